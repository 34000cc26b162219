// The real controller manager, with its services, whose loop turns once for each line of input.
//
//   in:  VERB TIME PERIOD, then each joint's position and velocity   (times in ns)
//   out: each joint's torque, then the allocations and locks that were counted
//
// `tick` is the manager's own cycle. `count` calls the controller's update() in its place, and
// counts within that. `count_logging` counts a log call instead, to show that the counters count.

#include <controller_manager/controller_manager.hpp>
#include <cstdio>
#include <iostream>
#include <memory>
#include <rclcpp/rclcpp.hpp>
#include <string>
#include <thread>

#include "counting.hpp"

int main(int argc, char** argv) {
  rclcpp::init(argc, argv);
  const auto executor = std::make_shared<rclcpp::executors::MultiThreadedExecutor>();
  const auto manager = std::make_shared<controller_manager::ControllerManager>(executor);
  executor->add_node(manager);
  std::thread services([&] { executor->spin(); });

  std::string verb;
  std::int64_t now, elapsed;
  while (std::cin >> verb >> now >> elapsed) {
    const rclcpp::Time time(now, RCL_ROS_TIME);
    const auto period = rclcpp::Duration::from_nanoseconds(elapsed);
    // Jazzy's manager reads its own clock, whatever time it is given.
    if (rcl_set_ros_time_override(manager->get_clock()->get_clock_handle(), now) != RCL_RET_OK)
      break;
    Counts counted;
    manager->read(time, period);
    if (verb == "tick") {
      manager->update(time, period);
    } else if (verb == "count") {
      const auto controller = manager->get_loaded_controllers().front().c;
      counts = &counted;
      controller->update(time, period);
    } else {
      counts = &counted;
      RCLCPP_INFO(manager->get_logger(), "This line allocates and locks.");
    }
    counts = nullptr;
    manager->write(time, period);
    std::printf("%ld %ld\n", counted.allocations, counted.locks);
    std::fflush(stdout);
  }
  rclcpp::shutdown();
  services.join();
}
