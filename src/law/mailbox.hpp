#pragma once

#include <array>
#include <atomic>
#include <utility>

namespace poe_control {

/// Hands the newest value from one thread to another. Neither ever waits.
///
/// It is a triple buffer with a fourth slot, so that the reader can look at a new value and still
/// stay with its old one. Only the writer assigns to slots, so only the writer frees what they own.
template <typename Value>
class Mailbox {
 public:
  /// The writer fills this, which holds some earlier value, and then calls `post`.
  Value& draft() { return slots_[draft_]; }
  void post() { draft_ = posted_.exchange(draft_ | kUnread, std::memory_order_acq_rel) & ~kUnread; }

  /// For the reader: what was posted since the last call, or null. It lasts until the next call.
  const Value* take() {
    if ((posted_.load(std::memory_order_relaxed) & kUnread) == 0) return nullptr;
    taken_ = posted_.exchange(taken_, std::memory_order_acq_rel) & ~kUnread;
    return &slots_[taken_];
  }
  /// Makes the value just taken the one that `kept` returns.
  void keep() { std::swap(taken_, kept_); }
  const Value& kept() const { return slots_[kept_]; }

 private:
  static constexpr unsigned kUnread = 4;
  static_assert(std::atomic<unsigned>::is_always_lock_free);

  std::array<Value, 4> slots_;
  unsigned draft_ = 0, taken_ = 1, kept_ = 2;
  std::atomic<unsigned> posted_{3};
};

}  // namespace poe_control
