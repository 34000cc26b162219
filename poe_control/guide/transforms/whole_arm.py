"""Transforms of the whole arm."""

from typing import Annotated, ClassVar, Literal

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.errors import UnknownNameError
from poe_control.guide.transforms.base import (
    TOOL,
    ZERO,
    Coordinate,
    Matrix,
    Spec,
    Vector3,
    check_shape,
)
from poe_control.robot.names import link_name, point_name
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning
from poe_control.robot.thresholds import Thresholds

__all__ = ["CentreOfMass", "Custom", "Distances", "Joints", "Manipulability"]

_WIDE_RATIO = 0.3  # Manipulability has no unit, so its threshold is a relative change.
_MEASURES = {
    "volume": "manipulability",
    "log_det": "log-determinant of the manipulability",
    "ellipsoid": "manipulability ellipsoid",
}


class Joints(Spec, frozen=True, kw_only=True, tag="joints"):
    """y = q, or the named joints of it."""

    names: list[str] | None = None

    def indices(self, robot: Robot) -> list[int]:
        for name in self.names or ():
            if name not in robot.joints:
                raise UnknownNameError("joint", name, robot.joints)
        return [robot.joints.index(name) for name in self.names or robot.joints]

    def size(self, robot: Robot) -> int:
        return len(self.indices(robot))

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return np.where(turning(robot)[self.indices(robot)], thresholds.joint, thresholds.length)

    def describe(self, robot: Robot) -> str:
        return "the joints"

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        turns = turning(robot)
        return [
            Coordinate(f"joint {robot.joints[i]}", "rad" if turns[i] else "m")
            for i in self.indices(robot)
        ]


class Distances(Spec, frozen=True, kw_only=True, tag="distances"):
    """y[i, j] = distance(origin of frames[i], points[j]), with points in the base frame."""

    THRESHOLD: ClassVar = "length"

    frames: Annotated[list[str], msgspec.Meta(min_length=1)]
    points: Annotated[list[Vector3], msgspec.Meta(min_length=1)]

    def size(self, robot: Robot) -> int:
        for frame in self.frames:
            robot.check_link(frame)
        return len(self.frames) * len(self.points)

    def describe(self, robot: Robot) -> str:
        return "the distances of " + " and ".join(self.frames)

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return [
            Coordinate(f"the distance from {link_name(frame, robot)} to point {i + 1}", "m")
            for frame in self.frames
            for i in range(len(self.points))
        ]


class Manipulability(Spec, frozen=True, kw_only=True, tag="manipulability"):
    """A measure of W = J Jᵀ + 10⁻⁶ I.

    J has the given `rows` of the frame's Jacobian: 0 to 2 move its origin and 3 to 5 turn it,
    along the base's axes. `volume` is √det W and `log_det` is log det W. `ellipsoid` is the
    tangent space of SPD matrices: logm(A W A) with A = reference^(−1/2), as its upper triangle,
    with entries off the diagonal multiplied by √2. A task learns the reference unless
    it is given. In a guide it defaults to I.
    """

    LEARNABLE: ClassVar = {"reference": 1.0}

    frame: str = TOOL
    measure: Literal["volume", "log_det", "ellipsoid"] = "log_det"
    rows: tuple[Annotated[int, msgspec.Meta(ge=0, le=5)], ...] = (0, 1, 2)
    reference: Matrix | None = None

    def size(self, robot: Robot) -> int:
        robot.check_link(self.frame)
        n = len(self.rows)
        if n == 0 or len(set(self.rows)) != n:
            raise ValueError("`rows` must list one or more rows, each once")
        if self.reference is not None:
            check_shape("reference", self.reference, n, n)
        return n * (n + 1) // 2 if self.measure == "ellipsoid" else 1

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return _WIDE_RATIO / 2 * np.maximum(mean, 1e-3) if self.measure == "volume" else _WIDE_RATIO

    def describe(self, robot: Robot) -> str:
        return f"the {_MEASURES[self.measure]} at {link_name(self.frame, robot)}"


class CentreOfMass(Spec, frozen=True, kw_only=True, tag="centre_of_mass"):
    """y = the centre of mass of the links that move, in the base frame."""

    THRESHOLD: ClassVar = "length"

    def size(self, robot: Robot) -> int:
        return 3

    def describe(self, robot: Robot) -> str:
        return point_name(None, ZERO, robot)

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return [Coordinate(f"the {a} of {self.describe(robot)}", "m") for a in "xyz"]


class Custom(Spec, frozen=True, kw_only=True, tag="custom"):
    """A user's own Python transform, known by its name. For learning and sampling only.

    `wide` is its held/free threshold, in y's units. It scales the least σ, and a wall's edge.
    """

    name: str
    length: Annotated[int, msgspec.Meta(ge=1)]
    parameters: dict[str, list[float]] = {}  # noqa: RUF012  (msgspec copies it)
    wide: Annotated[float, msgspec.Meta(gt=0)] = 0.02

    def size(self, robot: Robot) -> int:
        return self.length

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return self.wide

    def describe(self, robot: Robot) -> str:
        return f"the transform {self.name!r}"
