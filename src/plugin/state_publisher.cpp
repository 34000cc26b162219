#include "state_publisher.hpp"

#include <algorithm>
#include <rclcpp/logging.hpp>
#include <utility>

#include "threads.hpp"

namespace poe_control {

StatePublisher::StatePublisher(rclcpp::Publisher<Message>::SharedPtr publisher,
                               const std::vector<std::string>& joints)
    : publisher_(std::move(publisher)) {
  message_.name = joints;
  message_.position = message_.velocity = message_.effort = std::vector<double>(joints.size());
  sem_init(&wake_, 0, 0);
  sender_ = std::thread(&StatePublisher::send_each, this);
}

StatePublisher::~StatePublisher() {
  stopping_ = true;
  sem_post(&wake_);
  sender_.join();
  sem_destroy(&wake_);
}

bool StatePublisher::offer(const rclcpp::Time& time, const Eigen::VectorXd& position,
                           const Eigen::VectorXd& velocity, const Eigen::VectorXd& effort) {
  if (sending_) return false;
  message_.header.stamp = time;
  std::copy_n(position.data(), position.size(), message_.position.data());
  std::copy_n(velocity.data(), velocity.size(), message_.velocity.data());
  std::copy_n(effort.data(), effort.size(), message_.effort.data());
  sending_ = true;
  sem_post(&wake_);
  return true;
}

void StatePublisher::send_each() {
  become_background_thread("poe_state");
  while (!stopping_) {
    if (sem_wait(&wake_) != 0 || !sending_) continue;  // A signal, or the destructor.
    try {
      publisher_->publish(message_);
    } catch (const std::exception& error) {
      // It would end the whole controller manager. The law already treats silence as a fault.
      RCLCPP_ERROR_ONCE(rclcpp::get_logger("poe_controller"), "Cannot publish the state: %s",
                        error.what());
    }
    sending_ = false;
  }
}

}  // namespace poe_control
