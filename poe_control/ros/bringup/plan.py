"""What a launch file hands to the arm node, which starts the controller."""

from typing import Any

import msgspec

from poe_control.control.law import collision_text, completed
from poe_control.control.settings import LawSettings
from poe_control.robot.robot import Robot

CONTROLLER = "poe_controller"
CONTROLLER_TYPE = "poe_control/GuideController"


class DriverCall(msgspec.Struct, frozen=True):
    """A call to a driver's service or action, of a type such as `franka_msgs/srv/SetLoad`."""

    service: str
    type: str
    fields: dict[str, Any] = {}


class Gripper(msgspec.Struct, frozen=True):
    """The driver's gripper node, and how it is to move: N, m/s, and the open width in m."""

    node: str
    force: float
    speed: float
    width: float


class DriverPlan(msgspec.Struct, frozen=True, kw_only=True):
    """What is asked of a robot's driver.

    Attributes:
        settings: Made in order, and all must succeed, before the controller is activated.
        recovery: The call that clears the robot's error.
        hardware: The hardware component to activate after that, if an error deactivates it.
    """

    settings: list[DriverCall] = []
    recovery: DriverCall | None = None
    hardware: str | None = None
    gripper: Gripper | None = None


class StartPlan(msgspec.Struct, frozen=True, kw_only=True):
    """How to bring the controller up.

    Attributes:
        manager: The controller manager's node name, relative to the namespace.
        nodes: Those that must report on /diagnostics before the controller is started.
        started_file: Made when the start is over, which tells the launch.
        restart: Start the controller again if its manager is replaced, as a reset of Gazebo does.
        parameters: The controller's.
    """

    manager: str = "controller_manager"
    nodes: list[str] = []
    driver: DriverPlan = DriverPlan()
    started_file: str
    restart: bool = False
    parameters: dict[str, Any]


def controller_parameters(robot: Robot, settings: LawSettings) -> dict[str, Any]:
    """The dynamics come from our own model, since a driver's URDF may have no inertias."""
    return {
        "urdf": robot.urdf,
        "joints": robot.joints,
        "tool": robot.tool,
        "rotor_inertia_values": robot.rotor_inertia,
        "friction_values": completed(robot).friction or [0.0] * robot.dof,
        "collision": collision_text(robot),
        **msgspec.structs.asdict(settings),
    }
