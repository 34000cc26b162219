#pragma once

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// The last stage: a finite torque, within each joint's limit, and a small step from the last one.
/// Each limit scales the whole vector, so that the force keeps its direction.
class TorqueLimiter {
 public:
  TorqueLimiter(const Arm& arm, const Settings& settings)
      : limit_(settings.torque_share * arm.limits().effort),
        total_limit_(settings.gravity ? arm.limits().effort : limit_),
        max_step_(settings.max_torque_step),
        gravity_(settings.gravity),
        command_(VectorXd::Zero(arm.dof())),
        goal_(command_) {}

  void reset() {
    command_.setZero();
    holding_ = false;
  }

  /// `bias` carries the arm, and comes first where there is not room for both.
  void update(const VectorXd& bias, const VectorXd& wish) {
    goal_ = bias;
    if (!goal_.allFinite()) goal_.setZero();
    goal_ *= shrink(goal_.cwiseQuotient(total_limit_).lpNorm<Eigen::Infinity>(), 1.0);
    // An arm that nothing else holds up would fall while the torque ramped.
    if (gravity_ && !holding_) command_ = goal_;
    holding_ = true;

    double factor = 0.0;
    if (wish.allFinite()) {
      factor = 1.0;
      for (Index j = 0; j < wish.size(); ++j) {
        const double used = wish[j] > 0.0 ? goal_[j] : -goal_[j];
        const double room = std::min(limit_[j], total_limit_[j] - used);
        factor = std::min(factor, shrink(std::abs(wish[j]), std::max(room, 0.0)));
      }
      goal_ += factor * wish;
    }
    at_torque_ = factor < 1.0;

    const double step = (goal_ - command_).lpNorm<Eigen::Infinity>();
    at_step_ = step > max_step_;
    if (at_step_) {
      command_ += max_step_ / step * (goal_ - command_);
    } else {
      command_ = goal_;
    }
  }

  const VectorXd& command() const { return command_; }
  bool at_torque() const { return at_torque_; }
  bool at_step() const { return at_step_; }

 private:
  VectorXd limit_, total_limit_;  // Without the bias, and with it.
  double max_step_;
  bool gravity_;
  VectorXd command_, goal_;
  bool holding_ = false, at_torque_ = false, at_step_ = false;
};

}  // namespace poe_control
