#pragma once

#include "law/arm.hpp"
#include "law/guards/landing.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// Keeps each joint inside its range and under its speed limit.
///
/// Each joint is tied by a damped spring to an anchor. The anchor follows it without force, except
/// that it never goes too fast and slows to a stop before the end of the range. So a steady push,
/// however hard, ends at the anchor's speed.
class JointWalls {
 public:
  JointWalls(const Arm& arm, const Settings& settings)
      : frequency_(settings.wall_frequency),
        margin_((0.05 * (arm.limits().upper - arm.limits().lower)).cwiseMin(settings.joint_margin)),
        top_speed_(settings.speed_share * arm.limits().speed),
        stiffness_(VectorXd::Zero(arm.dof())),
        damping_(stiffness_),
        stretch_(stiffness_),
        torque_(stiffness_),
        upper_wall_(stiffness_),
        lower_wall_(stiffness_) {}

  void reset() {
    stretch_.setZero();
    torque_.setZero();
    upper_wall_.setConstant(Landing::kUnplaced);
    lower_wall_.setConstant(Landing::kUnplaced);
  }

  /// Matches each spring to the least inertia that its joint can show, 1 / (M⁻¹)ⱼⱼ.
  void tune(const Arm& arm) {
    const Arm::Limits& limits = arm.limits();
    for (Index j = 0; j < arm.dof(); ++j) {
      const double inertia = 1 / arm.inverse_root().col(j).squaredNorm();
      // There is no use in more than the gains that reach the joint's whole torque in good time.
      const double deepest = kDeepestShare * margin_[j];
      stiffness_[j] = std::min(frequency_ * frequency_ * inertia, limits.effort[j] / deepest);
      damping_[j] = std::min(2 * frequency_ * inertia, 4 * limits.effort[j] / limits.speed[j]);
    }
  }

  void update(const Arm& arm, const VectorXd& velocity, double dt) {
    at_range_ = at_speed_ = false;
    if (frequency_ < 1e-3) return;
    const Arm::Limits& limits = arm.limits();
    for (Index j = 0; j < arm.dof(); ++j) {
      const double anchor = arm.position()[j] - stretch_[j];
      const double up = allowed_speed(j, limits.upper[j] - anchor, upper_wall_[j]);
      const double down = allowed_speed(j, anchor - limits.lower[j], lower_wall_[j]);
      // At this velocity of the anchor, the spring and the damper cancel.
      const double slack = velocity[j] + stiffness_[j] / damping_[j] * stretch_[j];
      const double anchor_velocity = std::max(std::min(slack, up), -down);
      torque_[j] = damping_[j] * (anchor_velocity - slack);
      const double longest = limits.effort[j] / stiffness_[j];
      stretch_[j] =
          std::clamp(stretch_[j] + (velocity[j] - anchor_velocity) * dt, -longest, longest);
      if (anchor_velocity != slack) {
        (std::abs(anchor_velocity) < top_speed_[j] ? at_range_ : at_speed_) = true;
      }
    }
  }

  const VectorXd& torque() const { return torque_; }
  bool at_range() const { return at_range_; }
  bool at_speed() const { return at_speed_; }

 private:
  // These keep a joint under the FR3's speed limits, which shrink to zero just before its stops.
  static constexpr Landing kLanding{1.2, 5.0, 0.005};
  static constexpr double kDeepestShare = 0.4;  // Of the margin, by which a wall gives way.
  static constexpr double kRetreatShare = 0.1;  // Of the top speed, if dragged into a wall.

  /// Toward a stop at `distance`. It also lets that stop's `wall` follow.
  double allowed_speed(Index j, double distance, double& wall) const {
    wall = kLanding.follow(wall, distance, margin_[j]);
    return std::clamp(kLanding.allowed_speed(distance - wall), -kRetreatShare * top_speed_[j],
                      top_speed_[j]);
  }

  double frequency_;
  VectorXd margin_, top_speed_, stiffness_, damping_;
  VectorXd stretch_;  // Of each spring: the joint's position less its anchor's.
  VectorXd torque_;
  VectorXd upper_wall_, lower_wall_;  // How far each stands from its stop.
  bool at_range_ = false, at_speed_ = false;
};

}  // namespace poe_control
