#pragma once

#include "law/transforms/placed.hpp"

namespace poe_control::transforms {

/// y = (p, R).
class Pose : public Placed {
 public:
  Pose(const Json& spec, TransformFactory& factory) : Placed(spec, factory, 12) {}

 private:
  void evaluate() override {
    write_point(0);
    write_rotation(3);
  }
};

}  // namespace poe_control::transforms
