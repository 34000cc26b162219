#pragma once

#include "law/transforms/placed.hpp"
#include "law/transforms/separation.hpp"

namespace poe_control::transforms {

/// y = Rᵀ (target − p) / distance − a: zero when the unit axis a points at the target.
class Pointing : public Placed {
 public:
  Pointing(const Json& spec, TransformFactory& factory)
      : Placed(spec, factory, 3),
        axis_(fields::direction(spec, "axis")),
        target_(fields::vector(spec, "target", 3)) {}

 private:
  void evaluate() override {
    const Separation sight(target_ - point());
    const Vector3d& u = sight.direction;
    value_ = rotation().transpose() * u - axis_;
    for (Index j = 0; j < dof(); ++j) {
      const Vector3d sideways = linear(j) - u * u.dot(linear(j));
      const Vector3d rate = u.cross(angular(j)) - sideways / sight.distance;
      jacobian_.col(j).head<3>() = rotation().transpose() * rate;
    }
    trust_ = sight.trust(kNear);
  }

  // m. Any nearer, and a few millimetres sideways would turn the whole hand.
  static constexpr double kNear = 0.1;

  Vector3d axis_, target_;
};

}  // namespace poe_control::transforms
