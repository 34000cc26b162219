"""A Franka with what is on its flange, from the launch arguments."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import yaml

from poe_control.errors import InputError, UnknownNameError
from poe_control.robot.end_effector import EndEffector
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.ros.bringup.franka_settings import Payload
from poe_control.ros.bringup.scratch import scratch_file
from poe_control.yaml_file import read_yaml

FRANKAS = ("panda", "fr3")


@dataclass(frozen=True)
class Equipment:
    """One description for the robot, the controller, Gazebo and the nodes.

    Attributes:
        base: `panda` or `fr3`.
        source: What `load_robot` makes `robot` from.
    """

    base: str
    effector: EndEffector
    robot: Robot
    source: str


def equip(given: str, *, hand: bool = True, payload: Payload | None = None) -> Equipment:
    """`given` is `panda`, `fr3`, or a robot's YAML file with one of those as its `base`."""
    content: Any = {"base": given}
    if Path(given).suffix in (".yaml", ".yml"):
        content = read_yaml(given)
        if not isinstance(content, dict) or "base" not in content or "urdf" in content:
            raise InputError(f"{given} must have `base: panda` or `base: fr3`, and no `urdf`.")
    if content["base"] not in FRANKAS:
        raise UnknownNameError("robot", str(content["base"]), FRANKAS)
    robot = load_robot(given)
    effector = written = msgspec.convert(content.get("end_effector", {}), EndEffector, strict=False)
    if not hand:
        effector = msgspec.structs.replace(effector, hand=False)
    if payload and payload.mass:
        if effector.mass:
            raise InputError(
                f"both {given} and `payload` in franka_settings give a mass. Keep only one."
            )
        effector = msgspec.structs.replace(effector, **msgspec.structs.asdict(payload))
    if effector != written:
        content["end_effector"] = msgspec.json.decode(msgspec.json.encode(effector))
        given = str(scratch_file("robot.yaml", yaml.safe_dump(content)))
        robot = load_robot(given)
    return Equipment(content["base"], effector, robot, given)
