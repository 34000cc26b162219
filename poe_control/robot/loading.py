"""Finding a robot by name or by file."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pinocchio

from poe_control.errors import InputError, UnknownNameError
from poe_control.files import PathLike
from poe_control.resources import resource
from poe_control.robot.collision import Collision
from poe_control.robot.end_effector import EndEffector, mount
from poe_control.robot.robot import Robot
from poe_control.robot.urdf import read_urdf, simplify
from poe_control.yaml_file import read_yaml

# What makers call the end of an arm, the best name for a tool centre point first.
_TOOL_NAMES = ("tcp", "tool", "tip|(^|_)ee(_|$)|end_?effector", "flange")


class _Settings(msgspec.Struct, forbid_unknown_fields=True):
    """A robot's YAML file: its URDF, and what a URDF cannot say."""

    urdf: str
    xacro_arguments: dict[str, str] = {}
    tool: str | None = None
    home: list[float] | None = None
    rotor_inertia: list[float] | None = None
    friction: list[float] = []
    collision: Collision = Collision()
    end_effector: EndEffector = EndEffector()


def built_in_robots() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("config/robots").glob("*.yaml"))}


def load_robot(robot: PathLike | Robot = "panda") -> Robot:
    """Load `panda`, `fr3`, a URDF or xacro file, or a YAML file like those in config/robots."""
    if isinstance(robot, Robot):
        return robot
    known = built_in_robots()
    path = known.get(str(robot), Path(robot))
    if not path.suffix and not path.is_file():
        raise UnknownNameError("robot", str(robot), [*known, "or the path of a URDF"])
    settings = _Settings(urdf=path.name)
    if path.suffix in (".yaml", ".yml"):
        try:
            settings = msgspec.convert(_with_base(read_yaml(path)), _Settings, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"{path}: {error}") from None
    source = path.parent / settings.urdf
    root = read_urdf(source, settings.xacro_arguments)
    simplify(root, source)
    try:
        robot = _describe(ET.tostring(root, encoding="unicode"), settings)
        return mount(robot, settings.end_effector)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _with_base(content: Any) -> Any:
    """A robot's file may name a built-in robot as its `base`, and give only what differs."""
    if not (isinstance(content, dict) and "base" in content):
        return content
    known, name = built_in_robots(), str(content.pop("base"))
    if name not in known:
        raise UnknownNameError("`base` robot", name, known)
    base: Any = read_yaml(known[name])
    return base | {"urdf": str(known[name].parent / base["urdf"])} | content


def _describe(urdf: str, settings: _Settings) -> Robot:
    model = pinocchio.buildModelFromXML(urdf)
    if model.nv == 0:
        raise InputError("the robot has no joint that moves.")
    lower, upper = model.lowerPositionLimit, model.upperPositionLimit
    joints = list(model.names)[1:]
    for name, low, high in zip(joints, lower, upper, strict=True):
        if not low < high:
            raise InputError(
                f"joint {name!r} has no range. Set `lower` and `upper` in its <limit>."
            )
    home = settings.home or ((lower + upper) / 2).tolist()
    for name, low, high, value in zip(joints, lower, upper, home, strict=False):
        if not low <= value <= high:
            raise InputError(
                f"`home` puts {name!r} at {value:g}, outside its limits, {low:g} to {high:g}. "
                "Give it in radians or metres."
            )
    if not all(0 <= value < np.inf for value in settings.rotor_inertia or ()):
        raise InputError("each of `rotor_inertia` must be zero or more, in kg m².")
    links = [frame for frame in model.frames if frame.type == pinocchio.FrameType.BODY]
    return Robot(
        name=model.name,
        urdf=urdf,
        links=[link.name for link in links],
        tool=settings.tool or _guess_tool(model, links),
        joints=joints,
        lower=lower.tolist(),
        upper=upper.tolist(),
        velocity=model.velocityLimit.tolist(),
        effort=model.effortLimit.tolist(),
        home=home,
        rotor_inertia=settings.rotor_inertia or [0.0] * model.nv,
        friction=settings.friction,
        collision=settings.collision,
    )


def _guess_tool(model: pinocchio.Model, links: list[Any]) -> str:
    """The link at the end of the longest chain: by its name, else the one farthest out."""
    last = max(range(model.njoints), key=lambda joint: len(model.supports[joint]))
    ends = [link for link in links if link.parentJoint == last]
    for pattern in _TOOL_NAMES:
        if named := [link for link in ends if re.search(pattern, link.name, re.IGNORECASE)]:
            ends = named
            break
    return max(ends, key=lambda link: np.linalg.norm(link.placement.translation)).name
