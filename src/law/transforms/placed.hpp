#pragma once

#include <optional>

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// A transform of (R, p): the pose of a link, seen from an object that lies in another link.
class Placed : public Transform {
 public:
  void update(const Arm& arm) final {
    const Frame link = arm.pose(link_);
    const Frame object = carrier_ ? arm.pose(*carrier_) * object_ : object_;
    const Matrix3d into_object = object.rotation.transpose();
    rotation_ = into_object * link.rotation;
    point_ = into_object * (link.origin - object.origin);

    motion_.setZero();
    arm.add_motion(link_, link.origin, 1.0, motion_);
    if (carrier_) arm.add_motion(*carrier_, link.origin, -1.0, motion_);
    if (into_object != Matrix3d::Identity()) {
      for (Index j = 0; j < dof(); ++j) {
        motion_.col(j).head<3>() = into_object * linear(j);
        motion_.col(j).tail<3>() = into_object * angular(j);
      }
    }
    evaluate();
  }

 protected:
  Placed(const Json& spec, TransformFactory& factory, Index size)
      : link_(factory.arm().link(fields::text(spec, "frame"))),
        object_{exp_rotation(fields::vector(spec, "object_rotation", 3)),
                fields::vector(spec, "object_position", 3)},
        motion_(6, factory.arm().dof()) {
    link_.placement.origin = link_.placement * Vector3d(fields::vector(spec, "offset", 3));
    if (!spec.at("relative_to").is_null()) {
      carrier_ = factory.arm().link(fields::text(spec, "relative_to"));
    }
    resize(size, dof());
    factory.objects.push_back(&object_);
  }

  /// Sets the value and the Jacobian from what follows, which is all in the object's frame.
  virtual void evaluate() = 0;

  const Matrix3d& rotation() const { return rotation_; }
  const Vector3d& point() const { return point_; }
  /// ∂p/∂qⱼ
  Vector3d linear(Index joint) const { return motion_.col(joint).head<3>(); }
  /// ωⱼ, where ∂R/∂qⱼ = ωⱼ × R.
  Vector3d angular(Index joint) const { return motion_.col(joint).tail<3>(); }
  Index dof() const { return motion_.cols(); }

  /// Writes p to three values of y, from `first` on.
  void write_point(Index first) {
    value_.segment<3>(first) = point_;
    jacobian_.middleRows<3>(first) = motion_.topRows<3>();
  }

  /// Writes R, row by row, to nine values of y, from `first` on.
  void write_rotation(Index first) {
    for (Index column = 0; column < 3; ++column) {
      for (Index row = 0; row < 3; ++row) value_[first + 3 * row + column] = rotation_(row, column);
      for (Index j = 0; j < dof(); ++j) {
        const Vector3d rate = angular(j).cross(rotation_.col(column));
        for (Index row = 0; row < 3; ++row) jacobian_(first + 3 * row + column, j) = rate[row];
      }
    }
  }

 private:
  Arm::Link link_;
  std::optional<Arm::Link> carrier_;
  Frame object_;
  Matrix3d rotation_;
  Vector3d point_;
  Motion motion_;
};

}  // namespace poe_control::transforms
