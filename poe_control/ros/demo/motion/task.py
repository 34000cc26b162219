"""What the simulated hand has in mind: reach in, write two loops on a table, and lift away."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from poe_control.arrays import Array

DOWN = np.diag([1.0, -1.0, -1.0])  # The tool's rotation.
# So far out and so low, m, joints 1 and 3 never line up. There the elbow would swing quickly.
_MIDDLE, _TABLE = 0.6, 0.1
_STEP = 0.01  # s
_REACHING, _WRITING = 1.3, 7.5  # s, at the usual pace.
_ERROR_TIME = 0.6  # s. The σ of the Gaussian that smooths the hand's error.


class Plan(NamedTuple):
    """The tool's position over time from 0, and the times at which it starts and stops to write."""

    path: CubicSpline
    writes: tuple[float, float] = (0.0, 0.0)


def stroke(shares: Array) -> Array:
    """Two loops, so that the stroke crosses itself twice. `shares` run from 0 to 1."""
    angle = 4 * np.pi * shares
    x, y = _MIDDLE + 0.065 * np.cos(angle), 0.32 * (shares - 0.5) + 0.07 * np.sin(angle)
    return np.column_stack((x, y, np.full(len(shares), _TABLE)))


def straight(start: Array, end: Array, seconds: float) -> Plan:
    return Plan(CubicSpline([0, seconds], [start, end], bc_type="clamped"))


def take(random: np.random.Generator, *, error: float, pace: float) -> Plan:
    """It begins and ends somewhere in the air. `error` is the σ of a slow error on each axis, m."""

    def shares(seconds: float) -> Array:
        return (1 - np.cos(np.linspace(0, np.pi, round(seconds / pace / _STEP)))) / 2

    def in_the_air(below: Array) -> Array:
        away = random.uniform([-0.05, -0.05, 0.09], [0.05, 0.05, 0.14])
        return below + np.outer(shares(_REACHING), away)

    written = stroke(shares(_WRITING))
    reach = in_the_air(written[0])[::-1]
    points = np.concatenate((reach, written, in_the_air(written[-1])))
    width = _ERROR_TIME / _STEP
    noise = gaussian_filter1d(random.standard_normal(points.shape), width, axis=0, mode="wrap")
    points += error * noise / np.sqrt(np.mean(noise**2))
    path = CubicSpline(_STEP * np.arange(len(points)), gaussian_filter1d(points, 3, axis=0))
    return Plan(path, (_STEP * len(reach), _STEP * (len(reach) + len(written))))
