// The springs of one guide, level by level.

#pragma once

#include <vector>

#include "law/experts.hpp"
#include "law/guards/approach.hpp"
#include "law/guards/tool.hpp"

namespace poe_control {

/// What a guide needs to know of one tick.
struct Scene {
  const Settings& settings;
  const Arm& arm;
  const Tool& tool;
  const VectorXd& velocity;
  const VectorXd& wall_torque;

  /// The fastest joint's speed, as a share of its limit.
  double joint_share(const VectorXd& motion) const {
    return motion.cwiseQuotient(arm.limits().speed).lpNorm<Eigen::Infinity>();
  }
};

/// Built outside the real-time thread. From then on only `shape` may be called from elsewhere.
class Springs {
 public:
  explicit Springs(Experts experts);

  const GainsShape& shape() const { return experts_.shape; }

  /// Evaluates the experts where the arm is now. All that follows uses the result.
  void measure(const Scene& scene, const Gains& gains);

  /// −∂τ/∂q, less the turning of the Jacobians.
  const MatrixXd& stiffness(const Gains& gains);

  /// Cut to the approach speed and the force limit, with the highest priority served first.
  const VectorXd& torque(const Scene& scene);

  /// Lets the allowances follow the motion, after `torque`. `slip` is what the damping resists.
  void advance(const Scene& scene, const VectorXd& slip, double dt);

  /// Starts from no force at all.
  void start();
  /// Starts with the force that another guide had.
  void succeed(const Springs& other);
  /// After new gains: if they moved the guide away, it must be approached afresh.
  void absorb_jump();

  /// Whether the arm has come a step nearer to the guide than it has been before.
  bool made_progress();
  /// Lets the way back from where the arm is now count as progress.
  void allow_return();

  /// From 0 to 1: how much the springs are held back, because the arm is far from the guide.
  double restraint() const;
  bool at_force_limit() const { return at_force_limit_; }

 private:
  struct Level {
    VectorXd gradient;           // Of the cost, Σ Jᵀ P e.
    VectorXd spring;             // The torque, uncut.
    VectorXd drift;              // The velocity at which the damping would balance it.
    double distance = 0.0;       // √(Σ eᵀ P e), in standard deviations.
    double nearest = 0.0;        // The distance at the last step of progress.
    double demand = 0.0;         // The drift, as a multiple of the approach speed.
    double served = 0.0;         // The same, as last cut.
    double asked = 0.0;          // The demand when it was last cut.
    double last_distance = 0.0;  // And the distance then.
    Approach approach;
  };

  Experts experts_;
  std::vector<Level> levels_;
  VectorXd error_, pull_;  // e and P e, for all experts in turn.
  VectorXd torque_;
  MatrixXd weighted_, hessian_, stiffness_;
  bool at_force_limit_ = false;
};

}  // namespace poe_control
