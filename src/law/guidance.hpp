// The guide's part of the torque: which gains are in force, and how they come and go.

#pragma once

#include <optional>

#include "law/damper.hpp"
#include "law/guards/energy_budget.hpp"
#include "law/guards/gains_screen.hpp"
#include "law/guards/state_monitor.hpp"
#include "law/inbox.hpp"

namespace poe_control {

/// Runs in the real-time thread.
class Guidance {
 public:
  Guidance(Inbox& inbox, Index dof, const Settings& settings);

  void reset();

  /// One tick. `time` is as in Law::update, and `live` is the share of the torque that is applied.
  void update(const Scene& scene, const StateMonitor& state, double time, double live);

  /// Stops following the state at once. The torque dies away from `share` of what it is now, and
  /// the guide engages afresh after `pause` seconds.
  void let_go(double share, double pause);

  const VectorXd& torque() const { return torque_; }
  const Tool::Load& load() const { return load_; }
  bool is_enabled() const { return enabled_; }
  bool is_paused() const { return pause_ > 0.0; }
  /// Why an enabled guide is not in force, if the cause lies in the guide or its gains.
  std::optional<Fault> fault() const;
  double engagement() const { return engagement_; }
  /// 1 while the arm is far from the guide, and falling to 0 after it has arrived.
  double approaching() const { return approaching_; }
  /// The velocity of the movement that is being played, if any.
  const VectorXd& play_velocity() const { return damper_.reference(); }
  bool at_force_limit() const { return at_force_limit_; }
  double gains_age() const { return age_; }
  std::uint64_t accepted_gains() const { return accepted_; }
  double energy() const { return budget_.energy(); }

 private:
  void follow(const Scene& scene);
  void consider(const Order& order, const Scene& scene, double time);
  bool adopt(const Order& order, const Scene& scene);
  void engage(const Scene& scene);
  void clear_fault();
  void combine(const Scene& scene, double dt);
  void account(const Scene& scene, const VectorXd& measured, double live, double dt);

  Inbox& inbox_;
  const Settings& settings_;
  GainsScreen screen_;
  EnergyBudget budget_;
  Damper damper_;

  bool enabled_ = false, at_force_limit_ = false;
  double stamp_ = 0.0, age_ = 0.0, pause_ = 0.0;
  double engagement_ = 0.0, approaching_ = 0.0;
  double handover_ = 0.0;  // 1 when another guide takes over, and falling to 0.
  std::uint64_t accepted_ = 0;

  VectorXd springs_;  // Of the gains in force, before any fading.
  VectorXd carry_;    // What earlier springs gave beyond that. It dies away.
  VectorXd torque_;
  Tool::Load load_;
};

}  // namespace poe_control
