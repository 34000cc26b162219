#pragma once

#include "law/algebra.hpp"

namespace poe_control {

/// Keeps one level's spring from drawing the arm in faster than the approach speed.
///
/// Against the damping, a spring moves the arm at a speed in proportion to its torque. So the
/// spring is cut to the torque that gives the approach speed. That alone would leave a guide too
/// weak to hold a hand, or to overcome friction. So the allowance grows for as long as the arm is
/// slower than that, and collapses when it is faster. All speeds here are multiples of the approach
/// speed.
class Approach {
 public:
  /// The factor on a spring that would, left alone, move the arm at `demand`.
  double factor(double demand) const { return shrink(demand, allowance_); }

  /// Whether such a spring is held back because the arm is far from the guide.
  bool restrains(double demand) const { return demand > std::max(allowance_, 1.0); }

  /// The same, as a share that sets in gradually, so that what depends on it gives no jolt.
  double restraint(double demand) const {
    return ramp(demand / std::max(allowance_, 1.0), 1.0, kFullRestraint);
  }

  void allow(double allowance) { allowance_ = allowance; }
  void cap(double allowance) { allowance_ = std::min(allowance_, allowance); }

  /// `pace` is the speed that the arm has along the spring, and `served` the demand as cut.
  /// The allowance collapses no lower than `least`.
  void advance(double pace, double served, double least, double dt) {
    if (pace < 1.0) {
      allowance_ = std::min(allowance_ + kGrowth * (1 - pace) * dt, kMost);
    } else if (allowance_ > least) {
      const double excess = std::max(std::min(allowance_, served) - least, 0.0);
      allowance_ = least + excess / (1 + kCollapse * (pace - 1) * dt);
    }
  }

 private:
  static constexpr double kGrowth = 4.0, kCollapse = 200.0;  // 1/s
  static constexpr double kMost = 50.0, kFullRestraint = 1.5;

  double allowance_ = 0.0;
};

}  // namespace poe_control
