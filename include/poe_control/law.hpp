// The torque law. The ros2_control plugin and the simulator are both shells around this class.

#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "poe_control/robot_description.hpp"
#include "poe_control/settings.hpp"
#include "poe_control/status.hpp"

namespace poe_control {

/// One real-time thread calls `reset`, `update` and `guide_torque`, which never wait, allocate or
/// free. Any other threads may call the rest meanwhile.
class Law {
 public:
  using Vector = Eigen::Ref<const Eigen::VectorXd>;

  /// Throws std::invalid_argument if a setting is out of range, a name is unknown, or the mass
  /// matrix is not positive definite.
  Law(const RobotDescription& robot, const Settings& settings);
  ~Law();

  /// The order of every vector here: that of the kinematic tree.
  const std::vector<std::string>& joint_names() const;

  /// Takes the text of /guide/experts. It comes into force with the first gains made for it.
  /// Returns why it was refused, or an empty string.
  std::string set_experts(std::string_view text);

  /// Takes the numbers of /guide/gains. Bad ones are counted, and leave the torque as it was.
  void set_gains(const double* numbers, std::size_t count);

  /// Starts or ends a dry run. The guide fades out, or engages as gently as when it is enabled.
  void set_dry_run(bool dry_run) noexcept;

  /// As of the last tick.
  Status status();
  Diagnostics diagnostics();

  /// Starts afresh, floating and from zero torque. The guide is kept, and its gains are not.
  void reset() noexcept;

  /// One tick. Returns the torque to command, which is finite whatever the arguments are.
  ///
  /// `time` is the stamp, in s, that this state is published with. Gains echo the stamp of the
  /// state they were solved for, so their age needs no second clock. `period` is the time since
  /// the last tick.
  const Eigen::VectorXd& update(const Vector& position, const Vector& velocity, double time,
                                double period) noexcept;

  /// The guide's part of the last torque. A dry run computes it and does not apply it.
  const Eigen::VectorXd& guide_torque() const noexcept;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace poe_control
