"""The torque law of include/poe_control/law.hpp, from Python."""

from functools import cache
from typing import Any

import msgspec

from poe_control.control.native import description, native
from poe_control.control.settings import LawSettings
from poe_control.errors import InputError
from poe_control.robot.robot import Robot


def make_law(robot: Robot, settings: Any = None) -> Any:
    """A `poe_control::Law` with the given `LawSettings`. It has the C++ class's methods."""
    chosen = native.Settings()
    for name, value in msgspec.structs.asdict(settings or LawSettings()).items():
        setattr(chosen, name, value)
    described: Any = description(robot)
    described.friction, described.collision = completed(robot).friction, collision_text(robot)
    try:
        return native.Law(described, chosen)
    except ValueError as error:
        raise InputError(f"robot {robot.name!r} cannot be controlled: {error}.") from None


def collision_text(robot: Robot) -> str:
    """The robot's capsules and clearances, as the C++ side takes them."""
    return msgspec.json.encode(completed(robot).collision).decode()


def completed(robot: Robot) -> Robot:
    """The robot, with the friction and capsules of the built-in one that has the same joints.

    Older guide files and makers' URDFs have neither. What the robot does have is kept.
    """
    if robot.friction and robot.collision.capsules:
        return robot
    known = _built_in(robot.joints[0].partition("_")[0])
    if known is None or known.joints != robot.joints:
        return robot
    collision = robot.collision if robot.collision.capsules else known.collision.within(robot.links)
    return msgspec.structs.replace(
        robot, friction=robot.friction or known.friction, collision=collision
    )


@cache
def _built_in(name: str) -> Robot | None:
    from poe_control.robot.loading import built_in_robots, load_robot

    return load_robot(name) if name in built_in_robots() else None
