// A transform y(q) and its Jacobian. Each kind has a file in transforms/, and
// poe_control/guide/transforms/ defines its name and keys.

#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <vector>

#include "law/arm.hpp"

namespace poe_control {

using Json = nlohmann::json;

class Transform {
 public:
  virtual ~Transform() = default;

  /// Brings the three results below up to the arm's position. Does not allocate.
  virtual void update(const Arm& arm) = 0;

  const VectorXd& value() const { return value_; }
  const MatrixXd& jacobian() const { return jacobian_; }
  /// 1, but falling to 0 where y jumps or its Jacobian grows without bound. The law scales the
  /// expert's force by it, which keeps that force continuous.
  double trust() const { return trust_; }

  Index size() const { return value_.size(); }

 protected:
  /// Throws std::invalid_argument unless there are 1 to kMaxValues values.
  void resize(Index size, Index dof);

  VectorXd value_;
  MatrixXd jacobian_;
  double trust_ = 1.0;
};

/// The most values that the transforms of one guide may have, nested ones included.
constexpr Index kMaxValues = 4096;

/// Builds transforms from their description in a guide.
class TransformFactory {
 public:
  explicit TransformFactory(const Arm& arm) : arm_(arm) {}

  /// Throws std::invalid_argument, or an exception of nlohmann::json, if `spec` is not valid.
  std::unique_ptr<Transform> make(const Json& spec);

  const Arm& arm() const { return arm_; }

  /// The object frames of all transforms made so far, depth first. Writing one moves it.
  std::vector<Frame*> objects;

 private:
  const Arm& arm_;
  int depth_ = 0;
  Index values_ = 0;
};

}  // namespace poe_control
