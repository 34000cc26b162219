#include "parameters.hpp"

#include <string>
#include <type_traits>
#include <variant>
#include <vector>

namespace poe_control {
namespace {

struct Range {
  double lowest = 0, highest = 0;
};

/// The one list of parameters. Calls `visit(name, field, description, range)` for each.
template <typename Visit>
void for_each(Parameters& parameters, Visit visit) {
  RobotDescription& robot = parameters.robot;
  visit("urdf", robot.urdf, "The text of a URDF with inertias, which a driver's may lack", Range{});
  visit("joints", robot.joints, "The joints to drive, in any order", Range{});
  visit("tool", robot.tool, "The link at which force and speed are limited", Range{});
  visit("rotor_inertia_values", robot.rotor_inertia, "kg m^2 at each of `joints`, or empty",
        Range{});
  visit("friction_values", robot.friction, "Dry friction at each of `joints`, Nm, or empty",
        Range{});
  visit("collision", robot.collision, "The capsules and their clearances as JSON, or empty",
        Range{});
  visit("state_period", parameters.state_period,
        "Seconds between states, and so between the gains that answer them", Range{0.002, 0.01});
  visit("lockstep", parameters.lockstep,
        "Take each update as one tick, for a simulator that steps the manager itself", Range{});
  for (const DeclaredSetting& setting : declared_settings()) {
    std::visit(
        [&](auto member) {
          visit(setting.name, parameters.settings.*member, setting.description,
                Range{setting.lowest, setting.highest});
        },
        setting.member);
  }
}

}  // namespace

void declare_parameters(rclcpp_lifecycle::LifecycleNode& node) {
  Parameters defaults;
  for_each(defaults, [&](const char* name, auto& field, const char* description, Range range) {
    rcl_interfaces::msg::ParameterDescriptor descriptor;
    descriptor.description = description;
    if constexpr (std::is_same_v<decltype(field), double&>) {
      auto& limits = descriptor.floating_point_range.emplace_back();
      limits.from_value = range.lowest;
      limits.to_value = range.highest;
    }
    // The manager has declared those in a parameter file already, but with no range.
    if (node.has_parameter(name)) node.undeclare_parameter(name);
    node.declare_parameter(name, rclcpp::ParameterValue(field), descriptor);
  });
}

Parameters read_parameters(const rclcpp_lifecycle::LifecycleNode& node) {
  Parameters parameters;
  for_each(parameters, [&](const char* name, auto& field, const char*, Range) {
    field = node.get_parameter(name).get_value<std::decay_t<decltype(field)>>();
  });
  return parameters;
}

rcl_interfaces::msg::SetParametersResult apply_changes(
    const rclcpp_lifecycle::LifecycleNode& node, const std::vector<rclcpp::Parameter>& changes,
    Law& law) {
  rcl_interfaces::msg::SetParametersResult result;
  Parameters ours;
  for_each(ours, [&](const std::string& name, auto&, const char*, Range) {
    for (const rclcpp::Parameter& change : changes) {
      if (change.get_name() == name && name != "dry_run" && change != node.get_parameter(name)) {
        result.reason = "`" + name + "` cannot change while the controller is configured. " +
                        "Deactivate it, and launch again with the new value.";
      }
    }
  });
  result.successful = result.reason.empty();
  for (const rclcpp::Parameter& change : changes) {
    if (result.successful && change.get_name() == "dry_run") law.set_dry_run(change.as_bool());
  }
  return result;
}

}  // namespace poe_control
