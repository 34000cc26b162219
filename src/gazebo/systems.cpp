// The systems that urdf/gazebo.urdf.xacro names. Gazebo's headers are slow to compile, so they
// share one source file.

#include <gz/plugin/Register.hh>

#include "brakes.hpp"
#include "simulated_hand.hpp"

GZ_ADD_PLUGIN(poe_control::Brakes, gz::sim::System, gz::sim::ISystemConfigure,
              gz::sim::ISystemPreUpdate)
GZ_ADD_PLUGIN(poe_control::SimulatedHand, gz::sim::System, gz::sim::ISystemConfigure,
              gz::sim::ISystemPreUpdate)
