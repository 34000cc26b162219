# The torque law, as a library for the plugin and for Python.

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
# Compiled as one unit, the files share Eigen's templates. pinocchio's stay in a unit of their own.
set_target_properties(poe_control_law PROPERTIES
  CXX_VISIBILITY_PRESET hidden UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(src/law/arm.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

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
