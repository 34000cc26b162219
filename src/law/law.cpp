#include "poe_control/law.hpp"

#include "law/guards/collision_walls.hpp"
#include "law/guards/joint_walls.hpp"
#include "law/guards/torque_limiter.hpp"
#include "law/guidance.hpp"
#include "law/velocity_filter.hpp"

namespace poe_control {

namespace {

constexpr double kInertiaPeriod = 0.008;  // s. The mass matrix only shapes damping, so it may lag.
constexpr double kFaultPause = 0.3;       // s without a fault before the guide engages again.
constexpr double kStopRise = 0.1;         // s in which the damping after a fault comes in.
constexpr double kFlagTime = 1.0;         // s for which a fault or limit stays in the status.

// On the way to the guide, a brake on all motion rises to this rate, in 1/s, between these shares
// of the approach speed.
constexpr double kBrakeRate = 30.0, kBrakeStart = 0.72, kBrakeFull = 0.96;
// The dry friction is given for this apparent mass, in kg, and is viscous below this speed, in m/s.
constexpr double kTypicalMass = 4.0, kCreepSpeed = 0.005;
// Friction compensation cancels this share of the model's friction. With no more than the arm
// really has, the sum never drives it. It sets in between these speeds, in rad/s, above the noise.
constexpr double kCompensatedShare = 0.5, kSlidingStart = 0.004, kSlidingFull = 0.015;

RobotDescription as_set(RobotDescription robot, const Settings& settings) {
  validate(settings);
  if (!settings.rotor_inertia) robot.rotor_inertia.clear();
  return robot;
}

}  // namespace

/// Flags that stay up for a while after they were last raised.
template <typename Enum>
class Flags {
 public:
  void raise(Enum flag, bool condition = true) {
    if (condition) left_[index(flag)] = kFlagTime;
  }
  void clear() { left_.fill(0.0); }

  std::bitset<index(Enum::kCount)> advance(double dt) {
    std::bitset<index(Enum::kCount)> raised;
    for (std::size_t i = 0; i < left_.size(); ++i) {
      raised[i] = left_[i] > 0.0;
      left_[i] -= dt;
    }
    return raised;
  }

 private:
  std::array<double, index(Enum::kCount)> left_{};
};

struct Law::Parts {
  Parts(const RobotDescription& robot, const Settings& chosen)
      : settings(chosen),
        arm(as_set(robot, settings), settings.gravity_acceleration),
        inbox(robot),
        dry_run(settings.dry_run),
        collisions(arm, robot, settings) {
    if (settings.friction_compensation && arm.friction().isZero()) {
      throw std::invalid_argument("`friction_compensation` needs `friction` in the robot's file");
    }
  }

  void sense(const Vector& position, const Vector& velocity, double time, double period);
  void guard();
  void guide(double time);
  void damp();
  void compensate_friction();
  void report();

  const Settings settings;
  Arm arm;
  Inbox inbox;
  std::atomic<bool> dry_run;
  Mailbox<Status> reports;
  std::mutex reports_mutex;  // Among their readers.

  // From here on, all belongs to the real-time thread.
  StateMonitor state{arm, settings};
  VelocityFilter filter{arm.dof(), settings};
  Tool tool{arm, settings};
  JointWalls walls{arm, settings};
  CollisionWalls collisions;
  Guidance guidance{inbox, arm.dof(), settings};
  TorqueLimiter limiter{arm, settings};
  Flags<Fault> faults;
  Flags<Limit> limits;

  const VectorXd zero = VectorXd::Zero(arm.dof());
  VectorXd wall_torque = zero, damping = zero, compensation = zero, requested = zero;
  double inertia_age = 0.0;
  double live = 0.0;      // The share of the guide's torque that is applied: 0 in a dry run.
  double stopping = 0.0;  // The share of `stop_damping` that is applied.
  bool dry = false;

