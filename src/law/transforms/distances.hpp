#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"
#include "law/transforms/separation.hpp"

namespace poe_control::transforms {

/// y[i, j] = distance(origin of frames[i], points[j]), row by row.
class Distances : public Transform {
 public:
  Distances(const Json& spec, TransformFactory& factory)
      : points_(fields::matrix(spec, "points", fields::length(spec, "points"), 3).transpose()),
        motion_(6, factory.arm().dof()) {
    resize(fields::length(spec, "frames") * points_.cols(), factory.arm().dof());
    for (const Json& name : fields::list(spec, "frames")) {
      links_.push_back(factory.arm().link(name.get<std::string>()));
    }
  }

  void update(const Arm& arm) override {
    Index row = 0;
    trust_ = 1.0;
    for (const Arm::Link& link : links_) {
      const Vector3d origin = arm.pose(link).origin;
      motion_.setZero();
      arm.add_motion(link, origin, 1.0, motion_);
      for (Index j = 0; j < points_.cols(); ++j, ++row) {
        const Separation away(origin - points_.col(j));
        value_[row] = away.distance;
        jacobian_.row(row) = away.direction.transpose().lazyProduct(motion_.topRows<3>());
        trust_ = std::min(trust_, away.trust(Separation::kNear));
      }
    }
  }

 private:
  std::vector<Arm::Link> links_;
  Eigen::Matrix3Xd points_;
  Motion motion_;
};

}  // namespace poe_control::transforms
