#pragma once

#include "law/transforms/placed.hpp"

namespace poe_control::transforms {

/// y = p.
class Position : public Placed {
 public:
  Position(const Json& spec, TransformFactory& factory) : Placed(spec, factory, 3) {}

 private:
  void evaluate() override { write_point(0); }
};

}  // namespace poe_control::transforms
