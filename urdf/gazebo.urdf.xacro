<?xml version="1.0"?>
<!-- The arm bolted to Gazebo's world, with its controller manager and a simulated hand. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="$(arg robot)">
  <xacro:arg name="robot" default="panda"/>
  <xacro:arg name="namespace" default="/"/>
  <xacro:arg name="push_topic" default="/sim/push"/>
  <xacro:arg name="tool_offset" default="0 0 0.2104"/>
  <xacro:include filename="franka_arm.xacro"/>
  <xacro:include filename="ros2_control.xacro"/>

  <link name="world"/>
  <joint name="$(arg robot)_mount" type="fixed">
    <parent link="world"/>
    <child link="$(arg robot)_link0"/>
  </joint>
  <xacro:franka_arm robot="$(arg robot)"/>

  <ros2_control name="GazeboSimSystem" type="system">
    <hardware>
      <plugin>gz_ros2_control/GazeboSimSystem</plugin>
    </hardware>
    <xacro:franka_interfaces robot="$(arg robot)" effort_only="true"/>
  </ros2_control>

  <gazebo>
    <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
      <parameters>${xacro.abs_filename('../config/controller_manager.yaml')}</parameters>
      <ros>
        <namespace>$(arg namespace)</namespace>
      </ros>
    </plugin>
    <!-- After gz_ros2_control, whose commands it reads. -->
    <plugin filename="poe_control_gazebo" name="poe_control::Brakes"/>
    <!-- Gazebo merges the hand into link 7, so the tool centre point is an offset there. -->
    <plugin filename="poe_control_gazebo" name="poe_control::SimulatedHand">
      <topic>$(arg push_topic)</topic>
      <link>$(arg robot)_link7</link>
      <offset>$(arg tool_offset)</offset>
    </plugin>
  </gazebo>
</robot>
