#include "law/springs.hpp"

namespace poe_control {

namespace {

// An approach aims at this share of the approach speed. The rest is room for the motion that it
// sets off in the free directions.
constexpr double kToolShare = 0.6;
// For turns, a joint at its speed limit counts as the tool at this speed, in m/s.
constexpr double kJointSpeed = 0.5;
// The tool's own speed, as a share of the limit, at which an approach stops pressing harder.
constexpr double kHasteShare = 0.75;
// A lower priority gives way once a joint's wall opposes it with this share of that joint's torque.
constexpr double kYieldShare = 0.01;
constexpr double kYieldPace = 1.05;  // It does so slowly, as if it were this much too fast.
// A step of progress is this share of the distance, and this many standard deviations at least.
constexpr double kProgressShare = 0.02, kLeastProgress = 0.5;
constexpr double kLeastJump = 1.0;  // In standard deviations, for the guide to count as moved.

}  // namespace

Springs::Springs(Experts experts) : experts_(std::move(experts)) {
  const Index dof = shape().dof;
  error_ = pull_ = VectorXd::Zero(shape().values());
  torque_ = VectorXd::Zero(dof);
  weighted_ = MatrixXd::Zero(shape().values(), dof);
  hessian_ = stiffness_ = MatrixXd::Zero(dof, dof);
  levels_.resize(shape().levels);
  for (Level& level : levels_) level.gradient = level.spring = level.drift = torque_;
}

void Springs::measure(const Scene& scene, const Gains& gains) {
  for (std::size_t i = 0; i < gains.objects.size(); ++i) *experts_.objects[i] = gains.objects[i];
  for (Level& level : levels_) {
    level.gradient.setZero();
    level.distance = 0.0;
  }
  for (std::size_t m = 0; m < experts_.experts.size(); ++m) {
    const auto& [transform, rank, first] = experts_.experts[m];
    transform->update(scene.arm);
    const VectorXd& y = transform->value();
    auto error = error_.segment(first, y.size()), pull = pull_.segment(first, y.size());
    error = y - y.cwiseMax(gains.lower.segment(first, y.size()))
                    .cwiseMin(gains.upper.segment(first, y.size()));
    pull = gains.precision[m].lazyProduct(error);
    levels_[rank].distance += error.dot(pull);
    pull *= transform->trust();
    levels_[rank].gradient += transform->jacobian().transpose().lazyProduct(pull);
  }
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    Level& level = levels_[l];
    level.distance = std::sqrt(std::abs(level.distance));
    level.spring = -gains.gain[l].lazyProduct(level.gradient);
    level.drift = gains.mobility.lazyProduct(level.spring);
    const double speed =
        std::max(scene.tool.speed(level.drift), kJointSpeed * scene.joint_share(level.drift));
    level.demand = speed / (kToolShare * scene.settings.approach_speed);
  }
}

const MatrixXd& Springs::stiffness(const Gains& gains) {
  stiffness_.setZero();
  hessian_.setZero();
  const auto& experts = experts_.experts;
  for (std::size_t m = 0; m < experts.size(); ++m) {
    const auto& [transform, rank, first] = experts[m];
    auto weighted = weighted_.middleRows(first, transform->size());
    weighted = gains.precision[m].lazyProduct(transform->jacobian());
    for (Index i = 0; i < weighted.rows(); ++i) {
      const bool between_walls =
          error_[first + i] == 0.0 && gains.lower[first + i] < gains.upper[first + i];
      weighted.row(i) *= between_walls ? 0.0 : transform->trust();
    }
    hessian_ += transform->jacobian().transpose().lazyProduct(weighted);
    if (m + 1 == experts.size() || experts[m + 1].level != rank) {
      stiffness_ += gains.gain[rank].lazyProduct(hessian_);
      hessian_.setZero();
    }
  }
  return stiffness_;
}

const VectorXd& Springs::torque(const Scene& scene) {
  torque_.setZero();
  at_force_limit_ = false;
  double room = 1.0;
  for (Level& level : levels_) {
    double factor = level.approach.factor(level.demand);
    const double share = factor * scene.tool.load(level.spring).share;
    at_force_limit_ |= share > room;
    factor *= shrink(share, room);
    room -= std::min(share, room);
    torque_ += factor * level.spring;
    level.asked = level.demand;
    level.last_distance = level.distance;
    level.served = factor * level.demand;
  }
  return torque_;
}

void Springs::advance(const Scene& scene, const VectorXd& slip, double dt) {
  for (Level& level : levels_) {
    const double power = level.spring.dot(level.drift);  // If the arm moved at the drift.
    double pace = power > 0.0 ? level.demand * level.spring.dot(slip) / power : 0.0;
    // On a curved guide the spring also has a part along it, which brings the arm no nearer.
    const double fall = -level.gradient.dot(level.drift);
    if (&level == &levels_.front() && fall > 0.0) {
      pace = std::min(pace, -level.demand * level.gradient.dot(slip) / fall);
    }
    double least = 1.0 / static_cast<double>(levels_.size());
    if (level.approach.restrains(level.demand)) {
      const double haste = kHasteShare * scene.settings.approach_speed;
      pace = std::max(pace, scene.tool.speed(slip) / haste);
    }
    if (&level != &levels_.front() && scene.wall_torque.dot(level.drift) < 0.0) {
      const double opposed =
          scene.wall_torque.cwiseQuotient(scene.arm.limits().effort).lpNorm<Eigen::Infinity>() /
          kYieldShare;
      if (opposed > 1.0) least = 0.0;
      pace = std::max(pace, std::min(opposed, kYieldPace));
    }
    level.approach.advance(pace, level.served, least, dt);
  }
}

void Springs::start() {
  for (Level& level : levels_) level.approach.allow(0.0);
  allow_return();
}

void Springs::succeed(const Springs& other) {
  double served = 1.0 / static_cast<double>(std::max<std::size_t>(levels_.size(), 1));
  for (const Level& level : other.levels_) served = std::max(served, level.served);
  for (Level& level : levels_) level.approach.allow(served);
  allow_return();
}

void Springs::absorb_jump() {
  for (Level& level : levels_) {
    // The demand alone also jumps while a hand slides fast along a curved guide.
    const bool moved = level.distance > level.last_distance + kLeastJump;
    if (moved && level.demand > level.asked + 1.0) level.approach.cap(std::max(level.served, 1.0));
  }
}

bool Springs::made_progress() {
  bool progress = false;
  for (Level& level : levels_) {
    // A higher priority may have moved the arm away from this one.
    progress |=
        level.distance + std::max(kProgressShare * level.distance, kLeastProgress) < level.nearest;
    if (progress) level.nearest = level.distance;
  }
  return progress;
}

void Springs::allow_return() {
  for (Level& level : levels_) level.nearest = std::max(level.nearest, level.distance);
}

double Springs::restraint() const {
  double most = 0.0;
  for (const Level& level : levels_) most = std::max(most, level.approach.restraint(level.demand));
  return most;
}

}  // namespace poe_control
