#pragma once

#include "law/transforms/placed.hpp"

namespace poe_control::transforms {

/// y = R a, for a unit vector a.
class Axis : public Placed {
 public:
  Axis(const Json& spec, TransformFactory& factory)
      : Placed(spec, factory, 3), axis_(fields::direction(spec, "axis")) {}

 private:
  void evaluate() override {
    const Vector3d axis = rotation() * axis_;
    value_ = axis;
    for (Index j = 0; j < dof(); ++j) jacobian_.col(j) = angular(j).cross(axis);
  }

  Vector3d axis_;
};

}  // namespace poe_control::transforms
