#pragma once

#include "law/transforms/placed.hpp"

namespace poe_control::transforms {

/// y = R, row by row.
class Rotation : public Placed {
 public:
  Rotation(const Json& spec, TransformFactory& factory) : Placed(spec, factory, 9) {}

 private:
  void evaluate() override { write_rotation(0); }
};

}  // namespace poe_control::transforms
