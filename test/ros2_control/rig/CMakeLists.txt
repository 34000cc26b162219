# The real controller manager, ticked line by line from a test.
cmake_minimum_required(VERSION 3.22)
project(poe_control_rig LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17 CACHE STRING "")
add_compile_options(-Wall -Wextra)

find_package(ament_cmake REQUIRED)
find_package(controller_manager REQUIRED)
find_package(hardware_interface REQUIRED)
find_package(pluginlib REQUIRED)

add_library(piped_arm SHARED piped_arm.cpp)
target_link_libraries(piped_arm hardware_interface::hardware_interface pluginlib::pluginlib)
pluginlib_export_plugin_description_file(hardware_interface piped_arm.xml)

add_executable(stepped_manager stepped_manager.cpp counting.cpp)
target_link_libraries(stepped_manager controller_manager::controller_manager ${CMAKE_DL_LIBS})
set_target_properties(stepped_manager PROPERTIES ENABLE_EXPORTS ON)

install(TARGETS piped_arm DESTINATION lib)
install(TARGETS stepped_manager DESTINATION lib/${PROJECT_NAME})
ament_package()
