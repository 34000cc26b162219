"""Candidates for how the tool is turned, and the experts that hold each."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.frames import unit
from poe_control.guide.geometry.orientations import Aim, Direction, Orientation, steadiest_axis
from poe_control.guide.geometry.positions import principal_axes
from poe_control.guide.guide import Expert
from poe_control.guide.parameters import learned
from poe_control.learning.discovery.constraint import Constraint, Fitter, Poses, gaussian, rounded
from poe_control.learning.discovery.search import best_point

_TARGET_DISTANCES = (0.1, 0.2, 0.35, 0.6, 1.0)
_ONE_DISTANCE = 0.004  # m


def orientation_fitters(poses: Poses) -> Iterator[tuple[Fitter, ...]]:
    """Each kind's fits, from the one that assumes the most about the tool to the least."""
    for separate in (False, True) if poses.several else (False,):
        yield (partial(_orientation, separate),)
        yield partial(_axis, separate, False), partial(_axis, separate, True)
    yield tuple(partial(_pointing, unknowns) for unknowns in (0, 2, 4))


def _rotations(poses: Poses, separate: bool) -> list[Array]:
    """Those to fit for each situation. Unless they are `separate`, each has all."""
    return [poses.rotation[group] if separate else poses.rotation for group in poses.groups()]


def _orientation(separate: bool, poses: Poses) -> Constraint:
    def experts() -> list[Expert]:
        transform = spec.Orientation(
            frame=poses.robot.tool, reference=learned(per_situation=separate)
        )
        return [Expert(transform, gaussian("isotropic"), name="orientation")]

    shapes = [Orientation.fit(each) for each in _rotations(poses, separate)]
    return Constraint(shapes, poses.tool, 3 * (len(shapes) if separate else 1), experts)


def _axis(separate: bool, unknown: bool, poses: Poses) -> Constraint:
    groups = _rotations(poses, separate)
    axis = steadiest_axis(np.array([g.mean(0) for g in groups])) if unknown else poses.tool_axis

    def experts() -> list[Expert]:
        transform = spec.Axis(frame=poses.robot.tool)
        if unknown:
            transform = spec.Axis(frame=poses.flange, axis=learned(start=rounded(axis)))
        return [Expert(transform, gaussian("isotropic", "mean", several=separate), name="axis")]

    shapes = [Direction.fit(each, axis) for each in groups]
    count = 2 * (len(shapes) if separate else 1) + 2 * unknown
    return Constraint(shapes, poses.tool, count, experts)


def _pointing(unknowns: int, poses: Poses) -> Constraint:
    """A ray of the tool passes through a target: seen from the flange, the target is on a line.

    With no `unknowns` the ray is the tool's z. With 2 it starts elsewhere, and with 4 it may
    also run in any direction.
    """

    def seen(part: Poses, target: Array) -> Array:
        return ((target - part.position)[:, None] @ part.rotation)[:, 0]

    def ray_through(points: Array) -> tuple[Array, Array]:
        axis, ahead = poses.tool_axis, points.mean(0) - poses.tool
        if unknowns == 4:
            axis = principal_axes(points)[2]
            axis = axis * np.sign(axis @ ahead)
        return poses.tool + (ahead - axis * (ahead @ axis) if unknowns else 0), axis

    def find_target(part: Poses) -> Array:
        def residual(target: Array) -> Array:
            points = seen(part, target)
            origin, axis = ray_through(points)
            return (unit(points - origin) - axis).ravel()

        middle, forwards = part.points(part.tool).mean(0), part.rotation.mean(0) @ part.tool_axis
        return best_point(residual, [middle + d * forwards for d in _TARGET_DISTANCES])

    targets = np.stack([find_target(poses.keeping(group)) for group in poses.groups()])
    points = seen(poses, targets[poses.situation])
    origin, axis = ray_through(points)

    def experts() -> list[Expert]:
        ray: dict[str, Any] = {"frame": poses.robot.tool}
        if unknowns:  # Where along itself the ray starts cannot be learned, so that is given.
            along = learned(start=rounded(axis)) if unknowns == 4 else rounded(axis)
            ray = {"frame": poses.flange, "offset": rounded(origin), "axis": along}
        target = (
            learned(per_situation=True) if poses.several else learned(start=rounded(targets[0]))
        )
        return [Expert(spec.Pointing(target=target, **ray), gaussian("isotropic"), name="pointing")]

    shapes = [Aim(axis=axis, target=target) for target in targets]
    is_spread = (points @ axis).std() > _ONE_DISTANCE
    count = 3 * len(shapes) + unknowns
    return Constraint(shapes, origin, count, experts, unknowns > 0, is_spread)
