// Linear algebra on thousands of small matrices, where a call into LAPACK for each costs several
// times the arithmetic. See poe_control/experts/small_matrices.py.

#include <pybind11/pybind11.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "lanes.hpp"

namespace poe_control {
namespace {

// kLanes matrices of a batch, entry by entry.
class Block {
 public:
  Block(Index rows, Index columns) : columns_(columns), entries_(rows * columns) {}
  Lanes& operator()(Index row, Index column) { return entries_[row * columns_ + column]; }

  // Beyond its end a batch repeats its last matrix, so a batch of one serves all.
  void load(const Array& batch, Index first) {
    const Index size = entries_.size(), last = batch.size() / size - 1;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const double* source = batch.data() + std::min(first + lane, last) * size;
      for (Index i = 0; i < size; ++i) entries_[i][lane] = source[i];
    }
  }

  void store(Array& batch, Index first) const {
    const Index size = entries_.size();
    for (Index lane = 0; lane < std::min(kLanes, batch.shape(0) - first); ++lane) {
      double* target = batch.mutable_data() + (first + lane) * size;
      for (Index i = 0; i < size; ++i) target[i] = entries_[i][lane];
    }
  }

 private:
  Index columns_;
  std::vector<Lanes> entries_;
};

void require(bool shapes_agree) {
  if (!shapes_agree) throw std::invalid_argument("the shapes of the matrices do not agree");
}

// out = leftᵀ right, where that is known to be symmetric. Rows above `top(i)` of left are zero.
template <typename Top>
void symmetric_product(Block& left, Block& right, Index rows, Index size, Block& out, Top top) {
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      Lanes sum{};
      for (Index k = top(i); k < rows; ++k) sum += left(k, i) * right(k, j);
      out(i, j) = out(j, i) = sum;
    }
  }
}

// JᵀCJ for each J, with one symmetric C or one for each.
Array congruence(const Array& outer, const Array& inner) {
  require(outer.ndim() == 3 && outer.size() > 0);
  const Index batch = outer.shape(0), rows = outer.shape(1), size = outer.shape(2);
  require(inner.size() == rows * rows || inner.size() == batch * rows * rows);
  Array result({batch, size, size});
  Block j(rows, size), c(rows, rows), cj(rows, size), out(size, size);
  for (Index first = 0; first < batch; first += kLanes) {
    j.load(outer, first);
    if (first == 0 || inner.size() > rows * rows) c.load(inner, first);
    for (Index row = 0; row < rows; ++row) {
      for (Index column = 0; column < size; ++column) {
        Lanes sum{};
        for (Index k = 0; k < rows; ++k) sum += c(row, k) * j(k, column);
        cj(row, column) = sum;
      }
    }
    symmetric_product(j, cj, rows, size, out, [](Index) { return Index{0}; });
    out.store(result, first);
  }
  return result;
}

// Each matrix, or its transpose, times its vector.
Array times(const Array& matrices, const Array& vectors, bool transposed) {
  require(matrices.ndim() == 3);
  const Index batch = matrices.shape(0), stride = matrices.shape(2);
  const Index rows = matrices.shape(1 + transposed), columns = matrices.shape(2 - transposed);
  require(vectors.size() == batch * columns);
  const Index down = transposed ? 1 : stride, across = transposed ? stride : 1;
  Array result({batch, rows});
  const double *matrix = matrices.data(), *vector = vectors.data();
  double* out = result.mutable_data();
  for (Index b = 0; b < batch; ++b, matrix += rows * columns, vector += columns) {
    for (Index i = 0; i < rows; ++i) {
      double sum = 0.0;
      for (Index k = 0; k < columns; ++k) sum += matrix[i * down + k * across] * vector[k];
      *out++ = sum;
    }
  }
  return result;
}

// For each positive definite A = LLᵀ, the lower-triangular L⁻¹ or, with `whole`, A⁻¹.
Array invert(const Array& matrices, bool whole) {
  require(matrices.ndim() == 3 && matrices.size() > 0 && matrices.shape(1) == matrices.shape(2));
  const Index batch = matrices.shape(0), size = matrices.shape(1);
  Array result({batch, size, size});
  Block factor(size, size), root(size, size), out(size, size);
  for (Index first = 0; first < batch; first += kLanes) {
    factor.load(matrices, first);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) {
        Lanes rest = factor(i, j);
        for (Index k = 0; k < j; ++k) rest -= factor(i, k) * factor(j, k);
        if (j < i) {
          factor(i, j) = rest * root(j, j);
        } else {
          for (Index lane = 0; lane < kLanes; ++lane) root(i, i)[lane] = 1 / std::sqrt(rest[lane]);
        }
      }
      for (Index j = 0; j < i; ++j) {
        Lanes sum{};
        for (Index k = j; k < i; ++k) sum -= factor(i, k) * root(k, j);
        root(i, j) = sum * root(i, i);
      }
    }
    if (whole) symmetric_product(root, root, size, size, out, [](Index i) { return i; });
    (whole ? out : root).store(result, first);
  }
  return result;
}

}  // namespace
}  // namespace poe_control

PYBIND11_MODULE(_algebra, module) {
  module.def("congruence", &poe_control::congruence);
  module.def("times", &poe_control::times);
  module.def("invert", &poe_control::invert);
}
