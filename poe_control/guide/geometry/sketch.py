"""Shapes as a few kinds of figure that any viewer can draw: the report's, and RViz.

A line or a plane has no end, so it is drawn about as far as it was shown.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry import shapes as held
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.frames import across
from poe_control.guide.geometry.track import track
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot

_BALL = 0.009  # Radius of a marked point, m.
_ARROW = 0.12  # Length of an arrow, m.
_MARGIN = 0.05  # How far a line or a plane is drawn past what was shown, m.
_MOST_POSES = 100


@dataclass(frozen=True)
class Figure:
    """Something to draw for `expert`, in the frame of `link`, in metres."""

    expert: str
    link: str


@dataclass(frozen=True)
class Ball(Figure):
    centre: Array
    radius: float


@dataclass(frozen=True)
class Stroke(Figure):
    """A line through `points`, (N, 3)."""

    points: Array


@dataclass(frozen=True)
class Sheet(Figure):
    """A surface of `triangles`, (T, 3, 3), to be drawn translucent."""

    triangles: Array


@dataclass(frozen=True)
class Arrow(Figure):
    tail: Array
    head: Array


def sketch(situation: Situation, robot: Robot) -> list[Figure]:
    """The figures of all that the situation holds in space."""
    model = robot.model()
    poses = situation.demonstrations or situation.samples or [robot.home]
    poses = poses[:: -(-len(poses) // _MOST_POSES)]
    figures: list[Figure] = []
    for shape in flatten(find_shapes(situation, robot)):
        if not isinstance(shape, held.Quantity | held.Relation):
            owner = shape.expert, shape.relative_to or robot.links[0]
            figures += _figures(shape, track(model, poses, shape).points, owner)
    return figures


def flatten(shapes: list[held.Shape]) -> Iterator[held.Shape]:
    """The shapes, with each choice replaced by those of all its options."""
    for shape in shapes:
        if isinstance(shape, held.Choice):
            for option in shape.options:
                yield from option
        else:
            yield shape


def _figures(shape: held.Shape, shown: Array, owner: tuple[str, str]) -> list[Figure]:
    middle = shown.mean(axis=0)
    match shape:
        case held.Point():
            return [Ball(*owner, shape.centre, _BALL)]
        case held.Line():
            ends = _extent(shown - shape.centre, shape.direction)
            return [Stroke(*owner, shape.centre + ends[:, None] * shape.direction)]
        case held.Plane():
            return _patch(shape.normal, float(shape.normal @ shape.centre), shown, owner)
        case held.Sphere():
            return _globe(shape.centre, shape.radius, owner)
        case held.Circle():
            rim = _ring(shape.centre, shape.normal, shape.radius)
            return [Stroke(*owner, rim), Ball(*owner, shape.centre, _BALL / 2)]
        case held.Curve():
            return [Stroke(*owner, shape.points)]
        case held.Surface():
            return [Sheet(*owner, triangulate(shape.points))]
        case held.Aim():
            return [Ball(*owner, shape.target, _BALL)]
        case held.Direction():
            arrow = Arrow(*owner, middle, middle + _ARROW * shape.direction)
            centre = middle + _ARROW * np.cos(shape.angle) * shape.direction
            rim = _ring(centre, shape.direction, _ARROW * np.sin(shape.angle))
            return [arrow, Stroke(*owner, rim)] if shape.angle else [arrow]
        case held.Orientation():
            axes = shape.rotation.T * [[0.5], [0.5], [1]] if shape.about is None else [shape.about]
            return [Arrow(*owner, middle, middle + _ARROW * axis) for axis in axes]
        case held.Limit():
            bounds = [bound for bound in (shape.lower, shape.upper) if bound is not None]
            if shape.normal is not None:
                return [f for bound in bounds for f in _patch(shape.normal, bound, shown, owner)]
            if shape.centre is not None:
                return [f for bound in bounds for f in _globe(shape.centre, bound, owner)]
    return []


def _extent(points: Array, axis: Array) -> Array:
    along = points @ axis
    return np.array([along.min() - _MARGIN, along.max() + _MARGIN])


def _patch(normal: Array, height: float, shown: Array, owner: tuple[str, str]) -> list[Figure]:
    """The rectangle of the plane normal · x = height that lies under the shown points."""
    first = np.eye(3)[np.abs(normal).argmin()]
    second = np.cross(normal, first) / np.linalg.norm(np.cross(normal, first))
    first = np.cross(second, normal)
    u, v = np.meshgrid(_extent(shown, first), _extent(shown, second))
    grid = height * normal + u[..., None] * first + v[..., None] * second
    return [Sheet(*owner, triangulate(grid)), Stroke(*owner, grid.reshape(4, 3)[[0, 1, 3, 2, 0]])]


def _ring(centre: Array, normal: Array, radius: float, count: int = 65) -> Array:
    angles = np.linspace(0, 2 * np.pi, count)
    return centre + radius * np.stack([np.cos(angles), np.sin(angles)], axis=1) @ across(normal)


def _globe(centre: Array, radius: float, owner: tuple[str, str]) -> list[Figure]:
    up = np.eye(3)[2]
    rings = [
        _ring(centre + radius * np.cos(angle) * up, up, radius * np.sin(angle), 33)
        for angle in np.linspace(0, np.pi, 17)
    ]
    return [Sheet(*owner, triangulate(np.array(rings))), Ball(*owner, centre, _BALL / 2)]


def triangulate(grid: Array) -> Array:
    """Two triangles for each cell of a grid of points: from (N, M, 3) to (T, 3, 3)."""
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
