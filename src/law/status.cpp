#include "poe_control/status.hpp"

#include <cmath>
#include <iomanip>
#include <locale>
#include <sstream>

namespace poe_control {

namespace {

template <typename Enum, std::size_t Count>
std::string list_names(const std::bitset<Count>& flags) {
  std::string text;
  for (std::size_t i = 0; i < Count; ++i) {
    if (flags[i]) text += (text.empty() ? "" : ", ") + std::string(name(static_cast<Enum>(i)));
  }
  return text.empty() ? "none" : text;
}

std::string decimal(double value) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::fixed << std::setprecision(2) << value;
  return text.str();
}

}  // namespace

const char* name(Mode mode) {
  constexpr std::array kNames{"floating", "approaching", "guiding", "damping"};
  return kNames.at(index(mode));
}

const char* name(Fault fault) {
  constexpr std::array kNames{"stale_gains", "invalid_state", "state_jump", "clock",
                              "late_tick",   "energy",        "oscillation"};
  static_assert(kNames.size() == index(Fault::kCount));
  return kNames.at(index(fault));
}

const char* name(Limit limit) {
  constexpr std::array kNames{"torque",      "torque_step", "force",          "approach_speed",
                              "joint_range", "joint_speed", "self_collision", "keep_out"};
  static_assert(kNames.size() == index(Limit::kCount));
  return kNames.at(index(limit));
}

const char* name(Rejection rejection) {
  constexpr std::array kNames{"misshapen", "not_finite", "other_guide", "old", "too_large"};
  static_assert(kNames.size() == index(Rejection::kCount));
  return kNames.at(index(rejection));
}

Diagnostics describe(const Status& status, const std::string& refusal) {
  Diagnostics report;
  const std::string faults = list_names<Fault>(status.faults);
  report.message = name(status.mode);
  if (status.dry_run) report.message += " (dry run)";
  if (status.faults.any()) {
    report.level = status.mode == Mode::kDamping ? Diagnostics::kError : Diagnostics::kWarn;
    report.message += ": " + faults;
  }
  if (status.faults[index(Fault::kEnergy)] || status.faults[index(Fault::kOscillation)]) {
    report.message += ". Disable the guide, lower its firmness, and enable it again";
  }
  if (!refusal.empty()) {
    report.level = Diagnostics::kError;
    report.message += ". The guide was refused: " + refusal;
  }
  report.values = {
      {"mode", name(status.mode)},
      {"faults", faults},
      {"limits", list_names<Limit>(status.limits)},
      {"guide_id", std::to_string(status.guide_id)},
      {"gains_age_ms", std::isfinite(status.gains_age) ? decimal(1e3 * status.gains_age) : "none"},
      {"engagement", decimal(status.engagement)},
      {"force_n", decimal(status.force)},
      {"moment_nm", decimal(status.moment)},
      {"energy_j", decimal(status.energy)},
      {"accepted_gains", std::to_string(status.accepted_gains)},
  };
  for (std::size_t i = 0; i < status.rejected_gains.size(); ++i) {
    report.values.emplace_back(std::string("rejected_") + name(static_cast<Rejection>(i)),
                               std::to_string(status.rejected_gains[i]));
  }
  return report;
}

}  // namespace poe_control
