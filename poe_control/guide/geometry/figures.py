"""A few kinds of figure that any viewer can draw: the report's, RViz and the live page."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import across

_MARGIN = 0.05  # How far a line or a plane is drawn past what was shown, m.

# The guide where it is firm or soft, and a take where it counted or did not.
Style = Literal["guide", "soft", "counted", "take"]


@dataclass(frozen=True, kw_only=True)
class Figure:
    """Something to draw for `expert`, in the frame of `link`, in metres. A take has no expert."""

    expert: str = ""
    link: str = ""
    style: Style = "guide"


@dataclass(frozen=True)
class Ball(Figure):
    centre: Array
    radius: float = 0.009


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


def extent(points: Array, axis: Array) -> Array:
    """From a little before the points to a little past them, along the axis."""
    along = points @ axis
    return np.array([along.min() - _MARGIN, along.max() + _MARGIN])


def patch(normal: Array, height: float, shown: Array) -> list[Figure]:
    """The rectangle of the plane normal · x = height that lies under the shown points."""
    first, second = across(normal)
    u, v = np.meshgrid(extent(shown, first), extent(shown, second))
    grid = height * normal + u[..., None] * first + v[..., None] * second
    return [Sheet(triangulate(grid)), Stroke(grid.reshape(4, 3)[[0, 1, 3, 2, 0]])]


def ring(centre: Array, axes: Array, count: int = 65) -> Array:
    """Points round the ellipse that has these two half `axes`, (..., 2, 3)."""
    angles = np.linspace(0, 2 * np.pi, count)
    return centre[..., None, :] + np.stack([np.cos(angles), np.sin(angles)], axis=1) @ axes


def globe(centre: Array, radius: float) -> list[Figure]:
    angles = np.linspace(0, np.pi, 17)[:, None]
    centres = centre + radius * np.cos(angles) * np.eye(3)[2]
    rings = ring(centres, radius * np.sin(angles)[..., None] * np.eye(3)[:2], 33)
    return [Sheet(triangulate(rings)), Ball(centre, Ball.radius / 2)]


def triangulate(grid: Array) -> Array:
    """Two triangles for each cell of a grid of points: from (N, M, 3) to (T, 3, 3)."""
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def corners(rows: Array, most: int, tolerance: float = 0.0005) -> list[int]:
    """The few rows of a polyline that keep its form, by Douglas and Peucker's method."""
    steps = np.linalg.norm(np.diff(rows, axis=0, prepend=rows[:1]), axis=1)
    along, kept = steps.cumsum(), [0, len(rows) - 1]
    while len(kept) < most:
        line = np.column_stack([np.interp(along, along[kept], column) for column in rows[kept].T])
        errors = np.square(rows - line).sum(1)
        if errors.max() < tolerance**2:
            break
        kept = sorted([*kept, int(errors.argmax())])
    return kept
