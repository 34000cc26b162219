<?xml version="1.0"?>
<!-- A floor, a light and the arm in the file `model`. Nothing comes from the network. -->
<sdf xmlns:xacro="http://www.ros.org/wiki/xacro" version="1.9">
  <xacro:arg name="real_time_factor" default="1"/>
  <world name="poe_control">
    <physics name="one_millisecond" type="dart">
      <max_step_size>0.001</max_step_size>
      <real_time_factor>$(arg real_time_factor)</real_time_factor>
    </physics>
    <!-- The controller's gravity. Under SDF's default of 9.8, a floating arm would rise. -->
    <gravity>0 0 -9.81</gravity>

    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>

    <light name="sun" type="directional">
      <pose>0 0 5 0 0 0</pose>
      <direction>-0.4 0.3 -0.9</direction>
      <diffuse>0.9 0.9 0.9 1</diffuse>
      <cast_shadows>true</cast_shadows>
    </light>
    <model name="floor">
      <static>true</static>
      <link name="floor">
        <visual name="floor">
          <geometry><plane><normal>0 0 1</normal><size>4 4</size></plane></geometry>
          <material><ambient>0.5 0.55 0.6 1</ambient><diffuse>0.5 0.55 0.6 1</diffuse></material>
        </visual>
      </link>
    </model>
    <include>
      <uri>$(arg model)</uri>
    </include>
  </world>
</sdf>
