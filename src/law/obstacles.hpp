// What the arm must not touch: its own links, as capsules, and the keep-out planes.

#pragma once

#include <string_view>
#include <vector>

#include "law/arm.hpp"
#include "poe_control/settings.hpp"

namespace poe_control {

/// The arm stays where normal · x > offset, in the base frame. The normal has unit length.
struct Plane {
  Vector3d normal;
  double offset;
};

/// Reads `Settings::keep_out`. Throws std::invalid_argument, quoting what it cannot read.
std::vector<Plane> read_planes(std::string_view text);

/// A list of gaps, each between two capsules, or between a plane and one end of a capsule.
class Obstacles {
 public:
  /// Throws std::invalid_argument if `robot.collision` is damaged, or names an unknown link.
  Obstacles(const Arm& arm, const RobotDescription& robot, const Settings& settings);

  Index size() const { return static_cast<Index>(pairs_.size() + balls_.size()); }
  bool is_self(Index gap) const { return gap < static_cast<Index>(pairs_.size()); }

  /// Moves the capsules to where the arm is now.
  void place(const Arm& arm);

  /// Returns the width of a gap, m, and sets `gradient` to its derivative by the joints.
  double measure(const Arm& arm, Index gap, VectorXd& gradient) const;

 private:
  struct Capsule {
    std::size_t body;
    Vector3d centre, half;   // In the body. `half` leads from the centre to an end.
    double radius, padding;  // Only the planes count the padding.
    Vector3d placed_centre = centre, placed_half = half;
  };
  struct Pair {
    std::size_t first, second;
    double clearance;
  };
  struct Ball {
    std::size_t capsule;
    double end;  // −1 or 1
    Plane plane;
  };

  void read(const Arm& arm, const std::string& collision, bool with_pairs);

  std::vector<Capsule> capsules_;
  std::vector<Pair> pairs_;
  std::vector<Ball> balls_;
};

}  // namespace poe_control
