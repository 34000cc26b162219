#pragma once

#include <vector>

#include "law/guards/landing.hpp"
#include "law/obstacles.hpp"

namespace poe_control {

/// Keeps the arm off itself and out of the keep-out planes.
///
/// The arm is tied by a damped spring to a proxy, as in haptic rendering. The proxy follows it
/// without force, except that it slows to a stop before each obstacle. So the force is normal to
/// the obstacles, and the spring is no stiffer when many of them touch at once.
class CollisionWalls {
 public:
  CollisionWalls(const Arm& arm, const RobotDescription& robot, const Settings& settings)
      : obstacles_(arm, robot, settings),
        margin_(settings.collision_margin),
        frequency_(settings.wall_frequency),
        stretch_(VectorXd::Zero(arm.dof())),
        proxy_velocity_(stretch_),
        torque_(stretch_) {
    for (Index i = 0; i < obstacles_.size(); ++i) gaps_.push_back({i, stretch_, stretch_});
    near_.reserve(gaps_.size());
  }

  void reset() {
    for (Gap& gap : gaps_) gap.wall = Landing::kUnplaced;
    near_.clear();
    stretch_.setZero();
    torque_.setZero();
    survey_age_ = kSurveyPeriod;
  }

  void update(const Arm& arm, const VectorXd& velocity, double dt) {
    at_self_ = at_plane_ = false;
    if (frequency_ < 1e-3) return;
    // At this velocity of the proxy, the spring and the damper cancel.
    proxy_velocity_ = velocity + frequency_ / (2 * kDampingRatio) * stretch_;
    look(arm, dt);
    brake(arm);

    torque_.setZero();
    for (const Gap* gap : near_) {
      if (gap->impulse == 0.0) continue;
      torque_ += 2 * kDampingRatio * frequency_ * gap->impulse * gap->gradient;
      (obstacles_.is_self(gap->index) ? at_self_ : at_plane_) = true;
    }
    stretch_ += dt * (velocity - proxy_velocity_);
    // A spring that asks for more than the joints have would only wind up.
    const double share = torque_.cwiseQuotient(arm.limits().effort).lpNorm<Eigen::Infinity>();
    stretch_ *= shrink(share, kMostShare);
    flush_to_zero(stretch_);
  }

  const VectorXd& torque() const { return torque_; }
  bool at_self() const { return at_self_; }
  bool at_plane() const { return at_plane_; }

 private:
  static constexpr Landing kLanding{3.0, 10.0, 0.002};
  static constexpr double kRetreatSpeed = 0.1;  // m/s, of a proxy that was dragged into a wall.
  static constexpr double kDampingRatio = 0.8, kMostShare = 2.0;
  // All gaps are measured this often, in s. In between, only those are that were within this
  // speed, in m/s, of being braked.
  static constexpr double kSurveyPeriod = 0.008, kNearSpeed = 0.4;
  static constexpr int kMostSweeps = 8;
  static constexpr double kSettledSpeed = 1e-4;  // m/s

  struct Gap {
    Index index;
    VectorXd gradient;  // J
    VectorXd response;  // M⁻¹ Jᵀ
    double mass = 0.0;  // 1 / (J M⁻¹ Jᵀ), or 0 until it is needed in this tick.
    double wall = Landing::kUnplaced;
    double allowed_speed = 0.0;
    double impulse = 0.0;  // On the proxy, Ns. The last one is where the next tick's search starts.
  };

  void look(const Arm& arm, double dt) {
    survey_age_ += dt;
    if (survey_age_ < kSurveyPeriod) {
      if (!near_.empty()) obstacles_.place(arm);
      for (Gap* gap : near_) measure(arm, *gap);
      return;
    }
    survey_age_ = 0.0;
    obstacles_.place(arm);
    near_.clear();
    for (Gap& gap : gaps_) {
      measure(arm, gap);
      if (excess_speed(gap) > -kNearSpeed) {
        near_.push_back(&gap);
      } else {
        gap.impulse = 0.0;
      }
    }
  }

  void measure(const Arm& arm, Gap& gap) {
    const double width = obstacles_.measure(arm, gap.index, gap.gradient);
    const double proxy_width = width - gap.gradient.dot(stretch_);
    gap.wall = kLanding.follow(gap.wall, proxy_width, margin_);
    gap.allowed_speed = std::max(kLanding.allowed_speed(proxy_width - gap.wall), -kRetreatSpeed);
    gap.mass = 0.0;
  }

  double excess_speed(const Gap& gap) const {
    return -gap.gradient.dot(proxy_velocity_) - gap.allowed_speed;
  }

  /// Takes from the proxy's velocity the least, by kinetic energy, that lets no gap close too
  /// fast. The method is projected Gauss-Seidel.
  void brake(const Arm& arm) {
    for (Gap* gap : near_) {
      if (gap->impulse > 0.0) proxy_velocity_ += gap->impulse * weighed(arm, *gap).response;
    }
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      double largest = 0.0;
      for (Gap* gap : near_) {
        const double excess = excess_speed(*gap);
        if (excess <= 0.0 && gap->impulse == 0.0) continue;
        const double change = std::max(weighed(arm, *gap).mass * excess, -gap->impulse);
        gap->impulse += change;
        proxy_velocity_ += change * gap->response;
        largest = std::max(largest, std::abs(excess));
      }
      if (largest < kSettledSpeed) return;
    }
  }

  static const Gap& weighed(const Arm& arm, Gap& gap) {
    // No joint moves a point on the first axis, so its mass would be infinite.
    constexpr double kMostMass = 1000.0;  // kg
    if (gap.mass == 0.0) {
      gap.response = arm.inverse_inertia().lazyProduct(gap.gradient);
      gap.mass = 1 / std::max(gap.gradient.dot(gap.response), 1 / kMostMass);
    }
    return gap;
  }

  Obstacles obstacles_;
  double margin_, frequency_;
  std::vector<Gap> gaps_;
  std::vector<Gap*> near_;
  double survey_age_ = kSurveyPeriod;
  VectorXd stretch_;  // The arm's position less the proxy's.
  VectorXd proxy_velocity_, torque_;
  bool at_self_ = false, at_plane_ = false;
};

}  // namespace poe_control
