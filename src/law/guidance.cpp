#include "law/guidance.hpp"

#include <limits>

namespace poe_control {

namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr double kBlendTime = 0.015;  // s, in which a small change of the gains takes effect.
constexpr double kArrivalTime = 0.5;  // s, for which the approach's brake lingers.

}  // namespace

Guidance::Guidance(Inbox& inbox, Index dof, const Settings& settings)
    : inbox_(inbox),
      settings_(settings),
      screen_(dof, settings),
      budget_(dof, settings),
      feedback_(VectorXd::Zero(dof)),
      carry_(feedback_),
      torque_(feedback_) {
  reset();
}

void Guidance::reset() {
  inbox_.orders.take();
  budget_.reset();
  enabled_ = false;
  stamp_ = -kNever;
  age_ = kNever;
  torque_.setZero();
  let_go(0.0, 0.0);
}

void Guidance::let_go(double share, double pause) {
  carry_ = share * torque_;
  engagement_ = approaching_ = 0.0;
  pause_ = pause;
}

std::optional<Fault> Guidance::fault() const {
  if (!enabled_) return std::nullopt;
  if (age_ > settings_.gains_timeout) return Fault::kStaleGains;
  return budget_.fault();
}

void Guidance::update(const Scene& scene, const StateMonitor& state, double time, double live) {
  const double dt = state.step();
  age_ += state.elapsed();
  pause_ = std::max(pause_ - dt, 0.0);
  if (state.ran_back()) stamp_ = -kNever;

  if (engagement_ > 0.0) follow(scene);
  if (const Order* order = inbox_.orders.take()) consider(*order, scene, time);

  const bool wanted = enabled_ && !fault() && !is_paused();
  if (wanted && engagement_ == 0.0) {
    const Order& order = inbox_.orders.kept();
    order.feedback->measure(scene, order.gains);
    order.feedback->start();
    budget_.refill();
    follow(scene);
  }
  engagement_ = move_toward(engagement_, wanted, dt / settings_.fade_time);

  const double carried = carry_.lpNorm<Eigen::Infinity>();
  const double fall = std::min(carried * dt / (dt + kBlendTime), settings_.blend_rate * dt);
  carry_ *= carried > 1e-9 ? 1 - fall / carried : 0.0;

  torque_ = carry_;
  if (engagement_ > 0.0) torque_ += engagement_ * budget_.factor() * feedback_;
  if (!torque_.allFinite()) {
    torque_.setZero();
    let_go(0.0, settings_.fade_time);
  }
  load_ = scene.tool.load(torque_);
  const double factor = shrink(load_.share, 1.0);
  torque_ *= factor;
  load_ = {factor * load_.force, factor * load_.moment, factor * load_.share};
  at_force_limit_ = factor < 1.0;

  if (engagement_ > 0.0) {
    account(scene, live, dt);
  } else {
    approaching_ = 0.0;
  }
}

void Guidance::follow(const Scene& scene) {
  const Order& order = inbox_.orders.kept();
  order.feedback->measure(scene, order.gains);
  feedback_ = order.feedback->torque(scene, order.gains, 1 - approaching_);
}

void Guidance::consider(const Order& order, const Scene& scene, double time) {
  const double age = time - order.gains.stamp;
  if (!(age > -settings_.tick && age <= settings_.gains_timeout) || order.gains.stamp < stamp_) {
    return inbox_.reject(Rejection::kOld);
  }
  if (order.gains.enabled && !adopt(order, scene)) {
    if (engagement_ > 0.0) follow(scene);
    return inbox_.reject(Rejection::kTooLarge);
  }
  // When it is disabled, the guide fades out on the last gains that it had.
  if (order.gains.enabled && !enabled_ && budget_.fault()) {
    let_go(1.0, 0.0);
    budget_.reset();
  }
  enabled_ = order.gains.enabled;
  stamp_ = order.gains.stamp;
  age_ = std::max(age, 0.0);
  ++accepted_;
}

bool Guidance::adopt(const Order& order, const Scene& scene) {
  Feedback& feedback = *order.feedback;
  feedback.measure(scene, order.gains);
  if (!screen_.passes(scene.arm, feedback.stiffness(order.gains), order.gains.damping)) {
    return false;
  }
  const Feedback* const before = inbox_.orders.kept().feedback.get();
  inbox_.orders.keep();
  if (&feedback != before && budget_.fault()) {
    let_go(1.0, 0.0);
    budget_.reset();
  }
  if (engagement_ == 0.0) return true;

  if (&feedback == before) {
    feedback.absorb_jump();
  } else {
    feedback.succeed(*before);
  }
  const VectorXd& torque = feedback.torque(scene, order.gains, 1 - approaching_);
  carry_ += engagement_ * budget_.factor() * (feedback_ - torque);
  feedback_ = torque;
  return true;
}

void Guidance::account(const Scene& scene, double live, double dt) {
  const auto& [feedback, gains] = inbox_.orders.kept();
  feedback->advance(scene, engagement_ * dt);
  approaching_ =
      feedback->is_approaching() ? 1.0 : move_toward(approaching_, 0.0, dt / kArrivalTime);
  at_force_limit_ |= feedback->at_force_limit();

  budget_.spend(live * torque_.dot(scene.velocity), gains.moving, dt);
  budget_.listen(scene.velocity, gains.damping, live * engagement_, dt);
  if (gains.moving || budget_.was_pushed()) feedback->allow_return();
  if (feedback->made_progress() && !budget_.fault()) budget_.refill();
}

}  // namespace poe_control
