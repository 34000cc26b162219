// Hardware whose states a test writes to standard input, and whose torques go to standard output.
// ros2_control's mock hardware would not do: it drops a NaN, in both directions.

#include <cstdio>
#include <hardware_interface/system_interface.hpp>
#include <iostream>
#include <pluginlib/class_list_macros.hpp>
#include <string>
#include <vector>

// Exporting by pointer is the one way that Humble and its successors share.
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

class PipedArm : public hardware_interface::SystemInterface {
 public:
  std::vector<hardware_interface::StateInterface> export_state_interfaces() override {
    joints_.resize(info_.joints.size());
    std::vector<hardware_interface::StateInterface> states;
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      states.emplace_back(info_.joints[i].name, "position", &joints_[i].position);
      states.emplace_back(info_.joints[i].name, "velocity", &joints_[i].velocity);
    }
    return states;
  }

  std::vector<hardware_interface::CommandInterface> export_command_interfaces() override {
    joints_.resize(info_.joints.size());
    std::vector<hardware_interface::CommandInterface> commands;
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      commands.emplace_back(info_.joints[i].name, "effort", &joints_[i].effort);
    }
    return commands;
  }

  hardware_interface::return_type read(const rclcpp::Time&, const rclcpp::Duration&) override {
    for (auto& joint : joints_) {
      std::string position, velocity;  // `>>` reads no NaN into a double.
      std::cin >> position >> velocity;
      joint.position = std::stod(position);
      joint.velocity = std::stod(velocity);
    }
    return hardware_interface::return_type::OK;
  }

  hardware_interface::return_type write(const rclcpp::Time&, const rclcpp::Duration&) override {
    for (const auto& joint : joints_) std::printf("%.17g ", joint.effort);
    return hardware_interface::return_type::OK;
  }

 private:
  struct Joint {
    double position = 0, velocity = 0, effort = 0;
  };
  std::vector<Joint> joints_;
};

PLUGINLIB_EXPORT_CLASS(PipedArm, hardware_interface::SystemInterface)
