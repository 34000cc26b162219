#pragma once

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// Joint torques and velocities as a hand at the tool feels them.
class Tool {
 public:
  struct Load {
    double force = 0.0, moment = 0.0;
    /// The largest of the force, the moment and the torque that neither explains, each as a
    /// share of its limit.
    double share = 0.0;
  };

  Tool(const Arm& arm, const Settings& settings)
      : max_force_(kMargin * settings.max_force),
        max_moment_(kMargin * settings.max_moment),
        motion_(Motion::Zero(6, arm.dof())) {}

  void update(const Arm& arm) {
    motion_.setZero();
    arm.add_motion(arm.tool(), arm.pose(arm.tool()).origin, 1.0, motion_);
    motion_.bottomRows<3>() *= kLever;
    factor_ = kSoftening * kSoftening * Matrix6d::Identity();
    for (Index j = 0; j < motion_.cols(); ++j) {
      factor_.noalias() += motion_.col(j) * motion_.col(j).transpose();
    }
    factorise();
  }

  double speed(const VectorXd& velocity) const {
    return motion_.topRows<3>().lazyProduct(velocity).norm();
  }

  /// The wrench w with Jᵀ w nearest to `torque`, which is how a Franka judges a collision.
  Load load(const VectorXd& torque) const {
    const Vector6d wrench = solve(motion_.lazyProduct(torque));
    const double force = wrench.head<3>().norm(), moment = kLever * wrench.tail<3>().norm();
    const double unfelt = (torque - motion_.transpose().lazyProduct(wrench)).norm();
    return {force, moment, std::max(force / max_force_, std::max(moment, unfelt) / max_moment_)};
  }

 private:
  using Matrix6d = Eigen::Matrix<double, 6, 6>;

  static constexpr double kLever = 0.2;       // m. Weighs moments against forces, below 6 joints.
  static constexpr double kSoftening = 1e-3;  // m. Keeps the wrench finite at a singularity.
  // The torque-step limit delays a torque by some ticks, in which the arm moves on.
  static constexpr double kMargin = 0.97;

  // In place, as L D Lᵀ with 1/D on the diagonal. At this size Eigen's takes several times as long.
  void factorise() {
    for (int j = 0; j < 6; ++j) {
      factor_(j, j) = 1 / factor_(j, j);
      for (int k = j + 1; k < 6; ++k) {
        const double ratio = factor_(k, j) * factor_(j, j);
        for (int i = k; i < 6; ++i) factor_(i, k) -= ratio * factor_(i, j);
        factor_(k, j) = ratio;
      }
    }
  }

  Vector6d solve(Vector6d x) const {
    for (int j = 0; j < 6; ++j) {
      for (int i = j + 1; i < 6; ++i) x[i] -= factor_(i, j) * x[j];
    }
    for (int j = 5; j >= 0; --j) {
      x[j] *= factor_(j, j);
      for (int i = j + 1; i < 6; ++i) x[j] -= factor_(i, j) * x[i];
    }
    return x;
  }

  double max_force_, max_moment_;
  Motion motion_;    // J, with its angular rows times kLever.
  Matrix6d factor_;  // Of J Jᵀ + kSoftening² I.
};

}  // namespace poe_control
