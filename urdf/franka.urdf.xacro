<?xml version="1.0"?>
<!-- The arm under one of the drivers in config/drivers.yaml. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="$(arg robot)">
  <xacro:property name="driver" value="$(arg driver)"/>
  <xacro:include filename="franka_arm.xacro"/>
  <xacro:include filename="ros2_control.xacro"/>
  <xacro:franka_arm robot="$(arg robot)"/>

  <!-- The official driver's parameters change between releases, so it describes itself. -->
  <xacro:if value="${driver == 'franka_ros2'}">
    <xacro:include filename="$(arg driver_xacro)"/>
    <xacro:franka_arm_ros2_control robot_type="$(arg robot)" robot_ip="$(arg robot_ip)"/>
  </xacro:if>

  <xacro:unless value="${driver == 'franka_ros2'}">
    <ros2_control name="FrankaHardwareInterface" type="system">
      <hardware>
        <plugin>$(arg plugin)</plugin>
        <xacro:if value="${driver == 'multipanda_ros2'}">
          <param name="robot_count">1</param>
          <param name="ns_1">$(arg robot)</param>
          <param name="robot_ip_1">$(arg robot_ip)</param>
        </xacro:if>
        <xacro:if value="${driver == 'franka_arm_ros2'}">
          <param name="robot_ip">$(arg robot_ip)</param>
        </xacro:if>
      </hardware>
      <xacro:franka_interfaces robot="$(arg robot)"/>
    </ros2_control>
  </xacro:unless>
</robot>
