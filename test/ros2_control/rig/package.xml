<?xml version="1.0"?>
<package format="3">
  <name>poe_control_rig</name>
  <version>0.1.0</version>
  <description>The controller manager, ticked line by line from poe_control's tests</description>
  <maintainer email="maintainers@poe-control.invalid">The poe_control project</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>controller_manager</depend>
  <depend>hardware_interface</depend>
  <depend>pluginlib</depend>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
