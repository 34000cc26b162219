#pragma once

#include "law/algebra.hpp"

namespace poe_control {

/// How a wall brings a motion to rest. Lengths are in rad or m.
struct Landing {
  double deceleration;
  double rate;  ///< At which the last of the room shrinks, 1/s.
  double gap;   ///< Enough room that sensor noise is not braked, which would drive the arm away.

  /// The speed toward the wall from which there is still room to stop. Negative beyond the wall.
  double allowed_speed(double room) const {
    if (room < 0.0) return rate * room;
    return std::min(std::sqrt(2 * deceleration * room), rate * room);
  }

  /// Where a wall now stands, as a distance from what it guards. It belongs at `margin`. But an
  /// arm that starts nearer must not be pushed out, so the wall starts behind it, from `kUnplaced`,
  /// and follows it as it leaves.
  double follow(double wall, double distance, double margin) const {
    return std::max(wall, std::min(margin, distance - gap));
  }

  static constexpr double kUnplaced = -1e9;
};

}  // namespace poe_control
