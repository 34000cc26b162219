#pragma once

#include "law/springs.hpp"

namespace poe_control {

/// The guide's damping, −D (q̇ − q̇*).
///
/// D and q̇* themselves go over smoothly to those of new gains. Blending the torque instead would
/// leave some behind once the arm had stopped, and that would drive it.
class Damper {
 public:
  explicit Damper(Index dof)
      : damping_(MatrixXd::Zero(dof, dof)),
        reference_(VectorXd::Zero(dof)),
        slip_(reference_),
        torque_(reference_) {}

  void start(const Gains& gains) {
    damping_ = gains.damping;
    reference_.setZero();
  }

  /// `blend` is the share of the way to `gains` to go in this tick.
  void update(const Scene& scene, const Gains& gains, double blend) {
    damping_ += blend * (gains.damping - damping_);
    reference_ *= 1 - blend;
    if (gains.moving) {
      const double play =
          std::min(shrink(scene.tool.speed(gains.velocity), scene.settings.play_speed),
                   shrink(scene.joint_share(gains.velocity), kPlayShare));
      reference_ += blend * play * gains.velocity;
    } else if (reference_.squaredNorm() < 1e-18) {
      reference_.setZero();  // It would decay into subnormal numbers, which are slow.
    }
    slip_ = scene.velocity - reference_;
    torque_ = -damping_.lazyProduct(slip_);
  }

  const MatrixXd& damping() const { return damping_; }
  /// q̇*, held to the speeds at which a movement may be played.
  const VectorXd& reference() const { return reference_; }
  /// q̇ − q̇*
  const VectorXd& slip() const { return slip_; }
  const VectorXd& torque() const { return torque_; }

 private:
  static constexpr double kPlayShare = 0.5;  // Of each joint's speed limit.

  MatrixXd damping_;
  VectorXd reference_, slip_, torque_;
};

}  // namespace poe_control
