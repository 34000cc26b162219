// The text of /guide/experts: a guide's transforms, their priorities, and the robot they are for.

#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "law/gains.hpp"
#include "law/transform.hpp"

namespace poe_control {

struct Experts {
  struct Expert {
    std::unique_ptr<Transform> transform;
    Index level;  ///< 0 is the highest priority.
    Index first;  ///< Where its values start among those of all experts.
  };

  std::vector<Expert> experts;
  std::vector<Frame*> objects;  ///< These belong to the transforms.
  GainsShape shape;
};

/// Throws std::invalid_argument, with the cause, if the text is not valid or is for another robot.
/// It moves `arm` to compare the robots, and keeps no reference to it.
Experts decode_experts(std::string_view text, Arm& arm);

}  // namespace poe_control
