"""The constraints that may hold during a part of a motion, each with a quick fit.

A search fits them hundreds of times, so each fit is in closed form or a few Gauss-Newton steps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import cross_matrix
from poe_control.guide.geometry.orientations import Aim, Direction, Orientation
from poe_control.guide.geometry.positions import KINDS, Circle, PositionShape
from poe_control.guide.geometry.shapes import SpatialShape, Track
from poe_control.learning.motions.tools import CLEARLY_BETTER
from poe_control.learning.motions.tracks import ToolPoses

_OFFSET_DAMPING = 0.01  # 2 mm of residual for 0.2 m: it settles what the poses leave open.
_CURVED = 0.3  # The handicap of a shape with a radius.
_Z = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Constraint:
    """The tool keeps to a shape, with its point `offset`."""

    shape: SpatialShape
    offset: Array = field(default_factory=partial(np.zeros, 3))

    def residual(self, poses: ToolPoses) -> Array:
        return self.shape.residual(Track(poses.points(self.offset), poses.rotation))


@dataclass(frozen=True)
class Kind:
    """One way to fit a constraint.

    Attributes:
        held: How many directions it holds.
        parameters: How many numbers are fitted.
        handicap: In nats a pose. It must predict this much better than a simpler kind.
        fit: From poses, and from an earlier fit to nearly the same ones, if there is one.
    """

    name: str
    held: int
    parameters: int
    handicap: float
    fit: Callable[[ToolPoses, Constraint | None], Constraint]
    angular: bool = False


def _on_shape(
    fit: Callable[[Array], PositionShape], poses: ToolPoses, _: Constraint | None
) -> Constraint:
    return Constraint(fit(poses.position))


def _on_shape_with_tool(
    fit: Callable[[Array], PositionShape], poses: ToolPoses, start: Constraint | None
) -> Constraint:
    """Gauss-Newton on the offset, while the shape may shift, turn and grow."""
    offset = start.offset if start else np.zeros(3)
    damping = len(poses.position) * np.diag([_OFFSET_DAMPING**2] * 3 + [1e-10] * 7)
    for _ in range(1 if start else 3):
        points = poses.points(offset)
        shape = fit(points)
        gaps, normals = shape.gap(points)
        growth = np.zeros((*gaps.shape, 1))
        growth[:, -1] = "radius" in shape.fitted
        turning = normals @ cross_matrix(points - points.mean(0))
        slopes = np.concatenate([normals @ poses.rotation, normals, turning, growth], 2)
        slopes = slopes.reshape(-1, 10)
        pull = slopes.T @ gaps.ravel() + damping[:, :3] @ offset
        offset = offset - np.linalg.solve(slopes.T @ slopes + damping, pull)[:3]
    return Constraint(fit(poses.points(offset)), offset)


def _positions(shape: type[PositionShape]) -> Iterator[Kind]:
    """With the tool centre point, and with an unknown tool."""
    name = "hinge" if shape is Circle else str(shape.__struct_config__.tag)
    held, count, handicap = shape.held, shape.parameters, _CURVED * bool(shape.identified_by)
    tool = -held * np.log(CLEARLY_BETTER) / 2
    yield Kind(name, held, count, handicap, partial(_on_shape, shape.fit))
    yield Kind(name, held, count + 3, handicap + tool, partial(_on_shape_with_tool, shape.fit))


def _turned(
    name: str, held: int, count: int, handicap: float, fit: Callable[[ToolPoses], SpatialShape]
) -> Kind:
    return Kind(name, held, count, handicap, lambda poses, _: Constraint(fit(poses)), angular=True)


POSITIONS = [kind for shape in KINDS for kind in _positions(shape)]
ORIENTATIONS = [
    _turned("orientation", 3, 3, 0.5, lambda poses: Orientation.fit(poses.rotation)),
    _turned("axis", 2, 2, 0.0, lambda poses: Direction.fit(poses.rotation, _Z)),
    _turned("axis", 2, 4, 0.5, lambda poses: Direction.fit(poses.rotation)),
    _turned("pointing", 2, 3, 0.5, lambda poses: Aim.fit(Track(*poses), _Z)),
]
