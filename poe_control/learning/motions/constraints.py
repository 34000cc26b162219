"""The constraints that may hold during a part of a motion, each with a quick fit.

A search fits them hundreds of times, so each fit is in closed form or a few Gauss-Newton steps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import across, cross_matrix, nearest_rotation, unit
from poe_control.guide.geometry.positions import Circle, Flat, PositionShape, Sphere
from poe_control.learning.motions.tracks import ToolPoses

CLEARLY_BETTER = 0.6  # An unknown tool must cut the variance to this share.
LONGEST_TOOL = 0.4  # m from the tool centre point
_OFFSET_DAMPING = 0.01  # 2 mm of residual for 0.2 m: it settles what the poses leave open.
_Z = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class OnShape:
    """The point `offset` of the tool stays on a shape."""

    shape: PositionShape
    offset: Array

    def residual(self, poses: ToolPoses) -> Array:
        return self.shape.gap(poses.points(self.offset))[0]


@dataclass(frozen=True)
class FixedOrientation:
    rotation: Array

    def residual(self, poses: ToolPoses) -> Array:
        turns = poses.rotation @ self.rotation.T
        sines = (turns - turns.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
        return _angles(sines, (np.einsum("nii->n", turns) - 1) / 2)


@dataclass(frozen=True)
class FixedAxis:
    """The tool's `axis` stays along `direction`."""

    axis: Array
    direction: Array

    def residual(self, poses: ToolPoses) -> Array:
        now = poses.rotation @ self.axis
        return _angles(now @ across(self.direction).T, now @ self.direction)


@dataclass(frozen=True)
class Aimed:
    """The tool's z axis points at `target`."""

    target: Array

    def residual(self, poses: ToolPoses) -> Array:
        rays = unit(np.einsum("ni,nij->nj", self.target - poses.position, poses.rotation))
        return _angles(rays[:, :2], rays[:, 2])


Constraint = OnShape | FixedOrientation | FixedAxis | Aimed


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


def _angles(sines: Array, cosines: Array) -> Array:
    return unit(sines) * np.arctan2(np.linalg.norm(sines, axis=1), cosines)[:, None]


def _on_shape(
    fit: Callable[[Array], PositionShape], poses: ToolPoses, _: Constraint | None
) -> OnShape:
    return OnShape(fit(poses.position), np.zeros(3))


def _on_shape_with_tool(
    fit: Callable[[Array], PositionShape], poses: ToolPoses, start: Constraint | None
) -> OnShape:
    """Gauss-Newton on the offset, while the shape may shift, turn and grow."""
    offset = start.offset if isinstance(start, OnShape) else np.zeros(3)
    damping = len(poses.position) * np.diag([_OFFSET_DAMPING**2] * 3 + [1e-10] * 7)
    for _ in range(1 if start else 3):
        points = poses.points(offset)
        shape = fit(points)
        gaps, normals = shape.gap(points)
        growth = np.zeros((*gaps.shape, 1))
        growth[:, -1] = isinstance(shape, Sphere | Circle)
        turning = normals @ cross_matrix(points - points.mean(0))
        slopes = np.concatenate([normals @ poses.rotation, normals, turning, growth], 2)
        slopes = slopes.reshape(-1, 10)
        pull = slopes.T @ gaps.ravel() + damping[:, :3] @ offset
        offset = offset - np.linalg.solve(slopes.T @ slopes + damping, pull)[:3]
    return OnShape(fit(poses.points(offset)), offset)


def _orientation(poses: ToolPoses, _: Constraint | None) -> FixedOrientation:
    return FixedOrientation(nearest_rotation(poses.rotation.mean(0)))


def _z_axis(poses: ToolPoses, _: Constraint | None) -> FixedAxis:
    return FixedAxis(_Z, unit(poses.rotation[:, :, 2].mean(0)))


def _any_axis(poses: ToolPoses, _: Constraint | None) -> FixedAxis:
    mean = poses.rotation.mean(0)
    axis = np.linalg.svd(mean)[2][0]
    axis = axis * np.sign(axis[np.abs(axis).argmax()])
    return FixedAxis(axis, unit(mean @ axis))


def _aimed(poses: ToolPoses, _: Constraint | None) -> Aimed:
    rays = poses.rotation[:, :, 2]
    sideways = np.eye(3) * (1 + 1e-6) - rays[:, :, None] * rays[:, None]
    return Aimed(np.linalg.solve(sideways.sum(0), np.einsum("nij,nj->i", sideways, poses.position)))


def _with_and_without_tool(
    name: str, held: int, parameters: int, handicap: float, fit: Callable[[Array], PositionShape]
) -> list[Kind]:
    tool = -held * np.log(CLEARLY_BETTER) / 2
    return [
        Kind(name, held, parameters, handicap, partial(_on_shape, fit)),
        Kind(name, held, parameters + 3, handicap + tool, partial(_on_shape_with_tool, fit)),
    ]


POSITIONS = [
    *_with_and_without_tool("point", 3, 3, 0.0, partial(Flat.fit, held=3)),
    *_with_and_without_tool("line", 2, 4, 0.0, partial(Flat.fit, held=2)),
    *_with_and_without_tool("hinge", 2, 6, 0.3, Circle.fit),
    *_with_and_without_tool("plane", 1, 3, 0.0, partial(Flat.fit, held=1)),
    *_with_and_without_tool("sphere", 1, 4, 0.3, Sphere.fit),
]
ORIENTATIONS = [
    Kind("orientation", 3, 3, 0.5, _orientation, angular=True),
    Kind("axis", 2, 2, 0.0, _z_axis, angular=True),
    Kind("axis", 2, 4, 0.5, _any_axis, angular=True),
    Kind("pointing", 2, 3, 0.5, _aimed, angular=True),
]
