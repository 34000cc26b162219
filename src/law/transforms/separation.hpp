#pragma once

#include "law/algebra.hpp"

namespace poe_control::transforms {

/// How a point lies from another, softened so that it is smooth where they meet.
struct Separation {
  static constexpr double kSoftening = 1e-3;  // m, as SOFTENING in guide/transforms.py.
  static constexpr double kNear = 0.02;       // m

  explicit Separation(const Vector3d& difference)
      : distance(std::sqrt(difference.squaredNorm() + kSoftening * kSoftening)),
        direction(difference / distance) {}

  /// The direction turns ever faster as the points close in, so it is trusted ever less.
  double trust() const {
    const double x = ramp(distance, kSoftening, kNear);
    return x * x * (3 - 2 * x);
  }

  double distance;
  Vector3d direction;
};

}  // namespace poe_control::transforms
