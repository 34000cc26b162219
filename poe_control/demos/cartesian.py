"""Holding joint positions against the Cartesian poses that were recorded with them.

The tool's offset o is not known, and sometimes neither is the frame (A, b) of the poses. So three
columns p agree with joints q if some o, A and b give p = A (x(q) + R(q) o) + b, where x and R are
the position and the rotation of the robot's tool.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.demos import names
from poe_control.demos.checks import quaternion_at
from poe_control.demos.table import Table
from poe_control.robot.robot import Robot

TOLERANCE = 0.01  # m. For the nominal kinematics, and for streams that lag each other.
_LONGEST_TOOL = 0.5  # m
_FARTHEST = 5.0  # m. Larger values are tried as millimetres.
_ROWS = 60
_MOST_TRIED = 100  # Runs of joints, and sets of three columns.
# A UR's controller has its base frame turned half a turn from that of its URDF.
_BASES = (np.ones(3), np.array([-1.0, -1.0, 1.0]))


class Points(NamedTuple):
    """Three columns, (N, 3), that may be the tool's position. If `declared`, the file says so."""

    label: str
    columns: list[int]
    values: Array
    declared: bool


def points_in(table: Table, joints: Sequence[int]) -> list[Points]:
    """Each three columns beside the joints that their names do not rule out."""
    titles = [names.words(name) for name in table.names]
    free = {
        column
        for column, title in enumerate(titles)
        if column not in joints
        and (names.is_cartesian(title) or not (names.is_other(title) or names.is_time(title)))
    }
    found = []
    for name, values in table.cartesian.items():
        declared = names.is_cartesian(names.words(name))
        found += [Points(name, [], values[:, each], declared) for each in _triples(values.shape[1])]
    for each in [each for each in _triples(len(titles)) if free.issuperset(each)][:_MOST_TRIED]:
        values = table.overview()
        after = values[:, each[2] + 1 : each[2] + 5]
        declared = all(names.is_cartesian(titles[column]) for column in each) or (
            not titles[each[0]]
            and each[2] == each[0] + 2
            and quaternion_at(after, trusted=True) == 0
        )
        label = f"columns {each[0]}, {each[1]} and {each[2]}"
        found.append(Points(label, each, values[:, each], declared))
    return found


def _triples(width: int) -> list[list[int]]:
    """Side by side, or four apart as in a 4 × 4 matrix that is saved row after row."""
    return [[at, at + step, at + 2 * step] for step in (1, 4) for at in range(width - 2 * step)]


def runs_that_place_the_tool(
    table: Table, robot: Robot, runs: list[list[int]], scale: float
) -> list[tuple[list[int], list[int]]]:
    """The runs of columns that, as joints, give the points in three others. And those three."""
    points = points_in(table, ()) if 0 < len(runs) <= _MOST_TRIED else []
    found = []
    for run in runs if points else ():
        others = [each for each in points if set(run).isdisjoint(each.columns)]
        if best := agreement(robot, scale * table.overview()[:, run], others, in_base_frame):
            found += [(run, best.points.columns)] * best.close
    return found


class Agreement(NamedTuple):
    """The points that fit best, and their median distance from the tool, m."""

    points: Points
    distance: float
    close: bool


def agreement(
    robot: Robot, q: Array, candidates: list[Points], fit: Callable[[Array, Array], float]
) -> Agreement | None:
    """How well the joints, (N, dof), give any of the points. None if no points move enough."""
    rows = np.flatnonzero(np.isfinite(q).all(axis=1))
    rows = rows[:: 1 + len(rows) // _ROWS]
    tool, found = _tool_poses(robot, q[rows]), []
    for points in candidates:
        known = (np.abs(points.values[rows]) < 1e3 * _FARTHEST).all(axis=1)
        if known.sum() < 6:
            continue
        p = points.values[rows[known]]
        p = p / 1e3 if np.abs(p).max() > _FARTHEST else p
        if (spread := np.sqrt(p.var(axis=0).sum())) > TOLERANCE:
            distance = fit(tool[known], p)
            close = bool(distance < min(TOLERANCE, spread / 10))
            found.append(Agreement(points, distance, close))
    return min(found, key=lambda each: (not each.close, each.distance), default=None)


def _tool_poses(robot: Robot, q: Array) -> Array:
    model = robot.model()
    data, frame = model.createData(), model.getFrameId(robot.tool, pinocchio.FrameType.BODY)
    poses = np.empty((len(q), 3, 4))
    for pose, angles in zip(poses, q, strict=True):
        pinocchio.forwardKinematics(model, data, angles)
        pose[:] = pinocchio.updateFramePlacement(model, data, frame).homogeneous[:3]
    return poses


def in_base_frame(tool: Array, points: Array) -> float:
    """The distance that is left by the best offset."""
    turns, distances = tool[..., :3], []
    for base in _BASES:
        gaps = base * points - tool[..., 3]
        offset = np.einsum("nij,ni->j", turns, gaps) / len(gaps)
        offset *= _LONGEST_TOOL / max(_LONGEST_TOOL, float(np.linalg.norm(offset)))
        distances.append(np.median(np.linalg.norm(gaps - turns @ offset, axis=1)))
    return float(min(distances))


def in_any_frame(tool: Array, points: Array) -> float:
    """The distance that is left by the best offset and the best frame (Procrustes)."""
    from scipy.optimize import least_squares

    tool, points = tool - tool.mean(axis=0), points - points.mean(axis=0)

    def gaps(offset: Array) -> Array:
        ours = tool @ np.append(offset, 1)
        left, _, right = np.linalg.svd(ours.T @ points)
        left[:, 2] *= np.linalg.det(left @ right)
        return (ours @ left @ right - points).ravel()

    best = least_squares(gaps, np.zeros(3), bounds=(-_LONGEST_TOOL, _LONGEST_TOOL), max_nfev=20)
    return float(np.median(np.linalg.norm(best.fun.reshape(-1, 3), axis=1)))
