// The settings of the torque law. The plugin, the simulator and config/ all take them from here.

#pragma once

#include <string>
#include <variant>
#include <vector>

namespace poe_control {

/// The defaults suit a Franka arm. `declared_settings()` gives each one's meaning and range.
struct Settings {
  bool gravity = false;
  double gravity_acceleration = 9.81;
  bool coriolis = true;
  bool rotor_inertia = true;
  bool dry_run = false;
  double tick = 0.001;
  double velocity_filter = 0.002;

  double torque_share = 0.9;
  double total_torque_share = 0.9;
  double max_torque_step = 0.95;
  double max_force = 40.0;
  double max_moment = 8.0;
  double approach_speed = 0.25;
  double play_speed = 0.5;

  double joint_margin = 0.08;
  double speed_share = 0.6;
  double wall_frequency = 60.0;
  bool self_collision = true;
  std::string keep_out;
  double collision_margin = 0.02;

  double float_damping = 0.5;
  double float_friction = 0.3;
  bool friction_compensation = false;
  double stop_damping = 10.0;

  double gains_timeout = 0.1;
  double fade_time = 0.3;
  double blend_rate = 40.0;
  double reject_frequency = 100.0;
  double energy_budget = 2.0;
  double play_power = 5.0;

  double late_tick = 0.02;
  double state_jump = 0.05;
};

struct DeclaredSetting {
  const char* name;
  std::variant<bool Settings::*, double Settings::*, std::string Settings::*> member;
  double lowest, highest;  ///< Inclusive. Only a number has a range.
  const char* description;
};

const std::vector<DeclaredSetting>& declared_settings();

/// Throws std::invalid_argument, naming the setting and its range, if one is outside it.
void validate(const Settings& settings);

}  // namespace poe_control
