// Small pieces of mathematics that the law shares.
//
// Throughout the law, products of run-time size are written with lazyProduct. It needs no
// temporary, so it cannot allocate, and at these sizes it is the faster kind too.

#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace poe_control {

using Eigen::Index;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using Vector6d = Eigen::Matrix<double, 6, 1>;
/// Takes joint velocities to a linear velocity (top rows) and an angular one.
using Motion = Eigen::Matrix<double, 6, Eigen::Dynamic>;

struct Frame {
  Matrix3d rotation = Matrix3d::Identity();
  Vector3d origin = Vector3d::Zero();

  Vector3d operator*(const Vector3d& point) const { return rotation * point + origin; }
  Frame operator*(const Frame& inner) const {
    return {rotation * inner.rotation, *this * inner.origin};
  }
};

inline Matrix3d exp_rotation(const Vector3d& vector) {
  const double angle = vector.norm();
  if (angle == 0.0) return Matrix3d::Identity();
  return Eigen::AngleAxisd(angle, vector / angle).toRotationMatrix();
}

/// 0 up to `start`, 1 from `end` on, and straight between.
inline double ramp(double x, double start, double end) {
  return std::clamp((x - start) / (end - start), 0.0, 1.0);
}

/// `value`, moved toward `goal` by at most `step`.
inline double move_toward(double value, double goal, double step) {
  return std::clamp(goal, value - step, value + step);
}

/// For what decays for ever: it would become subnormal numbers, which are slow.
inline void flush_to_zero(VectorXd& vector) {
  vector = (vector.array().abs() < 1e-30).select(0.0, vector);
}

/// The factor, at most 1, that brings `size` down to `limit`.
inline double shrink(double size, double limit) { return size > limit ? limit / size : 1.0; }

}  // namespace poe_control