  bool must_stop() const { return guidance.fault() || guidance.is_paused(); }
};

void Law::Parts::sense(const Vector& position, const Vector& velocity, double time, double period) {
  state.update(position, velocity, time, period);
  arm.move_to(state.position(),
              settings.coriolis && !state.state_fault() ? state.velocity() : zero);
  tool.update(arm);
  inertia_age += state.elapsed();
  if (inertia_age >= kInertiaPeriod) {
    arm.update_inertia();
    walls.tune(arm);
    inertia_age = state.state_fault() ? kInertiaPeriod : 0.0;
  }
  if (state.state_fault() || state.clock_fault() == Fault::kLateTick) filter.reset();
  filter.update(arm, state.velocity(), limiter.driving(), state.step());
  if (state.state_fault()) filter.reset();  // A bad reading must not linger.
}

void Law::Parts::guard() {
  walls.update(arm, filter.velocity(), state.step());
  collisions.update(arm, filter.velocity(), state.step());
  if (state.state_fault() == Fault::kInvalidState) {  // They must not push blind.
    walls.reset();
    collisions.reset();
  }
  wall_torque = walls.torque() + collisions.torque();
}

void Law::Parts::guide(double time) {
  // The torque depends on the state and not on the time, so a clock that stands still is harmless.
  if (state.state_fault() || state.clock_fault() == Fault::kLateTick) {
    guidance.let_go(1.0, kFaultPause);
  }
  dry = dry_run.load(std::memory_order_relaxed);
  if (!dry && live < 1.0) guidance.let_go(live, guidance.is_paused() ? kFaultPause : 0.0);
  live = dry ? move_toward(live, 0.0, state.step() / settings.fade_time) : 1.0;
  guidance.update({settings, arm, tool, filter.velocity(), wall_torque}, state, time, live);
}

/// −rate M q̇. It slows all joints alike, so it bends no motion and disturbs no priority.
void Law::Parts::damp() {
  const VectorXd& velocity = filter.velocity();
  damping = arm.inertia().lazyProduct(velocity);
  stopping = must_stop() ? move_toward(stopping, 1.0, state.step() / kStopRise)
                         : move_toward(stopping, 0.0, state.step() / settings.fade_time);

  const double squared_speed = velocity.dot(damping) / kTypicalMass + kCreepSpeed * kCreepSpeed;
  const double friction = settings.float_friction / kTypicalMass / std::sqrt(squared_speed);
  // An arm whose friction is compensated has dry friction enough, and a guide damps it itself.
  const double drag = settings.friction_compensation
                          ? settings.float_damping * (1 - live * guidance.engagement())
                          : settings.float_damping + friction;
  const double haste =
      (tool.speed(velocity) - tool.speed(guidance.play_velocity())) / settings.approach_speed;
  const double brake = kBrakeRate * ramp(haste, kBrakeStart, kBrakeFull);
  const double rate =
      drag + stopping * settings.stop_damping + live * guidance.approaching() * brake;
  damping *= -std::min(rate, 0.5 / state.elapsed());  // Any more would overshoot within the tick.
}

/// Friction compensation, which ends while the arm is being stopped.
void Law::Parts::compensate_friction() {
  for (Index j = 0; j < arm.dof(); ++j) {
    const double velocity = filter.velocity()[j];
    const double sliding = ramp(std::abs(velocity), kSlidingStart, kSlidingFull);
    compensation[j] =
        std::copysign((1 - stopping) * sliding * kCompensatedShare * arm.friction()[j], velocity);
  }
}

void Law::Parts::report() {
  for (const auto fault : {state.state_fault(), state.clock_fault(), guidance.fault()}) {
    if (fault) faults.raise(*fault);
  }
  const bool approaching = guidance.approaching() > 0.0;
  limits.raise(Limit::kTorque, limiter.at_torque());
  limits.raise(Limit::kTorqueStep, limiter.at_step());
  limits.raise(Limit::kForce, guidance.at_force_limit());
  limits.raise(Limit::kApproachSpeed, guidance.approaching() == 1.0);
  limits.raise(Limit::kJointRange, walls.at_range());
  limits.raise(Limit::kJointSpeed, walls.at_speed());
  limits.raise(Limit::kSelfCollision, collisions.at_self());
  limits.raise(Limit::kKeepOut, collisions.at_plane());

  Status& status = reports.draft();
  status.mode = must_stop()              ? Mode::kDamping
                : !guidance.is_enabled() ? Mode::kFloating
                : approaching            ? Mode::kApproaching
                                         : Mode::kGuiding;
  status.dry_run = dry;
  status.faults = faults.advance(state.step());
  status.limits = limits.advance(state.step());
  status.gains_age = guidance.gains_age();
  status.accepted_gains = guidance.accepted_gains();
  status.engagement = guidance.engagement();
  status.force = guidance.load().force;
  status.moment = guidance.load().moment;
  status.energy = guidance.energy();
  reports.post();
}

Law::Law(const RobotDescription& robot, const Settings& settings)
    : parts_(std::make_unique<Parts>(robot, settings)) {
  reset();
}

Law::~Law() = default;

const Eigen::VectorXd& Law::update(const Vector& position, const Vector& velocity, double time,
                                   double period) noexcept {
  Parts& p = *parts_;
  p.sense(position, velocity, time, period);
  p.guard();
  p.guide(time);
  p.damp();
  if (p.settings.friction_compensation) p.compensate_friction();

  p.requested = p.live * p.guidance.torque() + p.damping + p.compensation;
  if (p.state.located()) p.limiter.update(p.arm, p.wall_torque, p.requested);

  p.report();
  return p.limiter.command();
}

void Law::reset() noexcept {
  Parts& p = *parts_;
  p.state.reset();
  p.filter.reset();
  p.walls.reset();
  p.collisions.reset();
  p.guidance.reset();
  p.limiter.reset();
  p.faults.clear();
  p.limits.clear();
  p.inertia_age = kInertiaPeriod;
  p.live = p.stopping = 0.0;
  p.reports.draft() = Status{};
  p.reports.post();
}

const Eigen::VectorXd& Law::guide_torque() const noexcept { return parts_->guidance.torque(); }

const std::vector<std::string>& Law::joint_names() const { return parts_->arm.joint_names(); }

std::string Law::set_experts(std::string_view text) { return parts_->inbox.set_experts(text); }

void Law::set_gains(const double* numbers, std::size_t count) {
  parts_->inbox.set_gains(numbers, count);
}

void Law::set_dry_run(bool dry_run) noexcept { parts_->dry_run = dry_run; }

Status Law::status() {
  const std::lock_guard lock(parts_->reports_mutex);
  if (parts_->reports.take() != nullptr) parts_->reports.keep();
  Status status = parts_->reports.kept();
  parts_->inbox.complete(status);
  return status;
}

Diagnostics Law::diagnostics() {
  Status now = status();
  const std::string refusal = parts_->inbox.complete(now);
  return describe(now, refusal);
}

}  // namespace poe_control
