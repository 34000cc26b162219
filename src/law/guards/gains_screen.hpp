#pragma once

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// Tells whether a stiffness and a damping are more than this arm, where it is now, can bear.
class GainsScreen {
 public:
  GainsScreen(Index dof, const Settings& settings)
      : frequency_(settings.reject_frequency), a_(dof, dof), b_(dof, dof) {}

  bool passes(const Arm& arm, const MatrixXd& stiffness, const MatrixXd& damping) {
    return is_within(arm, stiffness, frequency_ * frequency_) &&
           is_within(arm, damping, 2 * frequency_);
  }

 private:
  /// Bounds the eigenvalues of A = L⁻¹ gain L⁻ᵀ by |A|, and failing that by the tighter |A⁴|^¼.
  bool is_within(const Arm& arm, const MatrixXd& gain, double limit) {
    b_ = arm.inverse_root().lazyProduct(gain);
    a_ = b_.lazyProduct(arm.inverse_root().transpose());
    a_ *= 1 / limit;
    const double norm = a_.norm();
    if (norm <= 1.0) return true;
    b_ = a_.lazyProduct(a_);
    a_ = b_.lazyProduct(b_);
    return a_.norm() <= 1.0 && norm <= kMostSkew;
  }

  // Priorities couple the levels one way, which adds to the norm and not to the eigenvalues.
  static constexpr double kMostSkew = 10.0;

  double frequency_;
  MatrixXd a_, b_;
};

}  // namespace poe_control
