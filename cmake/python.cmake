# The compiled modules of the Python package.

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Batched kinematics and small matrices, for learning.
pybind11_add_module(_algebra NO_EXTRAS src/algebra_binding.cpp)
pybind11_add_module(_kinematics NO_EXTRAS src/kinematics_binding.cpp)

pybind11_add_module(_law NO_EXTRAS src/law_binding.cpp)
target_link_libraries(_law PRIVATE poe_control_law)
target_compile_options(_law PRIVATE -O1) # It only passes calls on, and compiles much sooner so.
# Where pip puts pinocchio's libraries.
set_target_properties(_law PROPERTIES INSTALL_RPATH "$ORIGIN/../cmeel.prefix/lib")
