#pragma once

#include "law/algebra.hpp"

namespace poe_control::transforms {

/// How a point lies from another, softened so that it is smooth where they meet.
struct Separation {
  static constexpr double kSoftening = 1e-3;  // m, as SOFTENING in guide/transforms/.
  static constexpr double kNear = 0.02;       // m, within which a distance is trusted less.

  explicit Separation(const Vector3d& difference)
      : distance(std::sqrt(difference.squaredNorm() + kSoftening * kSoftening)),
        direction(difference / distance) {}

  /// The direction turns as 1 / distance, so within `near` it is trusted as distance².
  double trust(double near) const {
    const double share = ramp(distance, kSoftening, near);
    return share * share;
  }

  double distance;
  Vector3d direction;
};

}  // namespace poe_control::transforms
