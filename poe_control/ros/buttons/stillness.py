"""Noticing that the arm has been moved, and is now held still."""

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array

_MOVED = 0.05  # rad at any joint, from the last pose.
_STILL = 0.01  # rad at every joint. A resting hand stays within it.


class Stillness:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._last: Array | None = None
        self._resting, self._since = np.empty(0), 0.0

    def reset(self) -> None:
        """The motion so far does not count."""
        self._last = None

    def update(self, time: float, position: ArrayLike) -> bool:
        """True once for each new pose, when it has been held for long enough."""
        q = np.asarray(position)
        if self._last is None:
            self._last = self._resting = q
        if time < self._since or np.abs(q - self._resting).max() > _STILL:
            self._resting, self._since = q, time
        if time - self._since < self._seconds or np.abs(q - self._last).max() < _MOVED:
            return False
        self._last = q
        return True
