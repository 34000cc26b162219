<?xml version="1.0"?>
<!-- The seven joints of a Franka as ros2_control sees them, in order, starting at the home pose. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="franka_interfaces" params="robot effort_only:=false n:=1">
    <xacro:property name="home" value="${xacro.load_yaml('../config/robots/' + robot + '.yaml')['home']}"/>
    <joint name="${robot}_joint${n}">
      <command_interface name="effort"/>
      <!-- The Panda drivers insist on three commands, and on the three states in this order. -->
      <xacro:unless value="${effort_only}">
        <command_interface name="position"/>
        <command_interface name="velocity"/>
      </xacro:unless>
      <state_interface name="position">
        <param name="initial_value">${home[n - 1]}</param>
      </state_interface>
      <state_interface name="velocity">
        <param name="initial_value">0.0</param>
      </state_interface>
      <state_interface name="effort"/>
    </joint>
    <xacro:if value="${n != 7}">
      <xacro:franka_interfaces robot="${robot}" effort_only="${effort_only}" n="${n + 1}"/>
    </xacro:if>
  </xacro:macro>
</robot>
