"""Which part of a path the hand is on: a Bayes filter over progress, in its max-product form."""

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from poe_control.arrays import Array

# The tool is taken to lie this near to the right knot, m. So much travel is one observation,
_BLUR = 0.003
# and so is this much time, s. So a steady pull toward another stroke counts too.
_PERIOD = 0.05
# No knot is less likely than this, in nats below the best. That is the chance of a jump.
_JUMP = 7.0
# Going back along the path is less likely than going on, by this many nats a metre.
_BACKWARD = 200.0
# Before any evidence, the end of a path is less likely than its start by this many nats.
_LATE = 2.0
# Progress jumps when another knot is this much more likely than the present one, nats.
_CONVINCING = 2.0


class ProgressFilter:
    """Keeps the negative log-probability of each knot. No clock moves it along the path.

    Between observations, progress may change by about as much as the tool has moved. So at a
    crossing the filter stays on its stroke, and where a stroke is retraced it prefers to go on.

    Args:
        means: (K, 12). The pose y at each knot.
        turn_levers: (K,). The metres that a radian counts as, or 0 where the hand turns freely.
        spacing: Between knots, m.
    """

    def __init__(self, means: Array, turn_levers: Array, spacing: float, *, closed: bool) -> None:
        positions, rotations = means[:, :3], means[:, 3:]
        weights = turn_levers[:, None] ** 2 / 2  # Since |R − Rₖ|² ≈ 2 θ².
        # The squared distance to each knot is linear in y, but for |p|², which all have in common.
        self._slopes = -2 * np.hstack((positions, weights * rotations)) / (2 * _BLUR**2)
        self._offsets = ((positions**2).sum(axis=1) + 6 * weights[:, 0]) / (2 * _BLUR**2)
        self._backward = -_BACKWARD * np.gradient(positions, axis=0) / spacing
        self._metric = np.repeat([1.0, turn_levers.max() ** 2 / 2], [3, 9])
        self._spacing, self._edges = spacing, "wrap" if closed else "nearest"
        self._costs = np.linspace(0.0, _LATE, len(means))
        self._seen: Array | None = None
        self._waited = 0.0

    def wait(self, seconds: float) -> None:
        self._waited += seconds

    def knot(self, y: Array, present: int) -> int:
        """Observe the pose `y`. Returns `present`, unless another knot is clearly more likely."""
        if self._seen is None:
            self._observe(y, np.zeros(3), 0.0, 1.0)
            return int(self._costs.argmin())
        step = y - self._seen
        travel = math.sqrt(self._metric.dot(step * step))
        evidence = travel / _BLUR + self._waited / _PERIOD
        if evidence < 1:
            return present
        self._observe(y, step[:3], travel, evidence)
        return present if self._costs[present] < _CONVINCING else int(self._costs.argmin())

    def _observe(self, y: Array, shift: Array, travel: float, evidence: float) -> None:
        reach = min(math.ceil(travel / self._spacing) + 1, len(self._costs))
        costs = np.empty_like(self._costs)
        minimum_filter1d(self._costs, 2 * reach + 1, output=costs, mode=self._edges)
        costs += evidence * (self._slopes.dot(y) + self._offsets)
        costs += np.maximum(self._backward.dot(shift), 0.0)
        self._costs = np.minimum(costs - costs.min(), _JUMP)
        self._seen, self._waited = y.copy(), 0.0
