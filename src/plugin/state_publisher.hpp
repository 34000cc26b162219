#pragma once

#include <semaphore.h>

#include <Eigen/Core>
#include <atomic>
#include <rclcpp/publisher.hpp>
#include <rclcpp/time.hpp>
#include <sensor_msgs/msg/joint_state.hpp>
#include <string>
#include <thread>
#include <vector>

namespace poe_control {

/// Carries joint states out of the real-time thread, to a thread that may block on the network.
///
/// realtime_tools' publisher does the same with a mutex. Here one flag says which thread owns the
/// message, and posting a semaphore, which never waits, wakes the sender.
class StatePublisher {
 public:
  using Message = sensor_msgs::msg::JointState;

  StatePublisher(rclcpp::Publisher<Message>::SharedPtr publisher,
                 const std::vector<std::string>& joints);
  StatePublisher(const StatePublisher&) = delete;
  StatePublisher& operator=(const StatePublisher&) = delete;
  ~StatePublisher();

  /// Real-time. Returns false, and sends nothing, while the last state is still being sent.
  bool offer(const rclcpp::Time& time, const Eigen::VectorXd& position,
             const Eigen::VectorXd& velocity, const Eigen::VectorXd& effort);

 private:
  void send_each();

  rclcpp::Publisher<Message>::SharedPtr publisher_;
  Message message_;
  std::atomic<bool> sending_{false}, stopping_{false};
  sem_t wake_;
  std::thread sender_;
};

}  // namespace poe_control
