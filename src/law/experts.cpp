#include "law/experts.hpp"

#include <iomanip>
#include <sstream>

#include "law/fields.hpp"

namespace poe_control {

namespace {

constexpr Index kExpertsVersion = 1;
constexpr std::size_t kMaxBytes = std::size_t{8} << 20;

template <typename... Parts>
[[noreturn]] void refuse_robot(const Parts&... difference) {
  std::ostringstream text;
  text << std::setprecision(5) << "it was made for another robot: ";
  (text << ... << difference);
  throw std::invalid_argument(text.str());
}

std::string join(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

/// The guide's robot is known by its joints, and by where its links are in one configuration.
void require_same_robot(const Json& robot, Arm& arm) {
  constexpr double kTolerance = 1e-3;  // m or rad
  const auto joints = robot.at("joints").get<std::vector<std::string>>();
  if (joints != arm.joint_names()) {
    refuse_robot("its joints are ", join(joints), ", and this one's are ", join(arm.joint_names()));
  }
  const VectorXd lower = fields::vector(robot, "lower", arm.dof());
  const VectorXd upper = fields::vector(robot, "upper", arm.dof());
  const Arm::Limits& limits = arm.limits();
  for (Index j = 0; j < arm.dof(); ++j) {
    // A narrower range will do: the FR3's grew with its firmware, and the walls are the law's own.
    if (lower[j] < limits.lower[j] - kTolerance || upper[j] > limits.upper[j] + kTolerance) {
      refuse_robot("its ", joints[j], " ranges from ", lower[j], " to ", upper[j],
                   ", and this one's from ", limits.lower[j], " to ", limits.upper[j]);
    }
  }
  arm.move_to(fields::vector(robot, "probe", arm.dof()), VectorXd::Zero(arm.dof()));
  for (const Json& link : fields::list(robot, "links")) {
    const std::string name = fields::text(link, "name");
    const Frame pose = arm.pose(arm.link(name));
    const double shift = (pose.origin - fields::vector(link, "position", 3)).norm();
    const double chord = (pose.rotation - fields::matrix(link, "rotation", 3, 3)).norm();
    const double turn = 2 * std::asin(std::min(chord / (2 * M_SQRT2), 1.0));
    if (shift > kTolerance || turn > kTolerance) {
      refuse_robot("its ", name, " lies ", std::round(1e4 * shift) / 10, " mm and ",
                   std::round(1800 / M_PI * turn) / 10, " degrees from this one's");
    }
  }
}

Experts read_experts(const Json& message, Arm& arm) {
  if (message.at("version") != kExpertsVersion) {
    throw std::invalid_argument(
        "its format is not this controller's: install one poe_control on "
        "both sides");
  }
  require_same_robot(message.at("robot"), arm);

  Experts result;
  GainsShape& shape = result.shape;
  shape.guide_id =
      static_cast<std::uint32_t>(fields::to_integer(message.at("id"), "id", 1, INT32_MAX));
  shape.dof = arm.dof();
  TransformFactory factory(arm);
  Index first = 0;
  for (const Json& expert : fields::list(message, "experts")) {
    // Experts come by priority, and no level is empty.
    const Index level = fields::to_integer(expert.at("level"), "level",
                                           std::max<Index>(shape.levels - 1, 0), shape.levels);
    shape.levels = level + 1;
    result.experts.push_back({factory.make(expert.at("transform")), level, first});
    first += shape.sizes.emplace_back(result.experts.back().transform->size());
  }
  result.objects = factory.objects;
  shape.objects = static_cast<Index>(result.objects.size());
  return result;
}

}  // namespace

Experts decode_experts(std::string_view text, Arm& arm) {
  if (text.size() > kMaxBytes) throw std::invalid_argument("it is larger than 8 MiB");
  try {
    return read_experts(Json::parse(text), arm);
  } catch (const Json::exception& error) {
    throw std::invalid_argument(std::string("it is damaged: ") + error.what());
  }
}

}  // namespace poe_control
