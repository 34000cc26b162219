# What colcon adds to the build: the ros2_control plugin, the hand for Gazebo, and ROS's layout.

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
foreach(package controller_interface diagnostic_msgs pluginlib rclcpp_lifecycle sensor_msgs std_msgs)
  find_package(${package} REQUIRED)
endforeach()

add_library(poe_control_controller SHARED
  src/plugin/guide_controller.cpp
  src/plugin/guide_topics.cpp
  src/plugin/parameters.cpp
  src/plugin/state_publisher.cpp)
target_link_libraries(poe_control_controller PRIVATE
  poe_control_law
  controller_interface::controller_interface
  pluginlib::pluginlib
  rclcpp_lifecycle::rclcpp_lifecycle
  ${diagnostic_msgs_TARGETS}
  ${sensor_msgs_TARGETS}
  ${std_msgs_TARGETS})
# A Franka driver brings a pinocchio of its own into the process. Keep the law's code apart from it.
target_link_options(poe_control_controller PRIVATE LINKER:--exclude-libs,ALL LINKER:-Bsymbolic-functions)
install(TARGETS poe_control_controller DESTINATION lib)
pluginlib_export_plugin_description_file(controller_interface config/plugins.xml)

# A computer that only drives a robot need not have Gazebo.
find_package(gz_sim_vendor QUIET)
if(gz_sim_vendor_FOUND)
  find_package(gz_plugin_vendor REQUIRED)
  find_package(gz-sim REQUIRED)
  find_package(gz-plugin REQUIRED COMPONENTS register)
  add_library(poe_control_simulated_hand SHARED src/simulated_hand.cpp)
  target_link_libraries(poe_control_simulated_hand PRIVATE gz-sim::core gz-plugin::register)
  install(TARGETS poe_control_simulated_hand DESTINATION lib)
endif()

# ament_python_install_package would also copy any modules that `make` has built in the checkout.
ament_get_python_install_dir(site_packages)
set(python_package ${site_packages}/${PROJECT_NAME})
install(DIRECTORY poe_control DESTINATION ${site_packages}
  PATTERN "*.so" EXCLUDE PATTERN "__pycache__" EXCLUDE)
install(TARGETS _algebra _kinematics _law DESTINATION ${python_package})
install(DIRECTORY config urdf DESTINATION ${python_package}/share)
install(DIRECTORY config launch urdf DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

file(CONFIGURE OUTPUT pythonpath.dsv CONTENT "prepend-non-duplicate;PYTHONPATH;${site_packages}\n")
ament_environment_hooks(${CMAKE_CURRENT_BINARY_DIR}/pythonpath.dsv)

file(CONFIGURE OUTPUT poe-control CONTENT [[
#!@Python3_EXECUTABLE@
import sys

from poe_control.cli.main import main

sys.exit(main())
]] @ONLY)
foreach(folder bin lib/${PROJECT_NAME})
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/poe-control DESTINATION ${folder})
endforeach()

ament_package()
