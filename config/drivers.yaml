# The drivers that franka.launch.py knows. The first that drives a robot is its default.
# All three real ones call their packages franka_hardware and franka_msgs.
multipanda_ros2:
  robots: [panda]
  install: multipanda_ros2 (github.com/tenfoldpaper/multipanda_ros2) with libfranka 0.9.2
  package: franka_hardware
  plugin: franka_hardware/FrankaMultiHardwareInterface
  manager: [franka_control2, franka_control2_node]
  setters: panda_param_service_server
  recovery:
    service: panda_error_recovery_service_server/error_recovery
    type: franka_msgs/srv/ErrorRecovery
  gripper: panda_gripper
franka_arm_ros2:
  robots: [panda]
  install: franka_arm_ros2 (github.com/LCAS/franka_arm_ros2) with libfranka 0.9.2
  package: franka_hardware
  plugin: franka_hardware/FrankaHardwareInterface
  manager: [franka_control2, franka_control2_node]
  setters: param_service_server
  recovery:
    service: error_recovery_service_server/error_recovery
    type: franka_msgs/srv/ErrorRecovery
  gripper: panda_gripper
franka_ros2:
  robots: [fr3]
  install: >-
    franka_ros2 (github.com/frankarobotics/franka_ros2), 2.5 or later on Humble and 3.4 or later
    on Jazzy
  package: franka_hardware
  plugin: franka_hardware/FrankaHardwareInterface
  xacro: ros2_control/franka_arm.ros2_control.xacro
  manager: [controller_manager, ros2_control_node]
  setters: service_server
  recovery:
    service: action_server/error_recovery
    type: franka_msgs/action/ErrorRecovery
  hardware: FrankaHardwareInterface
  gripper: franka_gripper
mock:
  robots: [panda, fr3]
  install: ros2_control
  package: hardware_interface
  plugin: mock_components/GenericSystem
  manager: [controller_manager, ros2_control_node]
