#pragma once

#include "law/transforms/placed.hpp"
#include "law/transforms/separation.hpp"

namespace poe_control::transforms {

/// y = log distance(p, target).
class LogDistance : public Placed {
 public:
  LogDistance(const Json& spec, TransformFactory& factory)
      : Placed(spec, factory, 1), target_(fields::vector(spec, "target", 3)) {}

 private:
  void evaluate() override {
    const Separation away(point() - target_);
    value_[0] = std::log(away.distance);
    for (Index j = 0; j < dof(); ++j) {
      jacobian_(0, j) = away.direction.dot(linear(j)) / away.distance;
    }
    trust_ = away.trust(Separation::kNear);
  }

  Vector3d target_;
};

}  // namespace poe_control::transforms
