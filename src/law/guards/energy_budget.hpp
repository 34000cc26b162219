#pragma once

#include <optional>

#include "law/algebra.hpp"
#include "poe_control/settings.hpp"
#include "poe_control/status.hpp"

namespace poe_control {

/// A tank that pays for the work that the guide does on the arm, and that the work done on the
/// guide fills again. A guide that empties it is taken away.
///
/// A delayed torque feeds in energy while the commanded one seems to take it out, so the tank
/// cannot see that. It shows as ringing, faster than a hand can shake, which has an account of its
/// own.
class EnergyBudget {
 public:
  EnergyBudget(Index dof, const Settings& settings)
      : budget_(settings.energy_budget),
        play_power_(settings.play_power),
        slow_(VectorXd::Zero(dof)),
        slower_(slow_),
        fast_(slow_) {
    reset();
  }

  void reset() {
    refill();
    ringing_ = 0.0;
    fault_.reset();
  }

  /// For when the arm has come nearer to the guide than it was before.
  void refill() {
    energy_ = budget_;
    surplus_ = 0.0;
  }

  /// `power` is the guide's, on the arm. A guide that is `moving` draws on `play_power` first.
  void spend(double power, bool moving, double dt) {
    energy_ -= (power - (moving ? play_power_ : 0.0)) * dt;
    if (energy_ > budget_) {
      surplus_ += energy_ - budget_;
      energy_ = budget_;
    }
    if (energy_ < kEmpty * budget_) fault_ = Fault::kEnergy;
  }

  /// Counts the power that `damping`, scaled by `weight`, meets in the fast part of the motion.
  void listen(const VectorXd& velocity, const MatrixXd& damping, double weight, double dt) {
    const double blend = kRingingFrequency * dt / (1 + kRingingFrequency * dt);
    slow_ += blend * (velocity - slow_);
    slower_ += blend * (velocity - slow_ - slower_);
    fast_ = velocity - slow_ - slower_;
    const double power = weight * std::abs(fast_.dot(damping.lazyProduct(fast_)));
    ringing_ = std::max(ringing_ + (power - kQuietPower) * dt, 0.0);
    if (ringing_ > budget_ / 2) fault_ = Fault::kOscillation;
  }

  /// The factor on the guide's torque, which falls to zero with the last quarter of the tank.
  double factor() const { return ramp(energy_, 0.0, budget_ / 4); }
  /// Whether a whole budget has overflowed, which takes a hand.
  bool was_pushed() const { return surplus_ > budget_; }
  double energy() const { return std::max(energy_, 0.0); }
  /// It stays until `reset`.
  std::optional<Fault> fault() const { return fault_; }

 private:
  static constexpr double kEmpty = 0.1;
  static constexpr double kRingingFrequency = 50.0;  // rad/s
  static constexpr double kQuietPower = 0.2;         // W, well above what sensor noise gives.

  double budget_, play_power_;
  double energy_ = 0.0, surplus_ = 0.0, ringing_ = 0.0;
  VectorXd slow_, slower_, fast_;
  std::optional<Fault> fault_;
};

}  // namespace poe_control
