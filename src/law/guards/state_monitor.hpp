#pragma once

#include <optional>

#include "law/arm.hpp"
#include "poe_control/law.hpp"

namespace poe_control {

/// Turns whatever the hardware and its clock report into a state and a time step that are fit to
/// use.
class StateMonitor {
 public:
  StateMonitor(const Arm& arm, const Settings& settings)
      : settings_(settings),
        limits_(arm.limits()),
        position_((limits_.lower + limits_.upper) / 2),
        velocity_(VectorXd::Zero(arm.dof())),
        reported_(position_) {}

  void reset() { started_ = located_ = false; }

  void update(const Law::Vector& position, const Law::Vector& velocity, double time,
              double period) {
    read_clock(time, period);
    read_state(position, velocity);
  }

  /// The last position that was plausible.
  const VectorXd& position() const { return position_; }
  const VectorXd& velocity() const { return velocity_; }
  /// Whether there has been a plausible position at all.
  bool located() const { return located_; }
  /// The time since the last tick, which is always positive.
  double elapsed() const { return elapsed_; }
  /// The same, but short enough to integrate over.
  double step() const { return std::min(elapsed_, kLongestStep); }
  bool ran_back() const { return ran_back_; }

  std::optional<Fault> clock_fault() const { return clock_fault_; }
  std::optional<Fault> state_fault() const { return state_fault_; }

 private:
  static constexpr double kLongestStep = 0.01, kLongestGap = 3600.0;  // s
  static constexpr double kOverspeed = 3.0;  // Times the speed limit, which no arm reaches.

  void read_clock(double time, double period) {
    const bool ticking = period > 0.0 && std::isfinite(period);
    // The first period of a controller is the time since anything, or zero.
    elapsed_ = started_ && ticking ? std::min(period, kLongestGap) : settings_.tick;
    ran_back_ = started_ && time < time_;
    clock_fault_.reset();
    if (started_ && !(ticking && time > time_)) clock_fault_ = Fault::kClock;
    if (elapsed_ > settings_.late_tick) clock_fault_ = Fault::kLateTick;
    time_ = time;
    started_ = true;
  }

  void read_state(const Law::Vector& position, const Law::Vector& velocity) {
    state_fault_.reset();
    const Index dof = position_.size();
    if (velocity.size() == dof && velocity.allFinite()) {
      velocity_ =
          velocity.cwiseMin(kOverspeed * limits_.speed).cwiseMax(-kOverspeed * limits_.speed);
      if (velocity_ != velocity) state_fault_ = Fault::kStateJump;
    } else {
      velocity_.setZero();
      state_fault_ = Fault::kInvalidState;
    }

    // A position that lies farther outside the range than the range is wide is no position.
    if (position.size() != dof ||
        !(position.array() > 2 * limits_.lower.array() - limits_.upper.array()).all() ||
        !(position.array() < 2 * limits_.upper.array() - limits_.lower.array()).all()) {
      state_fault_ = Fault::kInvalidState;
      return;
    }
    // One outlier is ignored. If the next reading agrees with it, the arm is really there.
    const double reach = kOverspeed * std::max(elapsed_, settings_.tick);
    if (located_ && ((position - reported_).cwiseAbs() - reach * limits_.speed).maxCoeff() >
                        settings_.state_jump) {
      state_fault_ = Fault::kStateJump;
    } else {
      position_ = position;
    }
    reported_ = position;
    located_ = true;
  }

  const Settings& settings_;
  const Arm::Limits& limits_;
  VectorXd position_, velocity_, reported_;
  double time_ = 0.0, elapsed_ = 0.0;
  bool started_ = false, located_ = false, ran_back_ = false;
  std::optional<Fault> clock_fault_, state_fault_;
};

}  // namespace poe_control
