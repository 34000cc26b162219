"""What a launch file hands to the process that starts the controller."""

from typing import Any

import msgspec

from poe_control.control.law import collision_text, completed
from poe_control.control.settings import LawSettings
from poe_control.robot.robot import Robot

CONTROLLER = "poe_controller"
CONTROLLER_TYPE = "poe_control/GuideController"


class DriverCall(msgspec.Struct, frozen=True):
    """A call to a driver's service, whose type is named in franka_msgs.srv."""

    service: str
    type: str
    fields: dict[str, Any]


class StartPlan(msgspec.Struct, frozen=True, kw_only=True):
    """How to bring the controller up.

    Attributes:
        manager: The controller manager's node name, relative to the namespace.
        driver_calls: Made in order, and all must succeed, before the controller is loaded.
        parameters: The controller's.
    """

    manager: str = "controller_manager"
    driver_calls: list[DriverCall] = []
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
