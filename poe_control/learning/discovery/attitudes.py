"""Candidates for how the tool is turned."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import across
from poe_control.guide.geometry.positions import Flat
from poe_control.guide.holding import WIDE_ANGLE
from poe_control.learning.discovery.constraint import (
    Constraint,
    Deviation,
    Names,
    Poses,
    entry,
    rounded,
)
from poe_control.learning.discovery.places import Fitter
from poe_control.learning.discovery.search import best_point

_TARGET_DISTANCES = (0.1, 0.2, 0.35, 0.6, 1.0)
_ONE_DISTANCE = 0.004  # m


def attitude_candidates(poses: Poses) -> Iterator[tuple[Fitter, ...]]:
    """Each kind's fits, from the one that assumes the most about the tool to the least."""
    for separate in (False, True) if poses.situation[-1] > 0 else (False,):
        yield (partial(_orientation, separate),)
        yield partial(_axis, separate, False), partial(_axis, separate, True)
    yield tuple(partial(_pointing, unknowns) for unknowns in (0, 2, 4))


def _means(values: Array, poses: Poses, separate: bool) -> Array:
    """One for each situation, whether or not they differ."""
    return np.stack(
        [values[group if separate else slice(None)].mean(0) for group in poses.groups()]
    )


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def _orientation(separate: bool, fitted: Poses) -> Constraint:
    left, _, right = np.linalg.svd(_means(fitted.rotation, fitted, separate))
    left[..., 2] *= np.linalg.det(left @ right)[:, None]
    inverses = (left @ right).transpose(0, 2, 1)

    def deviation(poses: Poses) -> Deviation:
        turns = Rotation.from_matrix(poses.rotation @ inverses[poses.situation]).as_rotvec()
        return Deviation(turns, poses.jacobian[:, 3:])

    def experts(names: Names) -> list[dict[str, Any]]:
        each = names.each("reference") if separate else {}
        return [
            entry("orientation", {"type": "orientation", "frame": names.tool, **each}, "isotropic")
        ]

    return Constraint(deviation, 3 * (len(inverses) if separate else 1), WIDE_ANGLE, experts)


def _axis(separate: bool, unknown: bool, fitted: Poses) -> Constraint:
    axis = fitted.tool_axis
    if unknown:
        axis = np.linalg.svd(_means(fitted.rotation, fitted, separate).reshape(-1, 3))[2][0]
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
    directions = _unit(_means(fitted.rotation @ axis, fitted, separate))

    def deviation(poses: Poses) -> Deviation:
        direction, now = directions[poses.situation], poses.rotation @ axis
        normals = across(direction)
        turning = np.cross(poses.jacobian[:, 3:], now[..., None], axis=1)
        return Deviation(_angles(normals, now, direction), normals @ turning)

    def experts(names: Names) -> list[dict[str, Any]]:
        transform: dict[str, Any] = {"type": "axis", "frame": names.tool, "axis": [0, 0, 1]}
        if unknown:
            transform |= {"frame": names.flange, "axis": {"learn": rounded(axis)}}
        return [entry("axis", transform, "isotropic", **(names.each("mean") if separate else {}))]

    count = 2 * (len(directions) if separate else 1) + 2 * unknown
    return Constraint(deviation, count, WIDE_ANGLE, experts)


def _angles(normals: Array, vectors: Array, direction: Array) -> Array:
    """(N, 2): the angle from `direction` to each unit vector, split along the two normals."""
    sines = (normals @ vectors[..., None])[..., 0]
    angle = np.arctan2(np.linalg.norm(sines, axis=1), (vectors * direction).sum(-1))
    return _unit(sines) * angle[:, None]


def _pointing(unknowns: int, fitted: Poses) -> Constraint:
    """A ray of the tool passes through a target: seen from the flange, the target is on a line.

    With no `unknowns` the ray is the tool's z. With 2 it starts elsewhere, and with 4 it may
    also run in any direction.
    """

    def seen(poses: Poses, target: Array) -> Array:
        return ((target - poses.position)[:, None] @ poses.rotation)[:, 0]

    def ray_through(points: Array) -> tuple[Array, Array]:
        axis, ahead = fitted.tool_axis, points.mean(0) - fitted.tool
        if unknowns == 4:
            axis = np.cross(*Flat.fit(points, held=2).normals)
            axis = axis * np.sign(axis @ ahead)
        return fitted.tool + (ahead - axis * (ahead @ axis) if unknowns else 0), axis

    def find_target(poses: Poses) -> Array:
        def residual(target: Array) -> Array:
            points = seen(poses, target)
            origin, axis = ray_through(points)
            return (_unit(points - origin) - axis).ravel()

        forwards = poses.rotation.mean(0) @ poses.tool_axis
        starts = [poses.points(poses.tool).mean(0) + d * forwards for d in _TARGET_DISTANCES]
        return best_point(residual, starts)

    targets = np.stack([find_target(fitted.keeping(group)) for group in fitted.groups()])
    origin, axis = ray_through(seen(fitted, targets[fitted.situation]))

    def deviation(poses: Poses) -> Deviation:
        target = targets[poses.situation]
        rays, normals = seen(poses, target) - origin, across(axis)
        moving = poses.rotation.transpose(0, 2, 1) @ poses.point_jacobian(target - poses.position)
        lengths = np.linalg.norm(rays, axis=1)[:, None, None] + 1e-3
        return Deviation(_angles(normals, _unit(rays), axis), -normals @ moving / lengths)

    def experts(names: Names) -> list[dict[str, Any]]:
        transform: dict[str, Any] = {"type": "pointing", "frame": names.tool}
        if unknowns:  # Where along itself the ray starts cannot be learned, so that is given.
            transform |= {"frame": names.flange, "offset": rounded(origin), "axis": rounded(axis)}
        if unknowns == 4:
            transform["axis"] = {"learn": rounded(axis)}
        transform["target"] = "learn" if len(targets) > 1 else {"learn": rounded(targets[0])}
        return [entry("pointing", transform | names.each("target"), "isotropic")]

    lever = float(np.linalg.norm(origin - fitted.tool))
    ranges = seen(fitted, targets[fitted.situation]) @ axis
    count = 3 * len(targets) + unknowns
    return Constraint(deviation, count, WIDE_ANGLE, experts, lever, ranges.std() > _ONE_DISTANCE)
