#pragma once

#include <atomic>
#include <cstdint>
#include <diagnostic_msgs/msg/diagnostic_array.hpp>
#include <memory>
#include <rclcpp/executors/single_threaded_executor.hpp>
#include <rclcpp_lifecycle/lifecycle_node.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>
#include <std_msgs/msg/string.hpp>
#include <thread>

#include "poe_control/law.hpp"

namespace poe_control {

/// The law, with what its diagnostics add. Callbacks share it, as one may outlast a cleanup.
struct HostedLaw {
  HostedLaw(const RobotDescription& robot, const Settings& settings) : law(robot, settings) {}

  Law law;
  std::atomic<bool> active{false};
  std::atomic<std::uint64_t> received_guides{0}, received_gains{0}, failed_writes{0};
};

/// Guides and gains in, diagnostics out. All of it runs in a thread of its own, since the manager's
/// executor may have a higher priority than the tick.
class GuideTopics {
 public:
  GuideTopics(rclcpp_lifecycle::LifecycleNode& node, const std::shared_ptr<HostedLaw>& hosted);
  ~GuideTopics();

 private:
  rclcpp::CallbackGroup::SharedPtr group_;
  rclcpp::executors::SingleThreadedExecutor executor_;
  rclcpp::Subscription<std_msgs::msg::String>::SharedPtr experts_;
  rclcpp::Subscription<std_msgs::msg::Float64MultiArray>::SharedPtr gains_;
  rclcpp::TimerBase::SharedPtr reporter_;
  std::atomic<bool> stopping_{false};
  std::thread spinner_;
};

}  // namespace poe_control
