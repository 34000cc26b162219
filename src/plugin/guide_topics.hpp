#pragma once

#include <atomic>
#include <cstdint>
#include <diagnostic_msgs/msg/diagnostic_array.hpp>
#include <memory>
#include <rclcpp_lifecycle/lifecycle_node.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>
#include <std_msgs/msg/string.hpp>

#include "poe_control/law.hpp"

namespace poe_control {

/// The law, with what its diagnostics add. Callbacks share it, as one may outlast a cleanup.
struct HostedLaw {
  HostedLaw(const RobotDescription& robot, const Settings& settings) : law(robot, settings) {}

  Law law;
  std::atomic<bool> active{false};
  std::atomic<std::uint64_t> received_guides{0}, received_gains{0}, failed_writes{0};
};

/// Guides and gains in, diagnostics out. All of it runs in the manager's executor, never in a tick.
class GuideTopics {
 public:
  GuideTopics(rclcpp_lifecycle::LifecycleNode& node, const std::shared_ptr<HostedLaw>& hosted);

 private:
  rclcpp::Subscription<std_msgs::msg::String>::SharedPtr experts_;
  rclcpp::Subscription<std_msgs::msg::Float64MultiArray>::SharedPtr gains_;
  rclcpp::TimerBase::SharedPtr reporter_;
};

}  // namespace poe_control
