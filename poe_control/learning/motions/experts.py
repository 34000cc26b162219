"""The experts that stand for a path, or for a constraint."""

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.guide import forms
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.frames import across, nearest_rotation, rotation_matrix
from poe_control.guide.geometry.positions import Circle, Flat, Line, Sphere
from poe_control.guide.guide import Expert
from poe_control.guide.holding import wide_sigma
from poe_control.learning.motions import spread
from poe_control.learning.motions.alignment import LEAST_ANGLE, LEAST_LENGTH, turn_vectors
from poe_control.learning.motions.choice import ChosenPath
from poe_control.learning.motions.constraints import Aimed, FixedAxis, FixedOrientation, OnShape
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
    return Expert(spec.Pose(frame=robot.tool, offset=_vector(aligned.offset)), form, "path")


def constraint_expert(takes: Takes, found: Candidate, typical: ToolPoses) -> Expert:
    """A line or a hinge runs the way that the `typical` stretch of a take does."""
    robot, poses = takes.kinematics.robot, takes.within(found.mask)
    sigma = max(found.sigma, LEAST_ANGLE if found.kind.angular else LEAST_LENGTH)
    tool, name = robot.tool, found.kind.name
    match found.constraint:
        case FixedOrientation(rotation=rotation):
            turned = spec.Orientation(frame=tool, reference=_vector(turn_vectors(rotation)[0]))
            return Expert(turned, _gaussian(np.zeros(3), sigma**2 * np.eye(3)), name)
        case FixedAxis(axis=axis, direction=direction):
            along = spec.Axis(frame=tool, axis=_vector(axis))
            return Expert(along, _gaussian(direction, sigma**2 * np.eye(3)), name)
        case Aimed(target=target):
            aimed = spec.Pointing(frame=tool, target=_vector(target))
            return Expert(aimed, _gaussian(np.zeros(3), sigma**2 * np.eye(3)), name)
        case OnShape(shape=Line() | Circle(), offset=offset):
            form = _line_or_arc(found, poses, typical, sigma)
            return Expert(spec.Pose(frame=tool, offset=_vector(offset)), form, name)
        case OnShape(shape=Sphere(centre=centre, radius=radius), offset=offset):
            distance = spec.LogDistance(frame=tool, offset=_vector(offset), target=_vector(centre))
            return Expert(distance, _gaussian(np.log([radius]), (sigma / radius) ** 2), name)
        case OnShape(shape=Flat(centre=centre) as flat, offset=offset):
            held = flat.normals.T @ flat.normals
            within = np.eye(3) - held
            shown = np.cov(poses.points(offset).T) + (2 * robot.thresholds.length) ** 2 * np.eye(3)
            form_ = _gaussian(centre, sigma**2 * held + within @ shown @ within)
            return Expert(spec.Position(frame=tool, offset=_vector(offset)), form_, name)
    raise AssertionError(found.constraint)


def free_posture(q: Array, robot: Robot) -> Expert:
    """Samples take the postures that were shown. No joint is held: friction keeps joints still."""
    sigma = np.maximum(2 * q.std(0), _FREE * wide_sigma(spec.Joints(), robot))
    return Expert(spec.Joints(), _gaussian(q.mean(0), np.diag(sigma**2)), "posture")


def _line_or_arc(
    found: Candidate, poses: ToolPoses, typical: ToolPoses, sigma: float
) -> forms.Path:
    assert isinstance(found.constraint, OnShape)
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
        hinge = forms.Hinge(centre=_vector(shape.centre), axis=_vector(axis))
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


def _gaussian(mean: Array, covariance: Array | float) -> forms.Gaussian:
    matrix = np.atleast_2d(covariance)
    return forms.Gaussian(mean=mean.tolist(), covariance=((matrix + matrix.T) / 2).tolist())


def _vector(values: Array) -> spec.Vector3:
    x, y, z = (values.round(6) + 0.0).tolist()
    return x, y, z
