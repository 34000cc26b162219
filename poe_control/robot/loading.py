"""Finding a robot by name or by file."""

import re
import xml.etree.ElementTree as ET
from itertools import compress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pinocchio

from poe_control.errors import InputError, UnknownNameError
from poe_control.files import PathLike, write_bytes
from poe_control.resources import resource
from poe_control.robot.collision import Collision
from poe_control.robot.end_effector import EndEffector, mount
from poe_control.robot.expansion import Argument
from poe_control.robot.robot import Robot
from poe_control.robot.urdf import (
    finger_links,
    keep_chain,
    moving_joints,
    read_urdf,
    set_limits,
    simplify,
)
from poe_control.yaml_file import read_yaml

# What makers call the end of an arm, the best name for a tool centre point first.
_TOOL_NAMES = ("tcp", "tool", "tip|(^|_)eef?(_|$)|end_?effector", "flange")
_SENSOR = re.compile("range|sonar|laser|lidar|camera|optical|accelerometer|(^|_)imu", re.IGNORECASE)
_PER_JOINT = ("home", "rotor_inertia", "friction")


class _Settings(msgspec.Struct, forbid_unknown_fields=True):
    """A robot's YAML file: its URDF, and what a URDF cannot say."""

    urdf: str
    xacro_arguments: dict[str, Argument] = {}
    tool: str | None = None
    limits: dict[str, tuple[float, float]] = {}
    home: list[float] | None = None
    rotor_inertia: list[float] | None = None
    friction: list[float] = []
    collision: Collision = Collision()
    end_effector: EndEffector = EndEffector()


def built_in_robots() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("config/robots").glob("*.yaml"))}


def load_robot(robot: PathLike | Robot = "panda", *, tool: str | None = None) -> Robot:
    """Load `panda`, `fr3`, a URDF or xacro file, or a YAML file like those in config/robots.

    Args:
        tool: Use the chain from the base to this link, and lock the other joints.
    """
    if isinstance(robot, Robot):
        return _with_tool(robot, tool)
    known = built_in_robots()
    path = known.get(str(robot), Path(robot))
    if not path.suffix and not path.is_file():
        raise UnknownNameError("robot", str(robot), [*known, "or the path of a URDF"])
    own = read_yaml(path) if path.suffix.lower() in (".yaml", ".yml") else {"urdf": path.name}
    try:
        settings = msgspec.convert(_with_base(own), _Settings, strict=False)
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"{path}: {_explained(error)}") from None
    root = read_urdf(path.parent / Path(settings.urdf).expanduser(), settings.xacro_arguments)
    try:
        _prepare(root, settings, tool)
        robot = _describe(ET.tostring(root, encoding="unicode"), settings)
        if "base" in own and own.keys().isdisjoint(_PER_JOINT):
            robot = _with_tool(robot, settings.tool)
        return _with_tool(mount(robot, settings.end_effector), tool)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def write_robot(robot: Robot, folder: Path) -> Path:
    """A YAML file, with its URDF, from which another process can load the same robot."""
    settings = {field: getattr(robot, field) for field in ("tool", *_PER_JOINT, "collision")}
    write_bytes(folder / "robot.urdf", robot.urdf.encode())
    write_bytes(folder / "robot.yaml", msgspec.yaml.encode({"urdf": "robot.urdf", **settings}))
    return folder / "robot.yaml"


def _explained(error: Exception) -> str:
    """msgspec's message, with the keys that a robot's file may have."""
    if unknown := re.fullmatch(r"Object contains unknown field `([^`]*)`", str(error)):
        return str(UnknownNameError("key", unknown[1], [*_Settings.__struct_fields__, "base"]))
    if re.fullmatch(r"Expected `object`, got \S+|.* required field `urdf`", str(error)):
        return "is no robot's YAML file. That needs a line such as `urdf: arm.urdf`."
    return str(error).replace("`$.", "`")


def _with_base(content: Any) -> Any:
    """A robot's file may name a built-in robot as its `base`, and give only what differs."""
    if not (isinstance(content, dict) and "base" in content):
        return content
    content = dict(content)
    known, name = built_in_robots(), str(content.pop("base"))
    if name not in known:
        raise UnknownNameError("`base` robot", name, known)
    base: Any = read_yaml(known[name])
    return base | {"urdf": str(known[name].parent / base["urdf"])} | content


def _prepare(root: ET.Element, settings: _Settings, tool: str | None) -> None:
    """Leave in the URDF the joints that the settings speak of, with their limits."""
    simplify(root)
    set_limits(root, settings.limits)
    lengths = {len(values) for field in _PER_JOINT if (values := getattr(settings, field))}
    chosen = (settings.tool or tool) if lengths else (tool or settings.tool)
    if chosen and len(moving_joints(root)) not in lengths:
        keep_chain(root, chosen, {})
    for name, joint in moving_joints(root).items():
        if (kind := joint.get("type")) in ("floating", "planar"):
            raise InputError(f"joint {name!r} is {kind}. The base must be fixed.")


def _with_tool(robot: Robot, tool: str | None) -> Robot:
    """The joints that do not move the tool are locked at their home."""
    if tool is None:
        return robot
    root = ET.fromstring(robot.urdf)
    keep_chain(root, tool, dict(zip(robot.joints, robot.home, strict=True)))
    kept = [joint in moving_joints(root) for joint in robot.joints]
    fields = ("joints", "lower", "upper", "velocity", "effort", *_PER_JOINT)
    lists = {field: list(compress(getattr(robot, field), kept)) for field in fields}
    urdf = ET.tostring(root, encoding="unicode")
    return msgspec.structs.replace(robot, urdf=urdf, tool=tool, **lists)


def _describe(urdf: str, settings: _Settings) -> Robot:
    model = pinocchio.buildModelFromXML(urdf)
    if model.nv == 0:
        raise InputError("the robot has no joint that moves.")
    lower, upper = model.lowerPositionLimit, model.upperPositionLimit
    joints = list(model.names)[1:]
    for name, low, high in zip(joints, lower, upper, strict=True):
        if not low < high:
            raise InputError(
                f"joint {name!r} has no range. Set `lower` and `upper` in its <limit>. If it is "
                "no joint of the arm, name the arm's last link with --tool."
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
        tool=settings.tool or _guess_tool(model, links, finger_links(ET.fromstring(urdf))),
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


def _guess_tool(model: pinocchio.Model, links: list[Any], fingers: set[str]) -> str:
    """The link at the end of the longest chain: by its name, else the one farthest out."""
    last = max(range(model.njoints), key=lambda joint: len(model.supports[joint]))
    ends = [link for link in links if link.parentJoint == last]
    ends = [e for e in ends if e.name not in fingers and not _SENSOR.search(e.name)] or ends[:1]
    for pattern in _TOOL_NAMES:
        if named := [link for link in ends if re.search(pattern, link.name, re.IGNORECASE)]:
            ends = named
            break
    return max(ends, key=lambda link: np.linalg.norm(link.placement.translation)).name
