// pinocchio must come before anything else that includes Boost or Eigen.
#include <pinocchio/fwd.hpp>
//
#include <Eigen/Cholesky>
#include <algorithm>
#include <pinocchio/algorithm/crba.hpp>
#include <pinocchio/algorithm/jacobian.hpp>
#include <pinocchio/algorithm/joint-configuration.hpp>
#include <pinocchio/algorithm/rnea.hpp>
#include <pinocchio/parsers/urdf.hpp>
#include <stdexcept>

#include "law/arm.hpp"

namespace poe_control {

namespace {

pinocchio::Model parse(const std::string& urdf) {
  pinocchio::Model model;
  try {
    pinocchio::urdf::buildModelFromXML(urdf, model);
  } catch (const std::exception&) {
    throw std::invalid_argument("the robot's description is not a valid URDF");
  }
  return model;
}

Frame to_frame(const pinocchio::SE3& pose) { return {pose.rotation(), pose.translation()}; }

VectorXd per_joint(const std::vector<double>& given, Index dof, const std::string& what) {
  if (given.empty()) return VectorXd::Zero(dof);
  const VectorXd values = VectorXd::Map(given.data(), static_cast<Index>(given.size()));
  if (values.size() != dof || !values.allFinite() || values.minCoeff() < 0.0) {
    throw std::invalid_argument(what + " needs one value a joint, of zero or more");
  }
  return values;
}

}  // namespace

struct Arm::Model {
  explicit Model(const std::string& urdf)
      : tree(parse(urdf)), data(tree), q(pinocchio::neutral(tree)), v(VectorXd::Zero(tree.nv)) {}

  /// A joint that the law drives. The others stay at their neutral position.
  struct Joint {
    std::size_t body;
    Index in_q, in_v;
    Vector6d screw;  // In its own body.
    double rotor_inertia;
  };

