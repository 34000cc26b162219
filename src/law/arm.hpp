// The arm's kinematics and dynamics. pinocchio stays behind this class: it is slow to compile.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "law/algebra.hpp"
#include "poe_control/robot_description.hpp"

namespace poe_control {

/// Only the constructor and `link` allocate.
class Arm {
 public:
  /// A frame fixed in one rigid body. Body 0 is the base.
  struct Link {
    std::size_t body = 0;
    Frame placement;
  };
  struct Mass {
    Link centre;
    double mass;
  };
  struct Limits {
    VectorXd lower, upper, speed, effort;
  };

  /// `gravity`, in m/s², is what `weight` holds the arm up against.
  explicit Arm(const RobotDescription& robot, double gravity = 0.0);
  ~Arm();

  Index dof() const { return position_.size(); }
  const std::vector<std::string>& joint_names() const { return joint_names_; }
  const Limits& limits() const { return limits_; }
  const Link& tool() const { return tool_; }
  /// Of the bodies that are not part of the base.
  const std::vector<Mass>& masses() const { return masses_; }
  /// Throws std::invalid_argument if there is none of that name.
  Link link(const std::string& name) const;

  void move_to(const VectorXd& position, const VectorXd& velocity);
  const VectorXd& position() const { return position_; }
  /// The torque that holds the arm up.
  const VectorXd& weight() const { return weight_; }
  /// The torque that cancels Coriolis and centrifugal forces.
  const VectorXd& coriolis() const { return coriolis_; }
  /// Dry friction, or zeros if it is not known.
  const VectorXd& friction() const { return friction_; }
  /// In the base frame.
  const Frame& body(std::size_t index) const { return bodies_[index]; }
  Frame pose(const Link& link) const { return bodies_[link.body] * link.placement; }

  /// Adds `weight` times the Jacobian of the point that moves with `link` and is now at `point`.
  /// All is in the base frame.
  void add_motion(const Link& link, const Vector3d& point, double weight, Motion& motion) const {
    for (const Index joint : supports_[link.body]) {
      const auto screw = screws_.col(joint);
      motion.col(joint).head<3>() += weight * (screw.head<3>() + screw.tail<3>().cross(point));
      motion.col(joint).tail<3>() += weight * screw.tail<3>();
    }
  }

  /// Adds Jᵀ `force`, for a force on `body` at `point`. Both are in the base frame.
  void add_force(std::size_t body, const Vector3d& point, const Vector3d& force,
                 VectorXd& torque) const {
    Vector6d wrench;
    wrench << force, point.cross(force);
    for (const Index joint : supports_[body]) torque[joint] += screws_.col(joint).dot(wrench);
  }

  /// Brings the three matrices below up to the present position.
  void update_inertia();
  /// M, with the rotors.
  const MatrixXd& inertia() const { return inertia_; }
  /// L⁻¹, where M = L Lᵀ.
  const MatrixXd& inverse_root() const { return inverse_root_; }
  const MatrixXd& inverse_inertia() const { return inverse_inertia_; }

 private:
  void require_definite_inertia();
  void update_weight();

  struct Model;
  std::unique_ptr<Model> model_;

  std::vector<std::string> joint_names_;
  Limits limits_;
  Link tool_;
  std::vector<Mass> masses_;
  std::vector<std::vector<Index>> supports_;  // For each body, the joints that move it.

  double gravity_;
  VectorXd friction_, position_, weight_, coriolis_;
  std::vector<Eigen::Vector4d> borne_;  // By each body, itself included: Σ m c and Σ m.
  std::vector<Frame> bodies_;
  Motion screws_;  // Each joint's unit motion, at the base's origin.
  MatrixXd inertia_, inverse_root_, inverse_inertia_;
};

}  // namespace poe_control
