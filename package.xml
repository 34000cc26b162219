<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>poe_control</name>
  <version>0.1.0</version>
  <description>Teach a torque-controlled arm virtual guides by hand, with products of experts</description>
  <maintainer email="maintainers@poe-control.invalid">The poe_control project</maintainer>
  <license file="LICENSE">Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <build_depend>eigen</build_depend>
  <build_depend>nlohmann-json-dev</build_depend>

  <depend version_gte="2.52.0">controller_interface</depend>
  <depend>diagnostic_msgs</depend>
  <depend>hardware_interface</depend>
  <depend>pinocchio</depend>
  <depend>pluginlib</depend>
  <depend>rcl_interfaces</depend>
  <depend>rclcpp</depend>
  <depend>rclcpp_lifecycle</depend>
  <depend>sensor_msgs</depend>
  <depend>std_msgs</depend>

  <!-- The Franka drivers share their package names, so the user chooses and installs one. -->
  <exec_depend>controller_manager</exec_depend>
  <exec_depend>ros2controlcli</exec_depend>

  <!-- The rest is for the nodes. A real-time computer can do without it. -->
  <buildtool_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">ament_cmake_python</buildtool_depend>
  <build_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">pybind11-dev</build_depend>
  <build_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-dev</build_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">action_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">ament_index_python</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">builtin_interfaces</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">controller_manager_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">geometry_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">launch</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">launch_ros</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">lifecycle_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">rclpy</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">robot_state_publisher</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">ros2launch</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">rosgraph_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">rviz2</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">std_srvs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">visualization_msgs</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">xacro</exec_depend>

  <!-- rosdep would give pip's packages to the system's Python, as root. docs/install.md puts torch,
       msgspec and rosbags into a virtual environment instead. -->
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-click</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-h5py</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-jinja2</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-matplotlib</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-numpy</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-scipy</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-tqdm</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-venv</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1">python3-yaml</exec_depend>

  <!-- Humble comes with Gazebo Fortress, which gazebo.launch.py does not support. -->
  <depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1 and $ROS_DISTRO != humble">gz_plugin_vendor</depend>
  <depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1 and $ROS_DISTRO != humble">gz_sim_vendor</depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1 and $ROS_DISTRO != humble">gz_ros2_control</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1 and $ROS_DISTRO != humble">gz_tools_vendor</exec_depend>
  <exec_depend condition="$POE_CONTROL_CONTROLLER_ONLY != 1 and $ROS_DISTRO != humble">ros_gz_bridge</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
