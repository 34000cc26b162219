<?xml version="1.0"?>
<!-- A six-joint arm with an offset wrist, of about the size of a UR5. It is not any real robot. -->
<robot name="six_joint">
  <link name="link0"/>
  <joint name="joint1" type="revolute">
    <parent link="link0"/><child link="link1"/><origin xyz="0 0 0.16"/><axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="150"/>
  </joint>
  <link name="link1">
    <inertial><mass value="4"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="joint2" type="revolute">
    <parent link="link1"/><child link="link2"/><origin xyz="0 0.13 0"/><axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="150"/>
  </joint>
  <link name="link2">
    <inertial><mass value="8"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="joint3" type="revolute">
    <parent link="link2"/><child link="link3"/><origin xyz="0 -0.12 0.425"/><axis xyz="0 1 0"/>
    <limit lower="-2.8" upper="2.8" velocity="3" effort="150"/>
  </joint>
  <link name="link3">
    <inertial><mass value="2.5"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="joint4" type="revolute">
    <parent link="link3"/><child link="link4"/><origin xyz="0 0 0.39"/><axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="28"/>
  </joint>
  <link name="link4">
    <inertial><mass value="1.3"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="joint5" type="revolute">
    <parent link="link4"/><child link="link5"/><origin xyz="0 0.11 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="28"/>
  </joint>
  <link name="link5">
    <inertial><mass value="1.3"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="joint6" type="revolute">
    <parent link="link5"/><child link="link6"/><origin xyz="0 0 0.1"/><axis xyz="0 1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="28"/>
  </joint>
  <link name="link6">
    <inertial><mass value="0.5"/><inertia ixx="0.05" iyy="0.05" izz="0.05" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="mount" type="fixed">
    <parent link="link6"/><child link="tool0"/><origin xyz="0 0.1 0" rpy="-1.5707963268 0 0"/>
  </joint>
  <link name="tool0"/>
</robot>
