"""Transforms of the pose of one link. An object frame places them, so their target can move."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.parameters import LEARN, LearnedByDefault
from poe_control.guide.transforms.base import TOOL, ZERO, Coordinate, Spec, Vector3
from poe_control.robot.names import body_name, point_name
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

__all__ = ["Axis", "LogDistance", "Orientation", "Pointing", "Pose", "Position", "Rotation"]

_IDENTITY: Any = LearnedByDefault(ZERO)


class Anchor(NamedTuple):
    """What of a transform is put at the pose that a moved target asks for.

    Attributes:
        position: A point, in the object's frame.
        rotation: The link's rotation matrix, or a matrix near it.
        axis: An axis of the link, and the direction in which it points.
    """

    position: Array | None = None
    rotation: Array | None = None
    axis: tuple[Array, Array] | None = None


class Placed(Spec, frozen=True, kw_only=True):
    """A transform of (R, p): the pose of the link `frame`, seen from an object.

    The object lies at `object_position`, turned by the rotation vector `object_rotation`, in
    the link `relative_to`. By default it is the base itself. p is the point `offset` of the link.
    `value` gets a `Tool` in place of the arm, with p as `position` and R as `rotation`.
    """

    SIZE: ClassVar[int] = 3
    LEARNABLE: ClassVar[Mapping[str, float]] = {
        "offset": 0.2,
        "object_position": 0.5,
        "object_rotation": 1.0,
    }

    frame: str = TOOL
    offset: Vector3 = ZERO
    relative_to: str | None = None
    object_position: Vector3 = ZERO
    object_rotation: Vector3 = ZERO

    def size(self, robot: Robot) -> int:
        for name in self.LEARNABLE:
            if getattr(self, name) is LEARN:
                raise ValueError(f"`{name}` needs a value")
        robot.check_link(self.frame)
        if self.relative_to is not None:
            robot.check_link(self.relative_to)
        if not any(getattr(self, "axis", [1])):
            raise ValueError("`axis` must not be zero")
        return self.SIZE

    def anchor(self, mean: Array) -> Anchor:
        """Where the expert lies before its target is moved, given a typical y."""
        raise NotImplementedError


class Position(Placed, frozen=True, kw_only=True, tag="position"):
    """y = p: the point `offset` of the link `frame`, in m. By default, the tool centre point."""

    THRESHOLD: ClassVar = "length"

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(position=mean)

    def describe(self, robot: Robot) -> str:
        return point_name(self.frame, self.offset, robot)

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return [Coordinate(f"the {a} of {self.describe(robot)}", "m") for a in "xyz"]


class Axis(Placed, frozen=True, kw_only=True, tag="axis"):
    """y = R a: the direction of the link's `axis` a, as a unit vector."""

    THRESHOLD: ClassVar = "angle"
    LEARNABLE: ClassVar = {**Placed.LEARNABLE, "axis": 1.0}

    axis: Vector3 = (0.0, 0.0, 1.0)

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(axis=(np.array(self.axis), mean))

    def describe(self, robot: Robot) -> str:
        return f"the axis of {body_name(self.frame, robot)}"

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return [Coordinate(f"the {a} part of {self.describe(robot)}", "") for a in "xyz"]


class Rotation(Placed, frozen=True, kw_only=True, tag="rotation"):
    """y = R: the link's rotation matrix, row by row."""

    THRESHOLD: ClassVar = "angle"
    SIZE: ClassVar = 9

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(rotation=mean.reshape(3, 3))

    def describe(self, robot: Robot) -> str:
        return f"the orientation of {body_name(self.frame, robot)}"


class Pose(Placed, frozen=True, kw_only=True, tag="pose"):
    """y = (p, R): the position, then the rotation matrix row by row."""

    SIZE: ClassVar = 12

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return [thresholds.length] * 3 + [thresholds.angle] * 9

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(position=mean[:3], rotation=mean[3:].reshape(3, 3))

    def describe(self, robot: Robot) -> str:
        return f"the pose of {body_name(self.frame, robot)}"


class Orientation(Placed, frozen=True, kw_only=True, tag="orientation"):
    """y = Log(R Exp(reference)ᵀ): the rotation vector from `reference`, along the object's axes.

    A task learns the reference unless it is given.
    """

    THRESHOLD: ClassVar = "angle"
    LEARNABLE: ClassVar = {**Placed.LEARNABLE, "reference": 1.0}

    reference: Vector3 = _IDENTITY

    def anchor(self, mean: Array) -> Anchor:
        from pinocchio import exp3  # Slow to import, and `explain` does without it.

        return Anchor(rotation=exp3(mean) @ exp3(np.array(self.reference, dtype=float)))

    def describe(self, robot: Robot) -> str:
        return f"the orientation of {body_name(self.frame, robot)}"

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        body = body_name(self.frame, robot)
        return [Coordinate(f"the turn of {body} about {a}", "rad") for a in "xyz"]


class Pointing(Placed, frozen=True, kw_only=True, tag="pointing"):
    """y = Rᵀ(target − p) / distance − a: zero when the unit `axis` a points at `target`."""

    THRESHOLD: ClassVar = "angle"
    LEARNABLE: ClassVar = {**Placed.LEARNABLE, "axis": 1.0, "target": 0.5}

    axis: Vector3 = (0.0, 0.0, 1.0)
    target: Vector3 = LEARN

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(position=np.array(self.target))

    def describe(self, robot: Robot) -> str:
        return f"the aim of {body_name(self.frame, robot)}"


class LogDistance(Placed, frozen=True, kw_only=True, tag="log_distance"):
    """y = log distance(p, target), with the distance in m."""

    SIZE: ClassVar = 1
    LEARNABLE: ClassVar = {**Placed.LEARNABLE, "target": 0.5}

    target: Vector3 = LEARN

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return thresholds.length / np.exp(mean)

    def anchor(self, mean: Array) -> Anchor:
        return Anchor(position=np.array(self.target))

    def describe(self, robot: Robot) -> str:
        return f"the log distance of {body_name(self.frame, robot)}"
