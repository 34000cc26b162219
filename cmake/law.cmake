# The torque law, as a library for the plugin and as a module for Python.

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(pinocchio REQUIRED)
find_package(Threads REQUIRED)
# PyPI's nlohmann-json has the headers and no CMake package.
find_path(NLOHMANN_JSON_INCLUDE_DIR nlohmann/json.hpp PATH_SUFFIXES nlohmann_json/include REQUIRED)

add_library(poe_control_law STATIC
  src/law/arm.cpp
  src/law/experts.cpp
  src/law/feedback.cpp
  src/law/gains.cpp
  src/law/guidance.cpp
  src/law/law.cpp
  src/law/settings.cpp
  src/law/status.cpp
  src/law/transform.cpp)
target_include_directories(poe_control_law PUBLIC include src)
target_include_directories(poe_control_law SYSTEM PUBLIC ${NLOHMANN_JSON_INCLUDE_DIR})
target_link_libraries(poe_control_law
  PUBLIC Eigen3::Eigen Threads::Threads
  PRIVATE pinocchio::pinocchio_parsers)
set_target_properties(poe_control_law PROPERTIES CXX_VISIBILITY_PRESET hidden)

pybind11_add_module(_law NO_EXTRAS src/law_binding.cpp)
target_link_libraries(_law PRIVATE poe_control_law)
# Where pip puts pinocchio's libraries.
set_target_properties(_law PROPERTIES INSTALL_RPATH "$ORIGIN/../cmeel.prefix/lib")
