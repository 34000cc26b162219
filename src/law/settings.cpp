#include "poe_control/settings.hpp"

#include <sstream>
#include <stdexcept>

#include "law/obstacles.hpp"

namespace poe_control {

const std::vector<DeclaredSetting>& declared_settings() {
  static const std::vector<DeclaredSetting> table{
      {"gravity", &Settings::gravity, 0, 1,
       "Add the torque that holds the arm up. Off for a Franka, which does so itself."},
      {"gravity_acceleration", &Settings::gravity_acceleration, 0, 30,
       "Gravity down the base's z axis, m/s^2."},
      {"coriolis", &Settings::coriolis, 0, 1, "Cancel Coriolis and centrifugal torques."},
      {"rotor_inertia", &Settings::rotor_inertia, 0, 1,
       "Count the robot's rotor inertia. Off in Gazebo, which has none."},
      {"dry_run", &Settings::dry_run, 0, 1, "Compute the guide's torque, and do not apply it."},
      {"tick", &Settings::tick, 1e-4, 0.01, "The usual time between two ticks, s."},
      {"velocity_filter", &Settings::velocity_filter, 0, 0.01,
       "The lag of the filter that keeps velocity noise out of the torque, s. 0 takes it away."},

      {"torque_share", &Settings::torque_share, 0.01, 1,
       "The share of each joint's torque limit that may be used, gravity aside."},
      {"total_torque_share", &Settings::total_torque_share, 0.5, 1,
       "The share of each joint's torque limit that may be used, gravity included. Walls get "
       "more."},
      {"max_torque_step", &Settings::max_torque_step, 0.01, 1000,
       "The most that a joint's torque changes in a tick, Nm. A Franka allows 1."},
      {"max_force", &Settings::max_force, 1, 1000, "The guide's largest force at the tool, N."},
      {"max_moment", &Settings::max_moment, 0.1, 200,
       "The guide's largest moment at the tool, and its largest torque that the tool does not "
       "feel, Nm."},
      {"approach_speed", &Settings::approach_speed, 0.01, 100,
       "The tool's top speed on its way to the guide, m/s."},
      {"play_speed", &Settings::play_speed, 0, 2,
       "The tool's top speed while a movement is played, m/s."},

      {"joint_margin", &Settings::joint_margin, 0.01, 0.5,
       "How far before each joint's stops the soft walls begin, rad or m. At most 5 % of its "
       "range."},
      {"speed_share", &Settings::speed_share, 0.05, 0.95,
       "The share of each joint's speed limit at which braking begins."},
      {"wall_frequency", &Settings::wall_frequency, 0, 150,
       "The natural frequency of the soft walls and brakes, rad/s. 0 takes them away."},
      {"self_collision", &Settings::self_collision, 0, 1,
       "Keep the arm off itself, if the robot has capsules."},
      {"keep_out", &Settings::keep_out, 0, 0,
       "Regions of the base frame that the arm stays out of, m, such as 'z < 0, x + 0.5 y > 0.8'."},
      {"collision_margin", &Settings::collision_margin, 0, 0.2,
       "How far before a self-collision or a keep-out plane the soft walls begin, m."},

      {"float_damping", &Settings::float_damping, 0, 20,
       "The rate at which any motion dies away, 1/s."},
      {"float_friction", &Settings::float_friction, 0, 1,
       "A little dry friction, so that the arm stays where it is left: N, where it feels like 4 "
       "kg."},
      {"friction_compensation", &Settings::friction_compensation, 0, 1,
       "Cancel half of the robot's dry friction. The arm must really have at least that half."},
      {"stop_damping", &Settings::stop_damping, 0, 50,
       "The rate at which motion dies away after a fault, 1/s."},

      {"gains_timeout", &Settings::gains_timeout, 0.005, 60,
       "The age at which gains are rejected, or fade out if in use, s."},
      {"fade_time", &Settings::fade_time, 0.001, 5, "How long the guide takes to fade, s."},
      {"blend_rate", &Settings::blend_rate, 1, 1e6,
       "How fast the torque goes over from old gains to new ones, Nm/s."},
      {"reject_frequency", &Settings::reject_frequency, 10, 1e6,
       "Reject gains that would make the arm swing faster than this, rad/s."},
      {"energy_budget", &Settings::energy_budget, 0.1, 1e6,
       "The work that the guide may do without bringing the arm any nearer to it, J."},
      {"play_power", &Settings::play_power, 0, 100,
       "The power that the guide may use while a target moves or a movement is played, W."},

      {"late_tick", &Settings::late_tick, 0.002, 60,
       "A tick that comes this long after the last is a fault, s."},
      {"state_jump", &Settings::state_jump, 0.001, 100,
       "A joint that moves this much more in a tick than its speed allows is a fault, rad or m."},
  };
  return table;
}

void validate(const Settings& settings) {
  for (const DeclaredSetting& setting : declared_settings()) {
    const auto* number = std::get_if<double Settings::*>(&setting.member);
    if (number == nullptr) continue;
    const double value = settings.**number;
    if (value >= setting.lowest && value <= setting.highest) continue;
    std::ostringstream text;
    text << "`" << setting.name << "` is " << value << ", and must be from " << setting.lowest
         << " to " << setting.highest;
    throw std::invalid_argument(text.str());
  }
  read_planes(settings.keep_out);
}

}  // namespace poe_control
