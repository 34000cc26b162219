// A Gazebo system that pushes a point of a link, as a person's hand would.
//
// Each gz.msgs.Wrench on <topic> replaces the last, and lasts until the next. It is in the world's
// axes and acts at <offset> in the frame of <link>. Gazebo's own ApplyLinkWrench cannot replace a
// lasting wrench in one step: it adds on one topic and clears on another, in no fixed order.

#pragma once

#include <gz/msgs/wrench.pb.h>

#include <gz/common/Console.hh>
#include <gz/math/Vector3.hh>
#include <gz/msgs/Utility.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/transport/Node.hh>
#include <memory>
#include <mutex>
#include <string>

namespace poe_control {

class SimulatedHand : public gz::sim::System,
                      public gz::sim::ISystemConfigure,
                      public gz::sim::ISystemPreUpdate {
 public:
  void Configure(const gz::sim::Entity& model, const std::shared_ptr<const sdf::Element>& sdf,
                 gz::sim::EntityComponentManager& entities, gz::sim::EventManager&) override {
    const auto name = sdf->Get<std::string>("link");
    link_ = gz::sim::Link(gz::sim::Model(model).LinkByName(entities, name));
    if (!link_.Valid(entities)) {
      gzerr << "The simulated hand finds no link [" << name << "] to push.\n";
      return;
    }
    offset_ = sdf->Get<gz::math::Vector3d>("offset");
    node_.Subscribe(sdf->Get<std::string>("topic"), &SimulatedHand::receive, this);
  }

  void PreUpdate(const gz::sim::UpdateInfo& info,
                 gz::sim::EntityComponentManager& entities) override {
    const std::lock_guard lock(mutex_);
    if (!info.paused && link_.Valid(entities)) {
      link_.AddWorldWrench(entities, force_, torque_, offset_);
    }
  }

 private:
  void receive(const gz::msgs::Wrench& wrench) {
    const auto force = gz::msgs::Convert(wrench.force());
    const auto torque = gz::msgs::Convert(wrench.torque());
    if (!force.IsFinite() || !torque.IsFinite()) {
      gzwarn << "The simulated hand ignores a push that is not finite.\n";
      return;
    }
    const std::lock_guard lock(mutex_);
    force_ = force;
    torque_ = torque;
  }

  gz::sim::Link link_;
  gz::math::Vector3d offset_, force_, torque_;
  std::mutex mutex_;
  gz::transport::Node node_;  // Last, so that its callbacks stop before the rest is destroyed.
};

}  // namespace poe_control
