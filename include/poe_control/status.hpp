// What the torque law is doing, as plain data, and in words for /diagnostics.

#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace poe_control {

enum class Mode {
  kFloating,     ///< No guide is enabled.
  kApproaching,  ///< On the way to the guide, at a limited speed.
  kGuiding,
  kDamping,  ///< A fault has taken the guide away, and the arm is brought to rest.
};

enum class Fault {
  kStaleGains,
  kInvalidState,
  kStateJump,
  kClock,
  kLateTick,
  kEnergy,
  kOscillation,
  kCount
};

enum class Limit {
  kTorque,
  kTorqueStep,
  kForce,
  kApproachSpeed,
  kJointRange,
  kJointSpeed,
  kSelfCollision,
  kKeepOut,
  kCount
};

/// Why a gains message was not used.
enum class Rejection { kMisshapen, kNotFinite, kOtherGuide, kOld, kTooLarge, kCount };

template <typename Enum>
constexpr std::size_t index(Enum value) {
  return static_cast<std::size_t>(value);
}

const char* name(Mode mode);
const char* name(Fault fault);
const char* name(Limit limit);
const char* name(Rejection rejection);

struct Status {
  Mode mode = Mode::kFloating;
  bool dry_run = false;
  /// Those of the last second, so that a slow reader misses none.
  std::bitset<index(Fault::kCount)> faults;
  std::bitset<index(Limit::kCount)> limits;

  std::uint32_t guide_id = 0;  ///< Of the last guide accepted, or 0.
  /// Seconds since the state was measured that the gains in use were solved for.
  double gains_age = std::numeric_limits<double>::infinity();
  std::uint64_t accepted_gains = 0;
  std::array<std::uint64_t, index(Rejection::kCount)> rejected_gains{};

  double engagement = 0.0;  ///< From 0, with the guide faded out, to 1.
  double force = 0.0;       ///< Of the guide at the tool, N.
  double moment = 0.0;      ///< Of the guide at the tool, Nm.
  double energy = 0.0;      ///< What is left of the budget, J.
};

/// The fields of a diagnostic_msgs/DiagnosticStatus.
struct Diagnostics {
  enum Level : std::uint8_t { kOk, kWarn, kError };
  Level level = kOk;
  std::string message;
  std::vector<std::pair<std::string, std::string>> values;
};

/// `refusal` says why the last guide was refused, and is empty if it was not.
Diagnostics describe(const Status& status, const std::string& refusal);

}  // namespace poe_control
