"""The C++ module, which is built from src/law_binding.cpp."""

from importlib import import_module

from poe_control.robot.robot import Robot

try:
    native = import_module("poe_control._law")
except ImportError:  # In a checkout it finds pinocchio's libraries only once they are loaded.
    import_module("pinocchio")
    native = import_module("poe_control._law")


def description(robot: Robot, *, rotor_inertia: bool = True) -> object:
    """The robot, as the C++ side takes it."""
    rotors = robot.rotor_inertia if rotor_inertia else []
    return native.RobotDescription(robot.urdf, robot.joints, robot.tool, rotors)
