// The controller's ROS parameters: the robot, the state's period, and each setting of the law.

#pragma once

#include <rclcpp_lifecycle/lifecycle_node.hpp>

#include "poe_control/law.hpp"

namespace poe_control {

struct Parameters {
  RobotDescription robot;
  Settings settings;
  double state_period = 0.005;
  bool lockstep = false;
};

/// Declares each with its range and description. Throws if a given value is outside its range.
void declare_parameters(rclcpp_lifecycle::LifecycleNode& node);

Parameters read_parameters(const rclcpp_lifecycle::LifecycleNode& node);

/// For a configured controller: passes `dry_run` on, and refuses changes that would have no effect.
rcl_interfaces::msg::SetParametersResult apply_changes(
    const rclcpp_lifecycle::LifecycleNode& node, const std::vector<rclcpp::Parameter>& changes,
    Law& law);

}  // namespace poe_control
