// The way from the threads that receive messages to the real-time thread.

#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <string>

#include "law/mailbox.hpp"
#include "law/springs.hpp"

namespace poe_control {

/// Gains, with the guide that they are for. A guide is freed once no order refers to it.
struct Order {
  std::shared_ptr<Springs> springs;
  Gains gains;
};

/// The real-time thread uses `orders` as its reader, and `reject`. It never meets the lock.
class Inbox {
 public:
  explicit Inbox(const RobotDescription& robot) : arm_(robot) {}

  std::string set_experts(std::string_view text) {
    const std::lock_guard lock(mutex_);
    try {
      springs_ = std::make_shared<Springs>(decode_experts(text, arm_));
      refusal_.clear();
    } catch (const std::invalid_argument& error) {
      // The cause may quote the text, which can be long, and need not be UTF-8.
      refusal_ = std::string(error.what()).substr(0, 500);
      std::replace_if(
          refusal_.begin(), refusal_.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    }
    return refusal_;
  }

  void set_gains(const double* numbers, std::size_t count) {
    const std::lock_guard lock(mutex_);
    Order& order = orders.draft();
    const GainsShape* shape = springs_ ? &springs_->shape() : nullptr;
    if (const auto rejection = decode(numbers, count, shape, order.gains))
      return reject(*rejection);
    order.springs = springs_;
    orders.post();
  }

  void reject(Rejection why) { rejected_[index(why)].fetch_add(1, std::memory_order_relaxed); }

  /// Fills in what only this side knows, and returns why the last guide was refused, if it was.
  std::string complete(Status& status) {
    const std::lock_guard lock(mutex_);
    status.guide_id = springs_ ? springs_->shape().guide_id : 0;
    std::copy(rejected_.begin(), rejected_.end(), status.rejected_gains.begin());
    return refusal_;
  }

  Mailbox<Order> orders;

 private:
  std::mutex mutex_;
  Arm arm_;  // Not the one that the real-time thread moves.
  std::shared_ptr<Springs> springs_;
  std::string refusal_;
  std::array<std::atomic<std::uint64_t>, index(Rejection::kCount)> rejected_{};
};

}  // namespace poe_control
