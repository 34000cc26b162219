cmake_minimum_required(VERSION 3.22)
project(poe_control LANGUAGES C CXX)

option(POE_CONTROL_ROS "Build as an ament package, with the ros2_control plugin" ON)
# package.xml reads the same variable, so that rosdep leaves out what only the nodes need.
option(POE_CONTROL_CONTROLLER_ONLY "Build only the ros2_control plugin, for a real-time computer"
  $ENV{POE_CONTROL_CONTROLLER_ONLY})
option(POE_CONTROL_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${POE_CONTROL_WERROR}>:-Werror>)

include(cmake/law.cmake)
if(NOT POE_CONTROL_ROS)
  include(cmake/python.cmake)
  install(TARGETS _algebra _kinematics _law DESTINATION poe_control COMPONENT python)
  install(DIRECTORY config urdf DESTINATION poe_control/share COMPONENT python_data)
  return()
endif()

find_package(ament_cmake REQUIRED)
include(cmake/controller.cmake)
if(NOT POE_CONTROL_CONTROLLER_ONLY)
  include(cmake/python.cmake)
  include(cmake/nodes.cmake)
  include(cmake/gazebo.cmake)
endif()
ament_package()
