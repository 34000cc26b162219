// poe_control/GuideController: the shell that runs the torque law under ros2_control.

#include <cmath>
#include <controller_interface/controller_interface.hpp>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <pluginlib/class_list_macros.hpp>
#include <rclcpp/create_publisher.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "distros.hpp"
#include "guide_topics.hpp"
#include "parameters.hpp"
#include "state_publisher.hpp"

namespace poe_control {

using controller_interface::CallbackReturn;
using controller_interface::InterfaceConfiguration;
using rclcpp_lifecycle::State;

class GuideController : public controller_interface::ControllerInterface {
 public:
  InterfaceConfiguration command_interface_configuration() const override {
    return claim({"effort"});
  }

  InterfaceConfiguration state_interface_configuration() const override {
    return claim({"position", "velocity"});
  }

  CallbackReturn on_init() override {
    return attempt("Bad parameter", [this] { declare_parameters(*get_node()); });
  }

  CallbackReturn on_configure(const State&) override {
    return attempt("Cannot configure", [this] { configure(); });
  }

  CallbackReturn on_activate(const State&) override {
    return attempt("Cannot activate", [this] { activate(); });
  }

  controller_interface::return_type update(const rclcpp::Time& now,
                                           const rclcpp::Duration& period) override {
    const rclcpp::Time time = lockstep_ ? count_tick(now) : now;
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      position_[i] = distros::read(state_interfaces_[joints_[i].position]);
      velocity_[i] = distros::read(state_interfaces_[joints_[i].velocity]);
    }
    // The law answers a fault with a safe torque. Returning ERROR instead would leave the last
    // torque in force on Humble, and cut it in one step on later distros.
    Law& law = hosted_->law;
    write(law.update(position_, velocity_, time.seconds(), lockstep_ ? tick_ : period.seconds()));

    if (++ticks_since_state_ >= ticks_per_state_ &&
        state_->offer(time, position_, velocity_, law.guide_torque())) {
      ticks_since_state_ = 0;
    }
    return controller_interface::return_type::OK;
  }

  CallbackReturn on_deactivate(const State&) override {
    let_go();
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_cleanup(const State&) override { return dismantle(); }
  CallbackReturn on_error(const State&) override { return dismantle(); }
  CallbackReturn on_shutdown(const State&) override { return dismantle(); }

 private:
  /// Where a joint's interfaces are among those on loan.
  struct Joint {
    std::size_t position, velocity, effort;
  };

  template <typename Step>
  CallbackReturn attempt(const char* failure, Step step) {
    try {
      step();
      return CallbackReturn::SUCCESS;
    } catch (const std::exception& error) {
      RCLCPP_ERROR(get_node()->get_logger(), "%s: %s", failure, error.what());
      return CallbackReturn::FAILURE;
    }
  }

  InterfaceConfiguration claim(std::initializer_list<const char*> kinds) const {
    InterfaceConfiguration wanted{controller_interface::interface_configuration_type::INDIVIDUAL,
                                  {}};
    if (!hosted_) return wanted;
    for (const std::string& joint : hosted_->law.joint_names()) {
      for (const char* kind : kinds) wanted.names.push_back(joint + "/" + kind);
    }
    return wanted;
  }

  template <typename Interfaces>
  static std::size_t find(const Interfaces& loaned, const std::string& name) {
    for (std::size_t i = 0; i < loaned.size(); ++i) {
      if (loaned[i].get_name() == name) return i;
    }
    throw std::invalid_argument("the hardware has no interface " + name);
  }

  /// In Gazebo, Jazzy's manager takes its time and period from /clock, which comes through a bridge
  /// late and in bursts. So count the ticks, and follow that clock only at first and when it is
  /// reset.
  rclcpp::Time count_tick(const rclcpp::Time& now) {
    const std::int64_t given = now.nanoseconds();
    counted_time_ = given < last_given_time_ ? given : counted_time_ + std::llround(tick_ * 1e9);
    last_given_time_ = given;
    return rclcpp::Time(counted_time_, now.get_clock_type());
  }

  void configure() {
    auto& node = *get_node();
    const Parameters given = read_parameters(node);
    if (given.robot.urdf.empty() || given.robot.joints.empty()) {
      throw std::invalid_argument("set `urdf`, `joints` and `tool`, as guide.launch.py does");
    }
    // Limits on the torque's rate are set by the tick. Humble's manager leaves the rate at 0.
    tick_ = given.settings.tick;
    if (const double rate = get_update_rate(); rate > 0 && std::abs(rate * tick_ - 1) > 0.01) {
      throw std::invalid_argument("`tick` must be 1 / update_rate, which is " +
                                  std::to_string(1 / rate) + " s");
    }
    lockstep_ = given.lockstep;
    ticks_per_state_ = std::lround(given.state_period / tick_);

    hosted_ = std::make_shared<HostedLaw>(given.robot, given.settings);
    const auto& names = hosted_->law.joint_names();
    position_.setZero(names.size());
    velocity_.setZero(names.size());
    joints_.reserve(names.size());
    topics_.emplace(node, hosted_);
    state_.emplace(rclcpp::create_publisher<StatePublisher::Message>(node, "~/state", 1), names);
    on_parameters_ =
        node.add_on_set_parameters_callback([&node, hosted = hosted_](const auto& changes) {
          return apply_changes(node, changes, hosted->law);
        });
  }

  void activate() {
    joints_.clear();
    for (const std::string& name : hosted_->law.joint_names()) {
      joints_.push_back({find(state_interfaces_, name + "/position"),
                         find(state_interfaces_, name + "/velocity"),
                         find(command_interfaces_, name + "/effort")});
    }
    write_resting_torque();  // The manager may send the commands once before the first update.
    ticks_since_state_ = ticks_per_state_;
    last_given_time_ = std::numeric_limits<std::int64_t>::max();
    hosted_->active = true;
  }

  /// What floats the arm at rest: its weight where we carry that, else nothing. Hardware may go
  /// on applying the last command, so it must hold no spring and no damping.
  void write_resting_torque() {
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      position_[i] = distros::read(state_interfaces_[joints_[i].position]);
    }
    Law& law = hosted_->law;
    law.reset();
    write(law.update(position_, velocity_.setZero(), 0.0, tick_));
    law.reset();
  }

  void write(const Eigen::VectorXd& torque) {
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      if (!distros::write(command_interfaces_[joints_[i].effort], torque[i])) {
        ++hosted_->failed_writes;
      }
    }
  }

  void let_go() {
    if (hosted_ && hosted_->active.exchange(false) && !command_interfaces_.empty()) {
      write_resting_torque();
    }
  }

  CallbackReturn dismantle() {
    let_go();
    on_parameters_.reset();
    state_.reset();
    topics_.reset();
    hosted_.reset();
    return CallbackReturn::SUCCESS;
  }

  std::shared_ptr<HostedLaw> hosted_;
  std::optional<GuideTopics> topics_;
  std::optional<StatePublisher> state_;
  rclcpp::node_interfaces::OnSetParametersCallbackHandle::SharedPtr on_parameters_;

  std::vector<Joint> joints_;  // In the law's order.
  Eigen::VectorXd position_, velocity_;
  double tick_ = 0;
  bool lockstep_ = false;
  std::int64_t counted_time_ = 0, last_given_time_ = 0;  // ns
  long ticks_per_state_ = 1, ticks_since_state_ = 0;
};

}  // namespace poe_control

PLUGINLIB_EXPORT_CLASS(poe_control::GuideController, controller_interface::ControllerInterface)
