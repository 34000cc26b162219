#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// y = q, or the named joints of it.
class Joints : public Transform {
 public:
  Joints(const Json& spec, TransformFactory& factory) {
    const std::vector<std::string>& all = factory.arm().joint_names();
    const Json& listed = spec.at("names");
    for (const std::string& name : listed.empty() ? all : listed.get<std::vector<std::string>>()) {
      const auto found = std::find(all.begin(), all.end(), name);
      if (found == all.end()) throw std::invalid_argument("this robot has no joint '" + name + "'");
      joints_.push_back(found - all.begin());
    }
    resize(static_cast<Index>(joints_.size()), factory.arm().dof());
    for (Index i = 0; i < size(); ++i) jacobian_(i, joints_[i]) = 1.0;
  }

  void update(const Arm& arm) override {
    for (Index i = 0; i < size(); ++i) value_[i] = arm.position()[joints_[i]];
  }

 private:
  std::vector<Index> joints_;
};

}  // namespace poe_control::transforms
