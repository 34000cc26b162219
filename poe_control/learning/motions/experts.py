"""The experts that stand for a path, or for a constraint."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.guide import forms
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.frames import across, nearest_rotation, rotation_matrix, vector3
from poe_control.guide.geometry.positions import Circle, Line
from poe_control.guide.geometry.shapes import gaussian
from poe_control.guide.guide import Expert
from poe_control.learning.motions import spread
from poe_control.learning.motions.alignment import LEAST_ANGLE, LEAST_LENGTH, turn_vectors
from poe_control.learning.motions.choice import ChosenPath
from poe_control.learning.motions.search import Candidate, Takes
from poe_control.learning.motions.tracks import ToolPoses
from poe_control.robot.robot import Robot

_ARC_SAG = 1e-4  # m between a hinge's circle and the chord from one knot to the next.
_FULL_TURN = np.radians(340)
_FREE = 6  # In wide σ.


def path_expert(path: ChosenPath, robot: Robot) -> Expert:
    aligned = path.aligned
    knots = slice(-1) if aligned.closed else path.knots
    covariances = aligned.position_spread[0][knots], aligned.rotation_spread[0][knots]
    form = _path(aligned.mean.at(knots), *covariances, closed=aligned.closed)
    return Expert(spec.Pose(frame=robot.tool, offset=vector3(aligned.offset)), form, "path")


def constraint_expert(takes: Takes, found: Candidate, typical: ToolPoses) -> Expert:
    """A line or a hinge runs the way that the `typical` stretch of a take does."""
    robot, poses = takes.kinematics.robot, takes.within(found.mask)
    sigma = max(found.sigma, LEAST_ANGLE if found.kind.angular else LEAST_LENGTH)
    shape, offset, name = found.constraint.shape, found.constraint.offset, found.kind.name
    point: dict[str, Any] = {"frame": robot.tool, "offset": vector3(offset)}
    if isinstance(shape, Line | Circle):
        return Expert(spec.Pose(**point), _line_or_arc(found, poses, typical, sigma), name)
    free = np.cov(poses.points(offset).T) + (2 * robot.thresholds.length) ** 2 * np.eye(3)
    return Expert(*shape.holding(sigma, free, **point), name)


def free_posture(q: Array, robot: Robot) -> Expert:
    """Samples take the postures that were shown. No joint is held: friction keeps joints still."""
    sigma = np.maximum(2 * q.std(0), _FREE * spec.Joints().wide_sigma(robot))
    return Expert(spec.Joints(), gaussian(q.mean(0), np.diag(sigma**2)), "posture")


def _line_or_arc(
    found: Candidate, poses: ToolPoses, typical: ToolPoses, sigma: float
) -> forms.Path:
    shape, offset = found.constraint.shape, found.constraint.offset
    points, first = poses.points(offset), typical.points(offset)
    still = np.broadcast_to(np.eye(3), poses.rotation.shape)
    if isinstance(shape, Line):
        direction = shape.direction * _way(first @ shape.direction)
        along = (points - shape.centre) @ direction
        knots = shape.centre + np.outer([along.min(), along.max()], direction)
        ways, hinge, closed = [(still, still[:2])], None, False
    else:
        assert isinstance(shape, Circle)
        axis = shape.axis * _way(np.unwrap(_bearings(first - shape.centre, shape.axis)))
        bearings = _bearings(points - shape.centre, axis)
        gaps = np.diff(rising := np.sort(bearings), append=rising[0] + 2 * np.pi)
        start, angle = rising[(gaps.argmax() + 1) % len(gaps)], 2 * np.pi - gaps.max()
        closed = bool(angle > _FULL_TURN)
        count = int(angle / np.sqrt(8 * _ARC_SAG / shape.radius)) + 3
        angles = start + np.linspace(0, 2 * np.pi if closed else angle, count, endpoint=not closed)
        swings = rotation_matrix(np.outer(angles, axis))
        knots = shape.centre + shape.radius * swings @ across(axis)[0]
        hinge = forms.Hinge(centre=vector3(shape.centre), axis=vector3(axis))
        # The hand turns with a door, and keeps its orientation on a crank.
        ways = [
            (rotation_matrix(np.outer(bearings, axis)), swings),
            (still, np.broadcast_to(np.eye(3), swings.shape)),
        ]

    options = []
    for at_poses, at_knots in ways:
        grasps = at_poses.swapaxes(1, 2) @ poses.rotation
        grasp = nearest_rotation(grasps.mean(0))
        sizes = found.mask.sum(1)
        turns = np.split(turn_vectors(grasp.T @ grasps), sizes[sizes > 0].cumsum()[:-1])
        options.append((spread.of_takes(turns, LEAST_ANGLE), at_knots @ grasp))
    covariance, rotations = min(options, key=lambda option: np.linalg.det(option[0]))
    covariances = (np.tile(c, (len(knots), 1, 1)) for c in (sigma**2 * np.eye(3), covariance))
    return _path(ToolPoses(knots, rotations), *covariances, closed=closed, hinge=hinge)


def _way(progress: Array) -> float:
    """1 if the farthest point from the start lies ahead of it, and else -1."""
    return 1.0 if 2 * progress[0] <= progress.min() + progress.max() else -1.0


def _bearings(rays: Array, axis: Array) -> Array:
    x, y = across(axis) @ rays.T
    return np.arctan2(y, x)


def _path(
    knots: ToolPoses,
    position_covariances: Array,
    rotation_covariances: Array,
    *,
    closed: bool,
    hinge: forms.Hinge | None = None,
) -> forms.Path:
    def stored(matrices: Array) -> list[spec.Matrix]:
        return ((matrices + matrices.swapaxes(1, 2)) / 2).round(10).tolist()

    return forms.Path(
        positions=knots.position.round(6).tolist(),
        rotations=Rotation.from_matrix(knots.rotation).as_rotvec().round(6).tolist(),
        position_covariances=stored(position_covariances),
        rotation_covariances=stored(rotation_covariances),
        closed=closed,
        hinge=hinge,
    )
