<?xml version="1.0"?>
<!-- The bare arm with its hand. robot:=panda or robot:=fr3 -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="$(arg robot)">
  <xacro:arg name="robot" default="panda"/>
  <xacro:include filename="franka_arm.xacro"/>
  <xacro:franka_arm robot="$(arg robot)"/>
</robot>
