# The Python package, its command and the launch files, in ROS's layout.

find_package(ament_cmake_python REQUIRED)

# ament_python_install_package would also copy any modules that `make` has built in the checkout.
ament_get_python_install_dir(site_packages)
set(python_package ${site_packages}/${PROJECT_NAME})
install(DIRECTORY poe_control DESTINATION ${site_packages}
  PATTERN "*.so" EXCLUDE PATTERN "__pycache__" EXCLUDE)
install(TARGETS _algebra _kinematics _law DESTINATION ${python_package})
install(DIRECTORY config urdf DESTINATION ${python_package}/share)
install(DIRECTORY launch urdf DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

file(CONFIGURE OUTPUT pythonpath.dsv CONTENT "prepend-non-duplicate;PYTHONPATH;${site_packages}\n")
ament_environment_hooks(${CMAKE_CURRENT_BINARY_DIR}/pythonpath.dsv)

# The launch files find the packages of a virtual environment through this note.
file(CONFIGURE OUTPUT site_packages.txt CONTENT "${Python3_SITELIB}\n")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/site_packages.txt DESTINATION ${python_package}/ros/bringup)

file(CONFIGURE OUTPUT poe-control CONTENT [[
#!@Python3_EXECUTABLE@
import sys

from poe_control.cli.main import main

sys.exit(main())
]] @ONLY)
foreach(folder bin lib/${PROJECT_NAME})
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/poe-control DESTINATION ${folder})
endforeach()
