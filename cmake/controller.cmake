# The ros2_control plugin.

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
install(DIRECTORY config DESTINATION share/${PROJECT_NAME})
