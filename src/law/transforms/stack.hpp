#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// y = the values of several transforms, one after the other.
class Stack : public Transform {
 public:
  Stack(const Json& spec, TransformFactory& factory) {
    Index size = 0;
    for (const Json& part : fields::list(spec, "of")) {
      size += parts_.emplace_back(factory.make(part))->size();
    }
    resize(size, factory.arm().dof());
  }

  void update(const Arm& arm) override {
    Index first = 0;
    trust_ = 1.0;
    for (const auto& part : parts_) {
      part->update(arm);
      value_.segment(first, part->size()) = part->value();
      jacobian_.middleRows(first, part->size()) = part->jacobian();
      trust_ = std::min(trust_, part->trust());
      first += part->size();
    }
  }

 private:
  std::vector<std::unique_ptr<Transform>> parts_;
};

}  // namespace poe_control::transforms
