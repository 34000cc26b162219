#pragma once

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// Takes the noise out of the measured velocity, which damping would turn into a buzz.
///
/// A low-pass filter alone would delay the damping. So each of its two stages is first moved on by
/// the acceleration that the law's own torque causes, and only what a hand does is seen late.
/// `delay_margin` in poe_control/control/check.py has the same filter as a transfer function.
class VelocityFilter {
 public:
  /// A torque that changes more slowly than this, in rad/s, is taken to be held by a hand or by
  /// friction, and to accelerate nothing.
  static constexpr double kSteadyRate = 10.0;
  /// The torque is predicted over this many times the filter's lag: once for that lag, and once
  /// for the driver's delay, which is about as long.
  static constexpr double kLead = 2.0;

  VelocityFilter(Index dof, const Settings& settings)
      : stage_lag_(settings.velocity_filter / 2),
        first_(VectorXd::Zero(dof)),
        second_(first_),
        steady_(first_),
        change_(first_),
        gained_(first_) {}

  /// The next measurement is taken as it is.
  void reset() { started_ = false; }

  /// `torque` is the last one commanded, less what carries the arm.
  void update(const Arm& arm, const VectorXd& measured, const VectorXd& torque, double dt) {
    if (!started_) {
      first_ = second_ = measured;
      steady_ = torque;
      started_ = true;
      return;
    }
    steady_ += kSteadyRate * dt * (torque - steady_);
    change_ = kLead * dt * (torque - steady_);
    gained_ = arm.inverse_inertia().lazyProduct(change_);
    const double kept = stage_lag_ / (stage_lag_ + dt);
    first_ = measured + kept * (first_ + gained_ - measured);
    second_ = first_ + kept * (second_ + gained_ - first_);
    first_ = measured + (first_ - measured).cwiseMin(kMostNoise).cwiseMax(-kMostNoise);
    second_ = measured + (second_ - measured).cwiseMin(kMostNoise).cwiseMax(-kMostNoise);
    flush_to_zero(first_);
    flush_to_zero(second_);
    flush_to_zero(steady_);
  }

  const VectorXd& velocity() const { return second_; }

 private:
  // A larger difference, in rad/s, is a blow and not noise. The brakes must see it at once.
  static constexpr double kMostNoise = 0.05;

  double stage_lag_;
  VectorXd first_, second_, steady_, change_, gained_;
  bool started_ = false;
};

}  // namespace poe_control
