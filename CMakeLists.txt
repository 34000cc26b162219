cmake_minimum_required(VERSION 3.22)
project(poe_control LANGUAGES C CXX)

option(POE_CONTROL_ROS "Build as an ament package, with the ros2_control plugin" ON)
option(POE_CONTROL_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${POE_CONTROL_WERROR}>:-Werror>)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Batched kinematics and small matrices, for learning.
pybind11_add_module(_algebra NO_EXTRAS src/algebra_binding.cpp)
pybind11_add_module(_kinematics NO_EXTRAS src/kinematics_binding.cpp)

include(cmake/law.cmake)

if(POE_CONTROL_ROS)
  include(cmake/ros.cmake)
else()
  install(TARGETS _algebra _kinematics _law DESTINATION poe_control COMPONENT python)
  install(DIRECTORY config urdf DESTINATION poe_control/share COMPONENT python_data)
endif()
