#pragma once

#include <string>
#include <vector>

namespace poe_control {

/// A fixed-base arm.
struct RobotDescription {
  std::string urdf;                   ///< The text itself, with inertias and limits.
  std::vector<std::string> joints;    ///< Those to drive, in any order. The rest count as locked.
  std::string tool;                   ///< The link at which force and speed are limited.
  std::vector<double> rotor_inertia;  ///< kg m², in the order of `joints`. Empty for none.
  std::vector<double> friction;       ///< Dry friction, Nm, likewise.
  std::string collision;  ///< A robot file's `collision` as JSON, with the capsules. May be empty.
};

}  // namespace poe_control
