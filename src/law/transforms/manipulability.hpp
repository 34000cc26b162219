#pragma once

#include <Eigen/Eigenvalues>

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// A measure of W = J Jᵀ + 10⁻⁶ I, where J has some rows of a frame's Jacobian.
///
/// All three come from A W A = U Λ Uᵀ, with A = reference^(−1/2) for the ellipsoid and I otherwise.
/// If D = Uᵀ A dW A U, then d log det W = Σ Dᵢᵢ / λᵢ, and d logm(A W A) = U (D ⊙ F) Uᵀ with
/// Fᵢⱼ = (log λᵢ − log λⱼ) / (λᵢ − λⱼ).
class Manipulability : public Transform {
 public:
  Manipulability(const Json& spec, TransformFactory& factory)
      : link_(factory.arm().link(fields::text(spec, "frame"))),
        measure_(read_measure(fields::text(spec, "measure"))),
        motion_(6, factory.arm().dof()) {
    const Index rank = fields::length(spec, "rows");
    if (rank < 1 || rank > 6) fields::refuse("rows", "a list of 1 to 6 rows");
    select_ = Small::Zero(rank, 6);
    for (Index i = 0; i < rank; ++i) {
      select_(i, fields::to_integer(spec.at("rows")[i], "rows", 0, 5)) = 1.0;
    }
    whiten_ = Small::Identity(rank, rank);
    if (measure_ == kEllipsoid && !spec.at("reference").is_null()) {
      solver_.compute(Small(fields::matrix(spec, "reference", rank, rank)));
      if (!(solver_.eigenvalues()[0] > 0.0)) fields::refuse("reference", "positive definite");
      const Small scaled =
          solver_.eigenvectors() * solver_.eigenvalues().cwiseSqrt().cwiseInverse().asDiagonal();
      whiten_ = product(scaled, solver_.eigenvectors().transpose());
    }
    resize(measure_ == kEllipsoid ? rank * (rank + 1) / 2 : 1, factory.arm().dof());
  }

  void update(const Arm& arm) override {
    motion_.setZero();
    arm.add_motion(link_, arm.pose(link_).origin, 1.0, motion_);
    const Small project = product(whiten_, select_);
    const Matrix6d gram = motion_.lazyProduct(motion_.transpose()) + 1e-6 * Matrix6d::Identity();
    solver_.compute(sandwich(project, gram));
    const Small& axes = solver_.eigenvectors();
    const auto& lengths = solver_.eigenvalues();
    const Small into_axes = product(axes.transpose(), project);

    if (measure_ == kEllipsoid) {
      Small logarithm = Small::Zero(lengths.size(), lengths.size()), quotients = logarithm;
      for (Index i = 0; i < lengths.size(); ++i) {
        logarithm(i, i) = std::log(lengths[i]);
        for (Index j = 0; j < lengths.size(); ++j) {
          const double gap = lengths[i] - lengths[j];
          quotients(i, j) = gap == 0.0 ? 1 / lengths[j] : std::log1p(gap / lengths[j]) / gap;
        }
      }
      flatten(sandwich(axes, logarithm), value_);
      for (Index j = 0; j < motion_.cols(); ++j) {
        const Small rate = sandwich(into_axes, gram_rate(j)).cwiseProduct(quotients);
        flatten(sandwich(axes, rate), jacobian_.col(j));
      }
      return;
    }
    const Small root = lengths.cwiseSqrt().cwiseInverse().asDiagonal() * into_axes;
    const Matrix6d inverse = product(root.transpose(), root);
    value_[0] = measure_ == kVolume ? std::sqrt(lengths.prod()) : std::log(lengths.prod());
    const double factor = measure_ == kVolume ? value_[0] / 2 : 1.0;
    for (Index j = 0; j < motion_.cols(); ++j) {
      jacobian_(0, j) = factor * inverse.cwiseProduct(gram_rate(j)).sum();
    }
  }

 private:
  enum Measure { kVolume, kLogDet, kEllipsoid };
  using Matrix6d = Eigen::Matrix<double, 6, 6>;
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 6, 6>;  // On the stack.

  static Measure read_measure(const std::string& name) {
    if (name == "volume") return kVolume;
    if (name == "log_det") return kLogDet;
    if (name != "ellipsoid") fields::refuse("measure", "volume, log_det or ellipsoid");
    return kEllipsoid;
  }

  static Small product(const Small& a, const Small& b) { return a.lazyProduct(b); }
  static Small sandwich(const Small& outer, const Small& inner) {
    return product(product(outer, inner), outer.transpose());
  }

  /// The upper triangle, row by row, scaled so that its norm is the matrix's.
  static void flatten(const Small& matrix, Eigen::Ref<VectorXd> values) {
    Index next = 0;
    for (Index i = 0; i < matrix.rows(); ++i) {
      for (Index j = i; j < matrix.cols(); ++j) {
        values[next++] = i == j ? matrix(i, j) : M_SQRT2 * matrix(i, j);
      }
    }
  }

  /// ∂(J Jᵀ)/∂qⱼ for all six rows. A joint turns the columns after it, and moves the frame's
  /// origin about the axes before it.
  Matrix6d gram_rate(Index j) const {
    const Vector3d linear = motion_.col(j).head<3>(), angular = motion_.col(j).tail<3>();
    Matrix6d half = Matrix6d::Zero();
    for (Index i = 0; i < motion_.cols(); ++i) {
      const Vector6d column = motion_.col(i);
      Vector6d rate;
      if (j <= i) {
        rate << angular.cross(column.head<3>()), angular.cross(column.tail<3>());
      } else {
        rate << column.tail<3>().cross(linear), Vector3d::Zero();
      }
      half.noalias() += rate * column.transpose();
    }
    return half + half.transpose();
  }

  Arm::Link link_;
  Measure measure_;
  Small select_, whiten_;
  Motion motion_;
  Eigen::SelfAdjointEigenSolver<Small> solver_;
};

}  // namespace poe_control::transforms
