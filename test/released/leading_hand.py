"""A simulated hand for `simulate(push=...)`, which leads the tool along a curve."""

import numpy as np

_SPACING = 0.004  # m
_AHEAD = 4  # Points, over which the curve's direction is taken.


class LeadingHand:
    """Pushes with a constant force along a curve, where the tool is nearest to it.

    It never pushes toward the curve. Keeping the tool there is left to the guide.

    Args:
        curve: (N, 3) points in the base frame, with the tool at the first.
        force: N.
        closed: Go round and round. Otherwise, let go at the end.
    """

    def __init__(self, curve, *, force, closed=False):
        points = np.asarray(curve, dtype=float)
        kept = [points[0]]
        for point in points:
            if np.linalg.norm(point - kept[-1]) >= _SPACING:
                kept.append(point)
        self._points = np.array(kept)
        self._closed = closed
        ahead = self._take(np.arange(len(kept)) + _AHEAD) - self._points
        self._forces = force * ahead / np.maximum(np.linalg.norm(ahead, axis=1), 1e-9)[:, None]
        self._reached = 0

    @property
    def laps(self):
        """How far the tool has come, as a share of the curve."""
        return self._reached / (len(self._points) - (not self._closed))

    def __call__(self, arm):
        offsets = self._take(self._reached + np.arange(2 * _AHEAD)) - arm.tool_position
        self._reached += int(np.einsum("ij,ij->i", offsets, offsets).argmin())
        return self._forces[self._reached % len(self._forces)]

    def _take(self, indices):
        return self._points.take(indices, axis=0, mode="wrap" if self._closed else "clip")
