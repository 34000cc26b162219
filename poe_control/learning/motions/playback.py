"""The typical motion on a fixture: a take's joints, moved as little as puts the tool on it."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from poe_control.arrays import Array
from poe_control.experts.algebra import tensor
from poe_control.guide.fixtures import Motion
from poe_control.guide.geometry.frames import cross_matrix
from poe_control.guide.geometry.positions import PositionShape
from poe_control.learning.export import rows
from poe_control.learning.motions.alignment import turn_vectors
from poe_control.learning.motions.choice import ChosenPath
from poe_control.learning.motions.search import Candidate, Takes, spans
from poe_control.learning.motions.tracks import LEVER, ToolPoses, Track, interpolated
from poe_control.robot.kinematics import Kinematics

_STEPS = 8
_DAMPING = 0.01  # m/rad
_SMOOTHING = 5  # knots. Alignment lets a take stall and jump by about this much.
_SHORTEST_STEP = 1e-3  # s


def along_path(path: ChosenPath, kinematics: Kinematics) -> Motion:
    """Each step takes the median of the takes' times, so a pause stays only if most made it."""
    aligned, take = path.aligned, path.aligned.tracks[0]
    times, offset = aligned.times[:, path.knots], aligned.offset
    steps = np.median(gaussian_filter1d(np.diff(times), _SMOOTHING, axis=1), axis=0)
    q = gaussian_filter1d(interpolated(times[0], take.times, take.q), _SMOOTHING, axis=0)
    q = _reaching(kinematics, q, aligned.mean.at(path.knots), offset)
    return _motion(np.append(0, steps.clip(_SHORTEST_STEP).cumsum()), q)


def typical_stretch(takes: Takes, found: Candidate) -> Track:
    """Of each take's longest stretch on the constraint, the one of middle length."""
    longest: dict[int, Track] = {}
    for take, run in spans(found.mask):
        track, times = takes.tracks[take], takes.times[take, run]
        part = track.part(slice(*np.searchsorted(track.times, [times[0], times[-1] + 1e-9])))
        longest[take] = max(longest.get(take, part), part, key=len)
    return sorted(longest.values(), key=len)[len(longest) // 2]


def on_constraint(stretch: Track, found: Candidate, kinematics: Kinematics) -> Motion:
    q, constraint = stretch.q, found.constraint
    if isinstance(constraint.shape, PositionShape):
        points = stretch.poses.points(constraint.offset)
        gaps, normals = constraint.shape.gap(points)
        wanted = ToolPoses(points - (gaps[:, None] @ normals)[:, 0], stretch.poses.rotation)
        q = _reaching(kinematics, q, wanted, constraint.offset)
    return _motion(stretch.times - stretch.times[0], q)


def _reaching(kinematics: Kinematics, q: Array, wanted: ToolPoses, offset: Array) -> Array:
    """Damped least squares, for the point `offset` of the tool."""
    robot = kinematics.robot
    for _ in range(_STEPS):
        rotation, position, jacobian = (x.numpy() for x in kinematics(tensor(q)).pose(robot.tool))
        lever = rotation @ offset
        turn = turn_vectors(wanted.rotation @ rotation.swapaxes(1, 2))
        error = np.hstack([wanted.position - position - lever, LEVER * turn])
        moving = jacobian[:, :3] - cross_matrix(lever) @ jacobian[:, 3:]
        slopes = np.concatenate([moving, LEVER * jacobian[:, 3:]], 1)
        gram = slopes @ slopes.swapaxes(1, 2) + _DAMPING**2 * np.eye(6)
        step = (slopes.swapaxes(1, 2) @ np.linalg.solve(gram, error[..., None]))[..., 0]
        q = np.clip(q + step.clip(-0.2, 0.2), robot.lower, robot.upper)
    return q


def _motion(times: Array, q: Array) -> Motion:
    return Motion(times=times.round(7).tolist(), positions=rows(q))
