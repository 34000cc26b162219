#include "law/transform.hpp"

#include <map>

#include "law/transforms/axis.hpp"
#include "law/transforms/centre_of_mass.hpp"
#include "law/transforms/distances.hpp"
#include "law/transforms/joints.hpp"
#include "law/transforms/linear.hpp"
#include "law/transforms/log_distance.hpp"
#include "law/transforms/manipulability.hpp"
#include "law/transforms/network.hpp"
#include "law/transforms/orientation.hpp"
#include "law/transforms/pointing.hpp"
#include "law/transforms/pose.hpp"
#include "law/transforms/position.hpp"
#include "law/transforms/rotation.hpp"
#include "law/transforms/stack.hpp"

namespace poe_control {

namespace {

template <typename Kind>
std::unique_ptr<Transform> build(const Json& spec, TransformFactory& factory) {
  return std::make_unique<Kind>(spec, factory);
}

// By the name that task files and guide files use.
const std::map<std::string, std::unique_ptr<Transform> (*)(const Json&, TransformFactory&)> kKinds{
    {"axis", build<transforms::Axis>},
    {"centre_of_mass", build<transforms::CentreOfMass>},
    {"distances", build<transforms::Distances>},
    {"joints", build<transforms::Joints>},
    {"linear", build<transforms::Linear>},
    {"log_distance", build<transforms::LogDistance>},
    {"manipulability", build<transforms::Manipulability>},
    {"network", build<transforms::Network>},
    {"orientation", build<transforms::Orientation>},
    {"pointing", build<transforms::Pointing>},
    {"pose", build<transforms::Pose>},
    {"position", build<transforms::Position>},
    {"rotation", build<transforms::Rotation>},
    {"stack", build<transforms::Stack>},
};

constexpr int kMaxDepth = 16;

}  // namespace

void Transform::resize(Index size, Index dof) {
  if (size < 1 || size > kMaxValues) {
    throw std::invalid_argument("a transform needs 1 to " + std::to_string(kMaxValues) + " values");
  }
  value_.setZero(size);
  jacobian_.setZero(size, dof);
}

std::unique_ptr<Transform> TransformFactory::make(const Json& spec) {
  const std::string type = fields::text(spec, "type");
  const auto kind = kKinds.find(type);
  if (kind == kKinds.end()) {
    throw std::invalid_argument("a transform of type '" + type + "' cannot run on the arm");
  }
  if (++depth_ > kMaxDepth) throw std::invalid_argument("transforms are nested too deeply");
  std::unique_ptr<Transform> transform = kind->second(spec, *this);
  --depth_;
  values_ += transform->size();
  if (values_ > kMaxValues) {
    throw std::invalid_argument("the transforms have over " + std::to_string(kMaxValues) +
                                " values");
  }
  return transform;
}

}  // namespace poe_control
