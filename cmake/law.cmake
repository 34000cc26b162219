# The torque law, as a library for the plugin and as a module for Python.

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(pinocchio REQUIRED)
find_package(Threads REQUIRED)
# PyPI's nlohmann-json has the headers and no CMake package.
find_path(NLOHMANN_JSON_INCLUDE_DIR nlohmann/json.hpp PATH_SUFFIXES nlohmann_json/include REQUIRED)

set(POE_CONTROL_SANITIZERS "" CACHE STRING "As for -fsanitize, such as address,undefined")
if(POE_CONTROL_SANITIZERS)
  add_compile_options(-O1 -g1 -fsanitize=${POE_CONTROL_SANITIZERS} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${POE_CONTROL_SANITIZERS})
  # Eigen would allocate otherwise than it does in pinocchio's libraries, which free the same memory.
  add_compile_definitions(POE_CONTROL_SANITIZED EIGEN_MALLOC_ALREADY_ALIGNED=1)
endif()

add_library(poe_control_law STATIC
  src/law/arm.cpp
  src/law/experts.cpp
  src/law/gains.cpp
  src/law/guidance.cpp
  src/law/law.cpp
  src/law/obstacles.cpp
  src/law/settings.cpp
  src/law/springs.cpp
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

# test/law/test_programs.py runs these.
option(POE_CONTROL_TESTS "Build the law's C++ tests, and offer its benchmark" OFF)
if(POE_CONTROL_TESTS)
  foreach(program real_time fuzz)
    add_executable(law_${program} test/law/${program}.cpp)
    target_link_libraries(law_${program} PRIVATE poe_control_law ${CMAKE_DL_LIBS})
  endforeach()
  add_executable(law_tick EXCLUDE_FROM_ALL benchmarks/tick.cpp)
  target_include_directories(law_tick PRIVATE test/law)
  target_link_libraries(law_tick PRIVATE poe_control_law pinocchio::pinocchio_parsers)
endif()
