// Batched forward kinematics of one frame, for learning. The geometry comes from pinocchio's
// model, in Python; see poe_control/robot/kinematics.py.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "lanes.hpp"

namespace py = pybind11;

namespace poe_control {
namespace {

using Indices = py::array_t<Index, py::array::c_style | py::array::forcecast>;

struct Vector {
  Lanes x, y, z;
};
Vector operator+(const Vector& a, const Vector& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
Vector operator-(const Vector& a, const Vector& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
template <typename Scalar>
Vector operator*(const Vector& a, Scalar s) {
  return {a.x * s, a.y * s, a.z * s};
}
Vector cross(const Vector& a, const Vector& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
void store(const Vector& v, Index lane, double* out, Index stride) {
  out[0] = v.x[lane];
  out[stride] = v.y[lane];
  out[2 * stride] = v.z[lane];
}

// A frame's axes and origin, in the base frame.
struct Frame {
  Vector x, y, z, origin;

  // This frame times a constant placement, given as a row-major 4 x 4 matrix.
  Frame times(const double* m) const {
    const auto column = [&](int c) { return x * m[c] + y * m[4 + c] + z * m[8 + c]; };
    return {column(0), column(1), column(2), column(3) + origin};
  }
};

// The rotations, positions and Jacobians of a chain's end.
// Joint i of the chain reads column columns[i] of q, and turns about or slides along its own z.
// placements[i] leads up to it, and the last placement leads on to the frame.
py::tuple chain_pose(const Array& q, const Array& sine, const Array& cosine,
                     const Array& placements, const Indices& columns, const Indices& slides) {
  const Index length = columns.size();
  if (q.ndim() != 2 || sine.size() != q.size() || cosine.size() != q.size() ||
      placements.size() != 16 * (length + 1) || slides.size() != length) {
    throw std::invalid_argument("the shapes of the chain and of q do not agree");
  }
  const Index batch = q.shape(0), dof = q.shape(1);
  const Index *column = columns.data(), *slide = slides.data();
  if (std::any_of(column, column + length, [&](auto c) { return c < 0 || c >= dof; })) {
    throw std::invalid_argument("q has too few columns for this chain");
  }

  Array rotations({batch, Index{3}, Index{3}}), positions({batch, Index{3}});
  Array jacobians({batch, Index{6}, dof});
  double *rotation = rotations.mutable_data(), *position = positions.mutable_data();
  double* jacobian = jacobians.mutable_data();
  if (length < dof) std::fill_n(jacobian, jacobians.size(), 0.0);

  const Lanes zero{}, one = zero + 1.0;
  std::vector<Vector> axes(length), origins(length);
  for (Index first = 0; first < batch; first += kLanes) {
    const Index used = std::min(kLanes, batch - first);
    const auto load = [&](const Array& table, Index joint) {
      Lanes values{};
      for (Index lane = 0; lane < used; ++lane) {
        values[lane] = table.data()[(first + lane) * dof + column[joint]];
      }
      return values;
    };

    Frame frame{{one, zero, zero}, {zero, one, zero}, {zero, zero, one}, {zero, zero, zero}};
    for (Index i = 0; i < length; ++i) {
      frame = frame.times(placements.data() + 16 * i);
      axes[i] = frame.z;
      origins[i] = frame.origin;
      if (slide[i]) {
        frame.origin = frame.origin + frame.z * load(q, i);
      } else {
        const Lanes s = load(sine, i), c = load(cosine, i);
        frame = {frame.x * c + frame.y * s, frame.y * c - frame.x * s, frame.z, frame.origin};
      }
    }
    frame = frame.times(placements.data() + 16 * length);

    for (Index lane = 0; lane < used; ++lane) {
      store(frame.x, lane, rotation + 9 * (first + lane), 3);
      store(frame.y, lane, rotation + 9 * (first + lane) + 1, 3);
      store(frame.z, lane, rotation + 9 * (first + lane) + 2, 3);
      store(frame.origin, lane, position + 3 * (first + lane), 1);
    }
    for (Index i = 0; i < length; ++i) {
      const Vector linear = slide[i] ? axes[i] : cross(axes[i], frame.origin - origins[i]);
      const Vector angular = slide[i] ? Vector{} : axes[i];
      for (Index lane = 0; lane < used; ++lane) {
        double* out = jacobian + 6 * dof * (first + lane) + column[i];
        store(linear, lane, out, dof);
        store(angular, lane, out + 3 * dof, dof);
      }
    }
  }
  return py::make_tuple(rotations, positions, jacobians);
}

}  // namespace
}  // namespace poe_control

PYBIND11_MODULE(_kinematics, module) { module.def("chain_pose", &poe_control::chain_pose); }