  pinocchio::Model tree;
  pinocchio::Data data;
  VectorXd q, v;
  std::vector<Joint> joints;
  Eigen::LLT<MatrixXd> cholesky;
};

Arm::Arm(const RobotDescription& robot, double gravity)
    : model_(std::make_unique<Model>(robot.urdf)), gravity_(gravity) {
  pinocchio::Model& tree = model_->tree;
  tree.gravity.setZero();  // `update_weight` has it, apart from the Coriolis torque.
  const auto dof = static_cast<Index>(robot.joints.size());
  if (dof == 0) throw std::invalid_argument("no joints are listed");
  const VectorXd rotors = per_joint(robot.rotor_inertia, dof, "the rotor inertia");
  const VectorXd friction = per_joint(robot.friction, dof, "the friction");
  friction_.resize(dof);
  for (const std::string& name : robot.joints) {
    if (!tree.existJointName(name) || tree.getJointId(name) == 0) {
      throw std::invalid_argument("the URDF has no moving joint named '" + name + "'");
    }
    if (std::count(robot.joints.begin(), robot.joints.end(), name) > 1) {
      throw std::invalid_argument("joint '" + name + "' is listed twice");
    }
  }

  limits_ = {VectorXd(dof), VectorXd(dof), VectorXd(dof), VectorXd(dof)};
  supports_.resize(tree.names.size());
  pinocchio::computeJointJacobians(tree, model_->data, model_->q);
  for (std::size_t body = 1; body < tree.names.size(); ++body) {
    const std::string& name = tree.names[body];
    const auto& inertia = tree.inertias[body];
    masses_.push_back({{body, {Matrix3d::Identity(), inertia.lever()}}, inertia.mass()});
    supports_[body] = supports_[tree.parents[body]];
    const auto listed = std::find(robot.joints.begin(), robot.joints.end(), name);
    if (listed == robot.joints.end()) continue;

    const auto joint = static_cast<Index>(joint_names_.size());
    const Index in_q = tree.idx_qs[body], in_v = tree.idx_vs[body];
    limits_.lower[joint] = tree.lowerPositionLimit[in_q];
    limits_.upper[joint] = tree.upperPositionLimit[in_q];
    limits_.speed[joint] = tree.velocityLimit[in_v];
    limits_.effort[joint] = tree.effortLimit[in_v];
    if (tree.nqs[body] != 1 || !(limits_.lower[joint] < limits_.upper[joint]) ||
        !(limits_.speed[joint] > 0.0) || !(limits_.effort[joint] > 0.0)) {
      throw std::invalid_argument("joint '" + name +
                                  "' must be revolute or prismatic, with a range, a velocity and "
                                  "an effort in its <limit>");
    }
    const pinocchio::Motion in_base(Vector6d(model_->data.J.col(in_v)));
    const double rotor = rotors[listed - robot.joints.begin()];
    friction_[joint] = friction[listed - robot.joints.begin()];
    model_->joints.push_back(
        {body, in_q, in_v, model_->data.oMi[body].actInv(in_base).toVector(), rotor});
    supports_[body].push_back(joint);
    joint_names_.push_back(name);
  }

  tool_ = link(robot.tool);
  position_ = weight_ = coriolis_ = VectorXd::Zero(dof);
  borne_.resize(tree.names.size());
  bodies_.resize(tree.names.size());
  screws_.resize(6, dof);
  inertia_ = inverse_root_ = inverse_inertia_ = MatrixXd::Zero(dof, dof);
  require_definite_inertia();
}

Arm::~Arm() = default;

void Arm::require_definite_inertia() {
  move_to((limits_.lower + limits_.upper) / 2, VectorXd::Zero(dof()));
  update_inertia();
  // A joint that moves less than this, in kg m² or kg, is a link whose <inertial> was left out.
  constexpr double kLeastInertia = 1e-9;
  if (model_->cholesky.info() != Eigen::Success || !inverse_root_.allFinite() ||
      inverse_root_.squaredNorm() > 1 / kLeastInertia) {
    throw std::invalid_argument(
        "the mass matrix is not positive definite: give every link of the URDF an <inertial>");
  }
}

Arm::Link Arm::link(const std::string& name) const {
  for (const auto& frame : model_->tree.frames) {
    if (frame.type == pinocchio::BODY && frame.name == name) {
      return {frame.parentJoint, to_frame(frame.placement)};
    }
  }
  throw std::invalid_argument("this robot has no link named '" + name + "'");
}

void Arm::move_to(const VectorXd& position, const VectorXd& velocity) {
  Model& model = *model_;
  position_ = position;
  for (Index i = 0; i < dof(); ++i) {
    model.q[model.joints[i].in_q] = position[i];
    model.v[model.joints[i].in_v] = velocity[i];
  }
  // This also leaves each body's pose in its parent, which spares a second pass.
  const auto& bias = pinocchio::nonLinearEffects(model.tree, model.data, model.q, model.v);
  for (std::size_t body = 1; body < bodies_.size(); ++body) {
    bodies_[body] = bodies_[model.tree.parents[body]] * to_frame(model.data.liMi[body]);
  }
  for (Index i = 0; i < dof(); ++i) {
    const Model::Joint& joint = model.joints[i];
    const Frame& body = bodies_[joint.body];
    const Vector3d axis = body.rotation * joint.screw.tail<3>();
    screws_.col(i).head<3>() = body.rotation * joint.screw.head<3>() + body.origin.cross(axis);
    screws_.col(i).tail<3>() = axis;
    coriolis_[i] = bias[joint.in_v];
  }
  if (gravity_ != 0.0) update_weight();
}

void Arm::update_weight() {
  for (const auto& [centre, mass] : masses_) {
    borne_[centre.body] << mass * (bodies_[centre.body] * centre.placement.origin), mass;
  }
  for (std::size_t body = bodies_.size() - 1; body > 1; --body) {
    if (const auto parent = model_->tree.parents[body]) borne_[parent] += borne_[body];
  }
  for (Index i = 0; i < dof(); ++i) {
    const Eigen::Vector4d& borne = borne_[model_->joints[i].body];
    const auto screw = screws_.col(i);
    weight_[i] = gravity_ * (screw[2] * borne.w() + screw[3] * borne.y() - screw[4] * borne.x());
  }
}

void Arm::update_inertia() {
  Model& model = *model_;
  // pinocchio's library has this compiled for a Ref, which saves minutes here.
  const auto& upper = pinocchio::crba(model.tree, model.data, Eigen::Ref<const VectorXd>(model.q));
  for (Index j = 0; j < dof(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      inertia_(i, j) = inertia_(j, i) = upper(model.joints[i].in_v, model.joints[j].in_v);
    }
    inertia_(j, j) += model.joints[j].rotor_inertia;
  }
  const MatrixXd& root = model.cholesky.compute(inertia_).matrixLLT();
  for (Index i = 0; i < dof(); ++i) {  // Forward substitution.
    const double pivot = 1 / root(i, i);
    inverse_root_(i, i) = pivot;
    for (Index j = 0; j < i; ++j) {
      double sum = 0.0;
      for (Index k = j; k < i; ++k) sum += root(i, k) * inverse_root_(k, j);
      inverse_root_(i, j) = -pivot * sum;
    }
  }
  inverse_inertia_ = inverse_root_.transpose().lazyProduct(inverse_root_);
}

}  // namespace poe_control
