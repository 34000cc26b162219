# Our systems for Gazebo. A computer that only drives a robot need not have it.

# colcon does not configure a second time by itself. This makes it, once Gazebo is installed.
string(REPLACE ":" ";" prefixes "$ENV{AMENT_PREFIX_PATH}")
foreach(prefix ${prefixes})
  file(GLOB watched CONFIGURE_DEPENDS ${prefix}/share/gz_sim_vendor/cmake/*Config.cmake)
endforeach()

find_package(gz_sim_vendor QUIET)
if(gz_sim_vendor_FOUND)
  find_package(gz_plugin_vendor REQUIRED)
  find_package(gz-sim REQUIRED)
  find_package(gz-plugin REQUIRED COMPONENTS register)
  add_library(poe_control_gazebo SHARED src/gazebo/systems.cpp)
  target_link_libraries(poe_control_gazebo PRIVATE gz-sim::core gz-plugin::register)
  install(TARGETS poe_control_gazebo DESTINATION lib)
endif()
