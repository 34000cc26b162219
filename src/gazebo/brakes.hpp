// A Gazebo system that lets gz_ros2_control hold the arm once its controller has stopped.
//
// With no controller, gz_ros2_control commands zero velocity. But a joint keeps its force command,
// which the physics resets to zero after each step and prefers to a velocity: the arm collapses.
// A controller that carries the arm's weight never commands zero at all joints. So when the force
// commands turn to that, they are removed. gz_ros2_control makes new ones for the next controller.

#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/JointForceCmd.hh>
#include <memory>
#include <vector>

namespace poe_control {

class Brakes : public gz::sim::System,
               public gz::sim::ISystemConfigure,
               public gz::sim::ISystemPreUpdate {
 public:
  void Configure(const gz::sim::Entity& model, const std::shared_ptr<const sdf::Element>&,
                 gz::sim::EntityComponentManager& entities, gz::sim::EventManager&) override {
    joints_ = gz::sim::Model(model).Joints(entities);
    // At a reset, gz_ros2_control 1.2.7 unloads its hardware's library before it destroys the
    // hardware, and crashes. Keep the library loaded.
    dlopen("libgz_hardware_plugins.so", RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
  }

  void PreUpdate(const gz::sim::UpdateInfo&, gz::sim::EntityComponentManager& entities) override {
    const bool driven = std::any_of(joints_.begin(), joints_.end(), [&](gz::sim::Entity joint) {
      const auto* force = entities.Component<Force>(joint);
      return force && !force->Data().empty() && force->Data().front() != 0;
    });
    if (was_driven_ && !driven) {
      for (const gz::sim::Entity joint : joints_) entities.RemoveComponent<Force>(joint);
    }
    was_driven_ = driven;
  }

 private:
  using Force = gz::sim::components::JointForceCmd;

  std::vector<gz::sim::Entity> joints_;
  bool was_driven_ = false;
};

}  // namespace poe_control
