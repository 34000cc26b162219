#include "guide_topics.hpp"

#include <chrono>
#include <rclcpp/create_publisher.hpp>
#include <string>

#include "threads.hpp"

namespace poe_control {
namespace {

using diagnostic_msgs::msg::DiagnosticArray;
using diagnostic_msgs::msg::DiagnosticStatus;

constexpr std::chrono::milliseconds kReportPeriod{100};

DiagnosticStatus report(HostedLaw& hosted) {
  Diagnostics found = hosted.law.diagnostics();
  found.values.emplace_back("received_guides", std::to_string(hosted.received_guides));
  found.values.emplace_back("received_gains", std::to_string(hosted.received_gains));
  found.values.emplace_back("failed_writes", std::to_string(hosted.failed_writes));

  // The law speaks of its last tick, which may be long past.
  const bool active = hosted.active;
  DiagnosticStatus status;
  status.level = active ? found.level : Diagnostics::kWarn;
  status.message = active ? found.message : "The controller is not active.";
  for (const auto& [key, value] : found.values) {
    auto& pair = status.values.emplace_back();
    pair.key = key;
    pair.value = !active && key == "mode" ? "inactive" : value;
  }
  return status;
}

rclcpp::ExecutorOptions in_context_of(rclcpp_lifecycle::LifecycleNode& node) {
  rclcpp::ExecutorOptions options;
  options.context = node.get_node_base_interface()->get_context();
  return options;
}

}  // namespace

GuideTopics::GuideTopics(rclcpp_lifecycle::LifecycleNode& node,
                         const std::shared_ptr<HostedLaw>& hosted)
    : group_(node.create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive, false)),
      executor_(in_context_of(node)) {
  rclcpp::SubscriptionOptions options;
  options.callback_group = group_;

  experts_ = node.create_subscription<std_msgs::msg::String>(
      "guide/experts", rclcpp::QoS(1).reliable().transient_local(),
      [hosted, logger = node.get_logger()](const std_msgs::msg::String& text) {
        const std::string refusal = hosted->law.set_experts(text.data);
        if (!refusal.empty()) RCLCPP_ERROR(logger, "Refused a guide: %s", refusal.c_str());
        ++hosted->received_guides;
      },
      options);

  gains_ = node.create_subscription<std_msgs::msg::Float64MultiArray>(
      "guide/gains", rclcpp::QoS(1).best_effort(),
      [hosted](const std_msgs::msg::Float64MultiArray& numbers) {
        hosted->law.set_gains(numbers.data.data(), numbers.data.size());
        ++hosted->received_gains;
      },
      options);

  // Not a lifecycle publisher, which would be silent while the controller is inactive.
  const auto publisher = rclcpp::create_publisher<DiagnosticArray>(node, "diagnostics", 10);
  reporter_ = node.create_wall_timer(
      kReportPeriod,
      [hosted, publisher, clock = node.get_clock(), name = std::string(node.get_name())] {
        DiagnosticArray array;
        array.header.stamp = clock->now();
        array.status.push_back(report(*hosted));
        array.status.back().name = name;
        publisher->publish(array);
      },
      group_);

  executor_.add_callback_group(group_, node.get_node_base_interface());
  spinner_ = std::thread([this, logger = node.get_logger(), context = in_context_of(node).context] {
    become_background_thread("poe_topics");
    // Not spin(), which would miss a cancel() that came before it.
    while (!stopping_ && context->is_valid()) {
      try {
        executor_.spin_once(kReportPeriod);
      } catch (const std::exception& error) {
        // It would end the whole controller manager. The law already treats silence as a fault.
        if (context->is_valid()) RCLCPP_ERROR_ONCE(logger, "Cannot take gains: %s", error.what());
      }
    }
  });
}

GuideTopics::~GuideTopics() {
  stopping_ = true;
  spinner_.join();
}

}  // namespace poe_control
