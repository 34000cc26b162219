"""The shapes that an arm can be held to.

Units are SI. Places and directions are in the base frame, or in the link `relative_to`.
Every `sigma` lists the standard deviation of each held direction, the tightest first.
"""

from __future__ import annotations

from typing import Literal

import msgspec

from poe_control.arrays import Array
from poe_control.guide.transforms import ZERO, Vector3

Unit = Literal["m", "rad", ""]


class Shape(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", omit_defaults=True):
    """What one expert holds, or a part of that.

    Attributes:
        frame: The link that is held, at its point `offset`. None for what is no part of a link.
        loose: Whether some direction was shown almost too wide to hold, and has a weak spring.
        lets_go: Whether a much wider distribution takes over away from it.
    """

    expert: str
    frame: str | None = None
    offset: Vector3 = ZERO
    relative_to: str | None = None
    loose: bool = False
    lets_go: bool = False


class Place(Shape, frozen=True, kw_only=True):
    """Where a point stays. With no `frame`, the point is the arm's centre of mass."""

    sigma: Array


class Point(Place, frozen=True, kw_only=True, tag="point"):
    centre: Array


class Line(Place, frozen=True, kw_only=True, tag="line"):
    centre: Array
    direction: Array


class Plane(Place, frozen=True, kw_only=True, tag="plane"):
    centre: Array
    normal: Array


class Sphere(Place, frozen=True, kw_only=True, tag="sphere"):
    centre: Array
    radius: float


class Circle(Place, frozen=True, kw_only=True, tag="circle"):
    """`partner` is the expert that gives its plane; `expert` gives the distance."""

    centre: Array
    normal: Array
    radius: float
    partner: str


class Curve(Place, frozen=True, kw_only=True, tag="path"):
    """A path through `points`, (N, 3). With a `duration`, it is played against time."""

    points: Array
    closed: bool = False
    duration: float | None = None


class Surface(Place, frozen=True, kw_only=True, tag="surface"):
    """A curved sheet through a grid of `points`, (N, M, 3)."""

    points: Array


class Attitude(Shape, frozen=True, kw_only=True):
    """How a link stays turned."""

    sigma: Array


class Direction(Attitude, frozen=True, kw_only=True, tag="direction"):
    """The link's `axis` makes `angle` with `direction`: it lies along it, or on a cone."""

    axis: Array
    direction: Array
    angle: float = 0.0


class Aim(Attitude, frozen=True, kw_only=True, tag="pointing"):
    """The link's `axis` makes `angle` with the line of sight to `target`."""

    axis: Array
    target: Array
    angle: float = 0.0


class Orientation(Attitude, frozen=True, kw_only=True, tag="orientation"):
    """The link keeps the `rotation`, (3, 3), or does so only `about` one direction."""

    rotation: Array
    about: Array | None = None


class Quantity(Shape, frozen=True, kw_only=True, tag="quantity"):
    """One number that is held, such as a joint's angle."""

    name: str
    unit: Unit
    value: float
    sigma: float


class Limit(Shape, frozen=True, kw_only=True, tag="wall"):
    """Soft walls on one number: a height along `normal`, a distance from `centre`, or other."""

    name: str
    unit: Unit
    lower: float | None
    upper: float | None
    sigma: float
    normal: Array | None = None
    centre: Array | None = None


class Relation(Shape, frozen=True, kw_only=True, tag="relation"):
    """`count` held directions among `name` that have no simpler form, or a timed movement."""

    name: str
    count: int
    duration: float | None = None


class Choice(Shape, frozen=True, kw_only=True, tag="choice"):
    """The nearest of several `options` is held."""

    weights: list[float]
    options: list[list[Shape]]
