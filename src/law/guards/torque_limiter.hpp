#pragma once

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// The last stage: a finite torque, within each joint's limit, and a small step from the last one.
/// A joint's limit is on all that it bears, so the arm's weight counts, whoever carries it.
class TorqueLimiter {
 public:
  TorqueLimiter(const Arm& arm, const Settings& settings)
      : limit_(settings.torque_share * arm.limits().effort),
        total_limit_(settings.total_torque_share * arm.limits().effort),
        reserve_(kReserveShare * (arm.limits().effort - total_limit_)),
        max_step_(settings.max_torque_step),
        gravity_(settings.gravity),
        command_(VectorXd::Zero(arm.dof())),
        bias_(command_),
        goal_(command_),
        highest_(command_),
        lowest_(command_),
        driving_(command_) {}

  void reset() {
    command_.setZero();
    driving_.setZero();
    holding_ = false;
  }

  /// Where there is not room for all, carrying the arm comes first, and the `walls` second.
  /// `requested` is scaled as a whole, so that its force keeps its direction.
  void update(const Arm& arm, const VectorXd& walls, const VectorXd& requested) {
    bias_ = arm.weight() + arm.coriolis();
    if (!bias_.allFinite()) bias_.setZero();
    highest_ = (total_limit_ - bias_).cwiseMin(limit_).cwiseMax(0.0);
    lowest_ = (-total_limit_ - bias_).cwiseMax(-limit_).cwiseMin(0.0);
    if (!gravity_) bias_ -= arm.weight();
    bias_ *= shrink(bias_.cwiseQuotient(arm.limits().effort).lpNorm<Eigen::Infinity>(), 1.0);
    // An arm that nothing else holds up would fall while the torque ramped.
    if (gravity_ && !holding_) command_ = bias_;
    holding_ = true;

    goal_ = walls;
    if (!goal_.allFinite()) goal_.setZero();
    highest_ = highest_.cwiseMax(goal_.cwiseMin(highest_ + reserve_).cwiseMin(limit_));
    lowest_ = lowest_.cwiseMin(goal_.cwiseMax(lowest_ - reserve_).cwiseMax(-limit_));
    double factor = 0.0;
    if (requested.allFinite()) {
      factor = 1.0;
      for (Index j = 0; j < requested.size(); ++j) {
        const double room = requested[j] > 0.0 ? highest_[j] - goal_[j] : goal_[j] - lowest_[j];
        factor = std::min(factor, shrink(std::abs(requested[j]), std::max(room, 0.0)));
      }
      goal_ += factor * requested;
    }
    at_torque_ = factor < 1.0 || (goal_.array() > highest_.array()).any() ||
                 (goal_.array() < lowest_.array()).any();
    goal_ = bias_ + goal_.cwiseMin(highest_).cwiseMax(lowest_);

    const double step = (goal_ - command_).lpNorm<Eigen::Infinity>();
    at_step_ = step > max_step_;
    if (at_step_) {
      command_ += max_step_ / step * (goal_ - command_);
    } else {
      command_ = goal_;
    }
    driving_ = command_ - bias_;
  }

  const VectorXd& command() const { return command_; }
  /// The command, less what only carries the arm.
  const VectorXd& driving() const { return driving_; }
  bool at_torque() const { return at_torque_; }
  bool at_step() const { return at_step_; }

 private:
  // Only the walls may use this share of the torque beyond `total_limit_`. Without it, a shoulder
  // that holds a heavy tool far out has too little left to brake with.
  static constexpr double kReserveShare = 0.8;

  VectorXd limit_, total_limit_;  // Without the arm's weight, and with it.
  VectorXd reserve_;
  double max_step_;
  bool gravity_;
  VectorXd command_, bias_, goal_, highest_, lowest_, driving_;
  bool holding_ = false, at_torque_ = false, at_step_ = false;
};

}  // namespace poe_control
