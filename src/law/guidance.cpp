#include "law/guidance.hpp"

#include <limits>

namespace poe_control {

namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr double kBlendTime = 0.015;  // s, in which a small change of the gains takes effect.
constexpr double kArrivalTime = 0.5;  // s, for which the approach's brake lingers.
// Springs that change with every message would leave ever more torque behind. So they blend this
// much faster while the guide moves, and once what is left behind drives the arm with this power,
// W.
constexpr double kUrgentBlend = 20.0, kDrivingPower = 1.0;

}  // namespace

Guidance::Guidance(Inbox& inbox, Index dof, const Settings& settings)
    : inbox_(inbox),
      settings_(settings),
      screen_(dof, settings),
      budget_(dof, settings),
      damper_(dof),
      springs_(VectorXd::Zero(dof)),
      carry_(springs_),
      torque_(springs_) {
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
  engagement_ = approaching_ = handover_ = 0.0;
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
  if (wanted && engagement_ == 0.0) engage(scene);
  engagement_ = move_toward(engagement_, wanted, dt / settings_.fade_time);

  combine(scene, dt);
  if (engagement_ > 0.0) {
    account(scene, state.velocity(), live, dt);
  } else {
    approaching_ = 0.0;
  }
}

void Guidance::follow(const Scene& scene) {
  const auto& [springs, gains] = inbox_.orders.kept();
  springs->measure(scene, gains);
  springs_ = springs->torque(scene);
}

void Guidance::engage(const Scene& scene) {
  const auto& [springs, gains] = inbox_.orders.kept();
  springs->measure(scene, gains);
  springs->start();
  springs_ = springs->torque(scene);
  damper_.start(gains);
  budget_.refill();
}

/// A guide that was taken away for feeding in energy comes back only when someone asks for it.
void Guidance::clear_fault() {
  if (!budget_.fault()) return;
  let_go(1.0, pause_);
  budget_.reset();
}

void Guidance::combine(const Scene& scene, double dt) {
  const bool moving = enabled_ && handover_ == 0.0 && inbox_.orders.kept().gains.moving;
  const double urgency =
      moving ? 1.0 : ramp(carry_.dot(scene.velocity), 0.1 * kDrivingPower, kDrivingPower);
  const double rate = settings_.blend_rate * (1 + (kUrgentBlend - 1) * urgency);
  const double carried = carry_.lpNorm<Eigen::Infinity>();
  const double fall = std::min(carried * dt / (dt + kBlendTime), rate * dt);
  carry_ *= carried > 1e-9 ? 1 - fall / carried : 0.0;
  handover_ = move_toward(handover_, 0.0, dt / settings_.fade_time);

  torque_ = carry_;
  if (engagement_ > 0.0) {
    const double blend = dt / (dt + kBlendTime + handover_ * settings_.fade_time);
    damper_.update(scene, inbox_.orders.kept().gains, blend);
    torque_ += engagement_ * (springs_ + damper_.torque());
  }
  if (!torque_.allFinite()) {
    torque_.setZero();
    let_go(0.0, settings_.fade_time);
  }
  load_ = scene.tool.load(torque_);
  at_force_limit_ = load_.share > 1.0;
  const double factor = shrink(load_.share, 1.0) * budget_.factor();
  torque_ *= factor;
  load_ = {factor * load_.force, factor * load_.moment, factor * load_.share};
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
  if (order.gains.enabled && !enabled_) clear_fault();
  enabled_ = order.gains.enabled;  // If not, the guide fades out on the last gains that it had.
  stamp_ = order.gains.stamp;
  age_ = std::max(age, 0.0);
  ++accepted_;
}

bool Guidance::adopt(const Order& order, const Scene& scene) {
  Springs& springs = *order.springs;
  springs.measure(scene, order.gains);
  if (!screen_.passes(scene.arm, springs.stiffness(order.gains), order.gains.damping)) {
    return false;
  }
  const Springs* const before = inbox_.orders.kept().springs.get();
  inbox_.orders.keep();
  if (&springs != before) clear_fault();
  if (engagement_ == 0.0) return true;

  if (&springs == before) {
    springs.absorb_jump();
  } else {
    springs.succeed(*before);
    handover_ = 1.0;
  }
  const VectorXd& torque = springs.torque(scene);
  carry_ += engagement_ * (springs_ - torque);
  springs_ = torque;
  return true;
}

/// Energy is counted by the `measured` velocity, since the filtered one trusts the model.
void Guidance::account(const Scene& scene, const VectorXd& measured, double live, double dt) {
  const auto& [springs, gains] = inbox_.orders.kept();
  springs->advance(scene, damper_.slip(), engagement_ * dt);
  approaching_ = std::max(springs->restraint(), move_toward(approaching_, 0.0, dt / kArrivalTime));
  at_force_limit_ |= springs->at_force_limit();

  budget_.spend(live * torque_.dot(measured), gains.moving, dt);
  budget_.listen(measured, damper_.damping(), live * engagement_, dt);
  if (gains.moving || budget_.was_pushed()) springs->allow_return();
  if (springs->made_progress() && !budget_.fault()) budget_.refill();
}

}  // namespace poe_control
