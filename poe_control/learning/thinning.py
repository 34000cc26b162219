"""Neighbouring samples of a recording are not independent, and a pause is not evidence."""

import numpy as np
from numpy.typing import NDArray

from poe_control.demos.recording import Recording

_SAME = 1e-4  # rad: closer than this to the pose before, a pose is that one again.
# rad between the poses kept from a motion. A short one needs them closer, to show its bends.
_SPACING, _CLOSEST = 0.04, 0.01
_WANTED_FROM_A_MOTION, _MOST_FROM_A_MOTION = 150, 400
_MOST = 5000
_LONGEST_PERIOD = 0.25  # s. Nobody captures separate poses faster.
_FEWEST_UNTIMED = 40


def _in_order(positions: NDArray[np.float64]) -> bool:
    """Whether each pose lies close to the one before, compared with how far they spread."""
    if len(positions) < 20:
        return False
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    return bool(np.quantile(steps, 0.9) < 0.5 * np.linalg.norm(positions.std(0)))


def is_take(recording: Recording) -> bool:
    """Whether it was recorded while the arm moved. Separate poses may lie in order, too."""
    positions = recording.positions
    if not _in_order(positions):
        return False
    if recording.times is not None:
        return bool(np.median(np.diff(recording.times)) < _LONGEST_PERIOD)
    # With no clock, a take shows by its smoothness: a step is much like the one before.
    positions = positions[spaced(positions, _CLOSEST)]
    steps, bends = (np.linalg.norm(np.diff(positions, n, axis=0), axis=1) for n in (1, 2))
    if len(positions) < len(recording.positions) / 2:
        return True
    return len(steps) >= _FEWEST_UNTIMED and bool(np.median(bends) < 0.3 * np.median(steps))


def distinct(positions: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows of separate poses to learn from: all but those that were captured twice."""
    steps = np.linalg.norm(np.diff(positions, axis=0, prepend=np.inf), axis=1)
    return _evenly(np.flatnonzero(steps > _SAME), _MOST)


def thin(positions: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows of a take to learn from, at even distances."""
    rows = spaced(positions, _SPACING)
    if len(rows) < _WANTED_FROM_A_MOTION:
        closest = min(_CLOSEST, float(np.linalg.norm(np.ptp(positions, axis=0))) / 30)
        rows = spaced(positions, max(closest, _SPACING * len(rows) / _WANTED_FROM_A_MOTION))
    return _evenly(rows, _MOST_FROM_A_MOTION)


def spaced(positions: NDArray[np.float64], spacing: float) -> NDArray[np.intp]:
    kept, start = [0], 1
    # Distance from the last pose kept, not along the way, so that noise at rest adds nothing.
    while start < len(positions):
        ahead = positions[start : start + 256] - positions[kept[-1]]
        far = np.flatnonzero(np.einsum("ij,ij->i", ahead, ahead) > spacing**2)
        if far.size:
            kept.append(start + far[0])
        start = kept[-1] + 1 if far.size else start + 256
    return np.array(kept)


def _evenly(rows: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]
