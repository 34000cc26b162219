#pragma once

#include "law/transforms/placed.hpp"

namespace poe_control::transforms {

/// y = Log(R R₀ᵀ), whose rate is ω − y × ω / 2 + (1 − (θ/2) cot(θ/2)) y × (y × ω) / θ², θ = |y|.
class Orientation : public Placed {
 public:
  Orientation(const Json& spec, TransformFactory& factory)
      : Placed(spec, factory, 3), reference_(exp_rotation(fields::vector(spec, "reference", 3))) {}

 private:
  void evaluate() override {
    const Eigen::AngleAxisd turn(Matrix3d(rotation() * reference_.transpose()));
    const double angle = turn.angle();
    const Vector3d y = angle * turn.axis();
    const double bend =
        angle < 1e-4 ? 1.0 / 12 : (1 - angle / 2 / std::tan(angle / 2)) / (angle * angle);
    value_ = y;
    for (Index j = 0; j < dof(); ++j) {
      const Vector3d across = y.cross(angular(j));
      jacobian_.col(j) = angular(j) - across / 2 + bend * y.cross(across);
    }
    // y changes its sign at a half turn. With this, the moment peaks at a quarter turn instead.
    trust_ = shrink(angle, std::max(M_PI - angle, 0.0));
  }

  Matrix3d reference_;
};

}  // namespace poe_control::transforms
