#include "law/obstacles.hpp"

#include <charconv>

#include "law/fields.hpp"

namespace poe_control {

namespace {

/// Reads a region such as "0.5x-z>0.2", which has no spaces. False if it is anything else.
bool read_plane(std::string_view text, Plane& plane) {
  const auto take = [&](char wanted) {
    const bool found = !text.empty() && text.front() == wanted;
    text.remove_prefix(found);
    return found;
  };
  const auto take_number = [&](double& number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    return error == std::errc();
  };

  Vector3d sum = Vector3d::Zero();
  double sign = take('-') ? -1.0 : 1.0;
  while (sign != 0.0) {
    double factor = 1.0;
    if (take_number(factor)) take('*');
    const Index axis = take('x') ? 0 : take('y') ? 1 : take('z') ? 2 : -1;
    if (axis < 0) return false;
    sum[axis] += sign * factor;
    sign = take('+') ? 1.0 : take('-') ? -1.0 : 0.0;
  }
  const double side = take('<') ? 1.0 : take('>') ? -1.0 : 0.0;
  double bound = 0.0;
  if (side == 0.0 || !take_number(bound) || !text.empty()) return false;
  plane = {side * sum / sum.norm(), side * bound / sum.norm()};
  return std::isfinite(sum.norm()) && std::isfinite(plane.offset);
}

/// The s and t in [−1, 1] at which `apart` + s u − t v is shortest.
///
/// Between parallel segments that place would jump from end to end, and the force with it. A slight
/// pull toward the middles makes it slide, and costs about a millimetre of distance.
std::pair<double, double> nearest(const Vector3d& apart, const Vector3d& u, const Vector3d& v) {
  constexpr double kPull = 1.01, kTiny = 1e-12;
  const double uu = kPull * u.dot(u) + kTiny, vv = kPull * v.dot(v) + kTiny, uv = u.dot(v);
  const double au = apart.dot(u), av = apart.dot(v);
  const double s = std::clamp((uv * av - vv * au) / (uu * vv - uv * uv), -1.0, 1.0);
  const double t = std::clamp((av + s * uv) / vv, -1.0, 1.0);
  return {std::clamp((t * uv - au) / uu, -1.0, 1.0), t};
}

}  // namespace

std::vector<Plane> read_planes(std::string_view text) {
  std::vector<Plane> planes;
  while (!text.empty()) {
    const std::string_view part = text.substr(0, text.find(','));
    text.remove_prefix(std::min(part.size() + 1, text.size()));
    std::string region(part);
    region.erase(std::remove(region.begin(), region.end(), ' '), region.end());
    if (!region.empty() && !read_plane(region, planes.emplace_back())) {
      throw std::invalid_argument("`keep_out` has '" + std::string(part) +
                                  "', and must list regions such as 'z < 0, x + 0.5 y > 0.8'");
    }
  }
  return planes;
}

Obstacles::Obstacles(const Arm& arm, const RobotDescription& robot, const Settings& settings) {
  try {
    if (!robot.collision.empty()) read(arm, robot.collision, settings.self_collision);
  } catch (const fields::Json::exception& error) {
    throw std::invalid_argument(std::string("`collision` is damaged: ") + error.what());
  }
  // The planes stop the tool centre point too, and so also an arm that has no capsules.
  capsules_.push_back({arm.tool().body, arm.tool().placement.origin, Vector3d::Zero(), 0.0, 0.0});
  for (const Plane& plane : read_planes(settings.keep_out)) {
    for (std::size_t i = 0; i < capsules_.size(); ++i) {
      if (capsules_[i].body == 0) continue;
      balls_.push_back({i, 1.0, plane});
      if (!capsules_[i].half.isZero()) balls_.push_back({i, -1.0, plane});
    }
  }
}

void Obstacles::read(const Arm& arm, const std::string& collision, bool with_pairs) {
  const auto model = fields::Json::parse(collision);
  std::vector<std::string> links;
  for (const auto& capsule : fields::list(model, "capsules")) {
    const Arm::Link link = arm.link(links.emplace_back(fields::text(capsule, "link")));
    const Vector3d start = link.placement * Vector3d(fields::vector(capsule, "start", 3));
    const Vector3d end = link.placement * Vector3d(fields::vector(capsule, "end", 3));
    const double radius = fields::to_number(capsule.at("radius"), "radius");
    const double padding = capsule.value("padding", 0.0);
    capsules_.push_back({link.body, (start + end) / 2, (end - start) / 2, radius, padding});
  }
  if (!with_pairs) return;
  for (const auto& clearance : fields::list(model, "clearances")) {
    const auto is_among = [&](const char* key, std::size_t capsule) {
      const auto& names = fields::list(clearance, key);
      return std::find(names.begin(), names.end(), links[capsule]) != names.end();
    };
    const double distance = fields::to_number(clearance.at("distance"), "distance");
    for (std::size_t i = 0; i < links.size(); ++i) {
      for (std::size_t j = 0; j < links.size(); ++j) {
        if (is_among("links", i) && is_among("others", j)) pairs_.push_back({i, j, distance});
      }
    }
  }
}

void Obstacles::place(const Arm& arm) {
  for (Capsule& capsule : capsules_) {
    const Frame& body = arm.body(capsule.body);
    capsule.placed_centre = body * capsule.centre;
    capsule.placed_half = body.rotation * capsule.half;
  }
}

double Obstacles::measure(const Arm& arm, Index gap, VectorXd& gradient) const {
  gradient.setZero();
  if (!is_self(gap)) {
    const auto& [index, end, plane] = balls_[static_cast<std::size_t>(gap) - pairs_.size()];
    const Capsule& capsule = capsules_[index];
    const Vector3d point = capsule.placed_centre + end * capsule.placed_half;
    arm.add_force(capsule.body, point, plane.normal, gradient);
    return plane.normal.dot(point) - plane.offset - capsule.radius - capsule.padding;
  }
  const Pair& pair = pairs_[static_cast<std::size_t>(gap)];
  const Capsule &a = capsules_[pair.first], &b = capsules_[pair.second];
  const auto [s, t] = nearest(a.placed_centre - b.placed_centre, a.placed_half, b.placed_half);
  const Vector3d point = a.placed_centre + s * a.placed_half;
  const Vector3d apart = point - b.placed_centre - t * b.placed_half;
  const double distance = apart.norm();
  const Vector3d normal = apart * (1 / std::max(distance, 1e-9));
  arm.add_force(a.body, point, normal, gradient);
  arm.add_force(b.body, point, -normal, gradient);
  return distance - a.radius - b.radius - pair.clearance;
}

}  // namespace poe_control
