<?xml version="1.0"?>
<!--
  The Franka Panda and FR3, which share their geometry. Inertias are those that Gaz, Cognetti,
  Oliva, Robuffo Giordano and De Luca (2019) identified on a Panda, about each centre of mass.
  Do not round them: link 2 is physical by only 1.7e-6 kg m^2.
  Shapes are for the eye alone. The collision guard's capsules are in config/robots.
  The fingers are locked.
-->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- A joint's lower and upper limit (rad), speed (rad/s) and torque (Nm).
       The FR3's ranges are those of system 5.9 and later. -->
  <xacro:property name="franka_limits" value="${dict(
    panda=[[-2.8973, 2.8973, 2.175, 87], [-1.7628, 1.7628, 2.175, 87], [-2.8973, 2.8973, 2.175, 87],
           [-3.0718, -0.0698, 2.175, 87], [-2.8973, 2.8973, 2.61, 12], [-0.0175, 3.7525, 2.61, 12],
           [-2.8973, 2.8973, 2.61, 12]],
    fr3=[[-2.9007, 2.9007, 2.62, 87], [-1.8361, 1.8361, 2.62, 87], [-2.9007, 2.9007, 2.62, 87],
         [-3.0770, -0.1169, 2.62, 87], [-2.8763, 2.8763, 5.26, 12], [0.4398, 4.6216, 4.18, 12],
         [-3.0508, 3.0508, 5.26, 12]])}"/>

  <xacro:macro name="franka_inertial" params="mass centre xx yy zz xy:=0 xz:=0 yz:=0">
    <inertial>
      <origin xyz="${centre}"/>
      <mass value="${mass}"/>
      <inertia ixx="${xx}" iyy="${yy}" izz="${zz}" ixy="${xy}" ixz="${xz}" iyz="${yz}"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="franka_tube" params="start end radius colour:=white">
    <xacro:property name="a" value="${[float(x) for x in start.split()]}"/>
    <xacro:property name="b" value="${[float(x) for x in end.split()]}"/>
    <xacro:property name="d" value="${[b[0] - a[0], b[1] - a[1], b[2] - a[2]]}"/>
    <visual>
      <origin xyz="${a[0] + d[0] / 2} ${a[1] + d[1] / 2} ${a[2] + d[2] / 2}"
              rpy="0 ${atan2(hypot(d[0], d[1]), d[2])} ${atan2(d[1], d[0])}"/>
      <geometry><cylinder radius="${radius}" length="${hypot(*d)}"/></geometry>
      <material name="franka_${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="franka_box" params="centre size colour:=white">
    <visual>
      <origin xyz="${centre}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="franka_${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="franka_joint" params="robot:=^ n xyz roll">
    <xacro:property name="limit" value="${franka_limits[robot][n - 1]}"/>
    <joint name="${robot}_joint${n}" type="revolute">
      <parent link="${robot}_link${n - 1}"/>
      <child link="${robot}_link${n}"/>
      <origin xyz="${xyz}" rpy="${roll} 0 0"/>
      <axis xyz="0 0 1"/>
      <limit lower="${limit[0]}" upper="${limit[1]}" velocity="${limit[2]}" effort="${limit[3]}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="franka_fixed" params="robot:=^ name parent child xyz yaw:=0">
    <joint name="${robot}_${name}" type="fixed">
      <parent link="${robot}_${parent}"/>
      <child link="${robot}_${child}"/>
      <origin xyz="${xyz}" rpy="0 0 ${yaw}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="franka_finger" params="robot:=^ side y">
    <xacro:franka_fixed name="${side}finger_joint" parent="hand" child="${side}finger" xyz="0 ${y} 0.0584"/>
    <link name="${robot}_${side}finger">
      <xacro:franka_inertial mass="0.015" centre="0 0 0.027" xx="4e-6" yy="4e-6" zz="8e-7"/>
      <xacro:franka_box centre="0 0 0.027" size="0.02 0.014 0.054" colour="dark"/>
    </link>
  </xacro:macro>

  <xacro:macro name="franka_arm" params="robot">
    <material name="franka_white"><color rgba="0.93 0.93 0.93 1"/></material>
    <material name="franka_dark"><color rgba="0.2 0.2 0.22 1"/></material>

    <link name="${robot}_link0">
      <xacro:franka_inertial mass="0.629769" centre="-0.041018 -0.00014 0.049974"
        xx="0.00315" yy="0.00388" zz="0.004285" xy="8.2904e-7" xz="0.00015" yz="8.2299e-6"/>
      <xacro:franka_tube start="-0.04 0 0" end="-0.04 0 0.05" radius="0.1"/>
      <xacro:franka_tube start="0 0 0.05" end="0 0 0.14" radius="0.062"/>
    </link>

    <xacro:franka_joint n="1" xyz="0 0 0.333" roll="0"/>
    <link name="${robot}_link1">
      <xacro:franka_inertial mass="4.970684" centre="0.003875 0.002081 -0.04762"
        xx="0.70337" yy="0.70661" zz="0.009117" xy="-0.000139" xz="0.006772" yz="0.019169"/>
      <xacro:franka_tube start="0 0 -0.193" end="0 0 -0.18" radius="0.06" colour="dark"/>
      <xacro:franka_tube start="0 0 -0.18" end="0 0 -0.03" radius="0.056"/>
      <xacro:franka_tube start="0 -0.085 0" end="0 0 0" radius="0.058"/>
    </link>

    <xacro:franka_joint n="2" xyz="0 0 0" roll="${-pi / 2}"/>
    <link name="${robot}_link2">
      <xacro:franka_inertial mass="0.646926" centre="-0.003141 -0.02872 0.003495"
        xx="0.007962" yy="0.02811" zz="0.025995" xy="-0.003925" xz="0.010254" yz="0.000704"/>
      <xacro:franka_tube start="0 0 0" end="0 0 0.085" radius="0.058"/>
      <xacro:franka_tube start="0 -0.03 0" end="0 -0.194 0" radius="0.054"/>
    </link>

    <xacro:franka_joint n="3" xyz="0 -0.316 0" roll="${pi / 2}"/>
    <link name="${robot}_link3">
      <xacro:franka_inertial mass="3.228604" centre="0.027518 0.039252 -0.066502"
        xx="0.037242" yy="0.036155" zz="0.01083" xy="-0.004761" xz="-0.011396" yz="-0.012805"/>
      <xacro:franka_tube start="0 0 -0.122" end="0 0 -0.11" radius="0.056" colour="dark"/>
      <xacro:franka_tube start="0 0 -0.11" end="0.0825 0.03 0" radius="0.05"/>
      <xacro:franka_tube start="0.0825 0 0" end="0.0825 0.075 0" radius="0.054"/>
    </link>

    <xacro:franka_joint n="4" xyz="0.0825 0 0" roll="${pi / 2}"/>
    <link name="${robot}_link4">
      <xacro:franka_inertial mass="3.587895" centre="-0.05317 0.104419 0.027454"
        xx="0.025853" yy="0.019552" zz="0.028323" xy="0.007796" xz="-0.001332" yz="0.008641"/>
      <xacro:franka_tube start="0 0 0" end="0 0 0.075" radius="0.054"/>
      <xacro:franka_tube start="0 0 0.03" end="-0.0825 0.124 0" radius="0.049"/>
    </link>

    <xacro:franka_joint n="5" xyz="-0.0825 0.384 0" roll="${-pi / 2}"/>
    <link name="${robot}_link5">
      <xacro:franka_inertial mass="1.225946" centre="-0.011953 0.041065 -0.038437"
        xx="0.035549" yy="0.029474" zz="0.008627" xy="-0.002117" xz="-0.004037" yz="0.000229"/>
      <xacro:franka_tube start="0 0 -0.26" end="0 0 -0.248" radius="0.054" colour="dark"/>
      <xacro:franka_tube start="0 0 -0.248" end="0 0 -0.16" radius="0.051"/>
      <xacro:franka_tube start="0 0.02 -0.18" end="0 0.08 0" radius="0.028"/>
      <xacro:franka_tube start="0 0.03 0" end="0 0.1 0" radius="0.046"/>
    </link>

    <xacro:franka_joint n="6" xyz="0 0 0" roll="${pi / 2}"/>
    <link name="${robot}_link6">
      <xacro:franka_inertial mass="1.666555" centre="0.060149 -0.014117 -0.010517"
        xx="0.001964" yy="0.004354" zz="0.005433" xy="0.000109" xz="-0.001158" yz="0.000341"/>
      <xacro:franka_tube start="0 0 -0.03" end="0 0 0.04" radius="0.046"/>
      <xacro:franka_tube start="0 0 0.01" end="0.088 0 0" radius="0.036"/>
      <xacro:franka_tube start="0.088 -0.05 0" end="0.088 0.06 0" radius="0.043"/>
    </link>

    <xacro:franka_joint n="7" xyz="0.088 0 0" roll="${pi / 2}"/>
    <link name="${robot}_link7">
      <xacro:franka_inertial mass="0.735522" centre="0.010517 -0.004252 0.061597"
        xx="0.012516" yy="0.010027" zz="0.004815" xy="-0.000428" xz="-0.001196" yz="-0.000741"/>
      <xacro:franka_tube start="0 0 0.05" end="0 0 0.062" radius="0.045" colour="dark"/>
      <xacro:franka_tube start="0 0 0.062" end="0 0 0.107" radius="0.042"/>
    </link>

    <!-- The flange. -->
    <xacro:franka_fixed name="joint8" parent="link7" child="link8" xyz="0 0 0.107"/>
    <link name="${robot}_link8"/>

    <xacro:franka_fixed name="hand_joint" parent="link8" child="hand" xyz="0 0 0" yaw="${-pi / 4}"/>
    <link name="${robot}_hand">
      <xacro:franka_inertial mass="0.73" centre="-0.01 0 0.03"
        xx="0.001" yy="0.0025" zz="0.0017"/>
      <xacro:franka_box centre="0 0 0.032" size="0.05 0.2 0.064"/>
    </link>
    <xacro:franka_finger side="left" y="0.007"/>
    <xacro:franka_finger side="right" y="-0.007"/>

    <xacro:franka_fixed name="hand_tcp_joint" parent="hand" child="hand_tcp" xyz="0 0 0.1034"/>
    <link name="${robot}_hand_tcp"/>
  </xacro:macro>
</robot>
