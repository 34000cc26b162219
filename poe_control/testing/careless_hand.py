"""Simulated hands that hold the tool by a spring, and what they measure of a guide."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from poe_control.guide import transforms as spec
from poe_control.testing import scenes

STIFFNESS, DAMPING = 300.0, 25.0  # N/m, N s/m
SLOWDOWN = 2.0
ERROR, ERROR_TIME = 0.015, 0.6  # m on each axis, and the σ of the Gaussian that smooths it, s.
_STEP = 0.01  # s
_REST = 0.5  # s at the end.


class SpringHand:
    """Pulls the tool toward a point that passes through `points` at `times`.

    Attributes:
        forces: The size of its force at each call so far, N.
    """

    def __init__(self, times, points, stiffness=STIFFNESS, damping=DAMPING):
        self._first, self.seconds = times[0], times[-1] - times[0]
        clock = np.arange(times[0], times[-1] + 2 * _STEP, _STEP)
        self._points = np.column_stack([np.interp(clock, times, x) for x in np.transpose(points)])
        self._velocities = np.diff(self._points, axis=0) / _STEP
        self._stiffness, self._damping, self.forces = stiffness, damping, []

    def __call__(self, arm):
        row, rest = divmod(max(arm.time - self._first, 0.0), _STEP)
        row = min(int(row), len(self._velocities) - 1)
        velocity = self._velocities[row]
        force = self._stiffness * (self._points[row] + rest * velocity - arm.tool_position)
        force += self._damping * (velocity - arm.tool_velocity[:3])
        self.forces.append(force.dot(force) ** 0.5)
        return force


def lead_through(rig, points, speed=0.1, rest=_REST, **grip):
    """Lead the tool from where it is through `points`. Returns the run and the hand's forces."""
    points = np.vstack((rig.arm.tool_position, points))
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) + 1e-9))
    hand = SpringHand(rig.arm.time + lengths / speed, points, **grip)
    return rig.run(hand.seconds + rest, hand), np.array(hand.forces)


def slow_error(count, random):
    """(count, 3), a row each `_STEP`."""
    width = ERROR_TIME / _STEP
    margin = round(4 * width)
    noise = gaussian_filter1d(random.standard_normal((count + 2 * margin, 3)), width, axis=0)
    return ERROR * np.sqrt(2 * np.sqrt(np.pi) * width) * noise[margin:-margin]


class Trial(NamedTuple):
    """A careless hand's run, with a row each 10 ms.

    Attributes:
        meant: Where the take was, without the hand's error.
        tool: Where the tool was.
        force: The hand's largest, N.
        faults: Those that the torque law raised.
    """

    meant: np.ndarray
    tool: np.ndarray
    force: float
    faults: set

    @property
    def end_gap(self):
        return float(np.linalg.norm(self.tool[-1] - self.meant[-1]))


def tool_points(robot, positions):
    return scenes.evaluate(robot, spec.Position(frame=robot.tool), positions).value


def follow_carelessly(guide, times, positions, *, guided=True, seed=0, **options):
    """Follow a take at half speed, with a slow error of 15 mm on each axis.

    `options` are those of `scenes.lockstep`.
    """
    clock = np.arange(0, SLOWDOWN * np.ptp(times) + _REST, _STEP)
    points = tool_points(guide.robot, positions)
    meant = np.column_stack([np.interp(times[0] + clock / SLOWDOWN, times, x) for x in points.T])
    hand = SpringHand(clock, meant + slow_error(len(clock), np.random.default_rng(seed)))
    rig = scenes.lockstep(guide, start=positions[0], enable=guided, **options)
    tool, faults = [], set()
    for _ in clock:
        tool.append(rig.run(_STEP, hand).tool_positions[0])
        faults.update(rig.arm.law.status().faults)
    return Trial(meant, np.array(tool), max(hand.forces), faults)


def distances_to(curve, points):
    """From each of `points` to the line through those of `curve`, to within 0.1 mm."""
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1) + 1e-12))
    even = np.arange(0, lengths[-1] + 2e-4, 2e-4)
    dense = np.column_stack([np.interp(even, lengths, x) for x in np.transpose(curve)])
    return KDTree(dense).query(points)[0]
