#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// y = the centre of mass of the links that move.
class CentreOfMass : public Transform {
 public:
  CentreOfMass(const Json& /*spec*/, TransformFactory& factory) : motion_(6, factory.arm().dof()) {
    resize(3, factory.arm().dof());
    for (const Arm::Mass& body : factory.arm().masses()) total_ += body.mass;
    if (!(total_ > 0.0)) throw std::invalid_argument("this robot has no mass");
  }

  void update(const Arm& arm) override {
    value_.setZero();
    motion_.setZero();
    for (const Arm::Mass& body : arm.masses()) {
      const Vector3d centre = arm.pose(body.centre).origin;
      value_ += body.mass / total_ * centre;
      arm.add_motion(body.centre, centre, body.mass / total_, motion_);
    }
    jacobian_ = motion_.topRows<3>();
  }

 private:
  double total_ = 0.0;
  Motion motion_;
};

}  // namespace poe_control::transforms
