"""A mixture as a guide: its components' springs, blended by responsibility."""

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import softmax

from poe_control.control.quadratic import Cost, Quadratic, held_directions
from poe_control.guide.forms import Mixture
from poe_control.guide.holding import Array

# Responsibilities are those of components blurred by this share of wide, so they change gently.
_BLUR = 0.25
# Beyond this many σ from every component, the blur grows with the distance.
_FAR = 3.0
# The mixture goes on along an axis if other components have taken over this many σ along it.
_HANDOVER = 2.5
# Along such an axis a component has no spring within this many σ. A piece of a line ends at √3.
_SLACK = 2.5


class MixtureCost(Cost):
    """Components in a row make a path, along which the arm is free however short each one is.

    That freedom reaches only a little beyond each component, so a path has ends and corners.
    """

    def __init__(self, form: Mixture, wide: Array, *, pull: bool) -> None:
        self._means = np.array([component.mean for component in form.components])
        found = [held_directions(c.covariance, wide, pull=pull) for c in form.components]
        self._rows = np.array([each.rows for each in found])  # (components, d, d)
        self._hold = np.array([each.hold for each in found])
        width = np.array([each.width for each in found])
        blurred = np.hypot(width, _BLUR)
        self._blur = width / blurred
        self._log_peaks = np.log(form.weights) - np.log(blurred).sum(axis=1)
        self._ridge = np.diag(1e-6 / wide**2)

        slack = np.zeros_like(self._hold, dtype=bool) if pull else self._goes_on()
        self._hold[slack] = 1.0
        self._slack = _SLACK * slack
        # Its spring comes in over one σ, so that the damping does not jump.
        self._onset = np.where(slack, _SLACK, -1.0)
        self.holds = bool(self._hold.any())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        deviation = self._deviation(y)
        size = np.abs(deviation)
        onset = np.minimum(np.maximum(size - self._onset, 0.0), 1.0)
        weights = (self._responsibility(deviation)[:, None] * self._hold * onset).reshape(-1)
        excess = np.copysign(np.maximum(size - self._slack, 0.0), deviation).reshape(-1)
        rows = self._rows.reshape(-1, len(y))
        weighted = rows.T * weights
        precision = weighted.dot(rows)
        out.centre_on(y - dposv(precision + self._ridge, weighted.dot(excess))[1], precision)

    def _deviation(self, y: Array) -> Array:
        """Along each axis of each component, in σ."""
        return np.einsum("kij,kj->ki", self._rows, y - self._means)

    def _responsibility(self, deviation: Array) -> Array:
        squares = np.square(deviation * self._blur).sum(axis=1)
        return softmax((self._log_peaks - squares / 2) / (1 + squares.min() / _FAR**2))

    def _goes_on(self) -> Array:
        """For each axis of each component, whether the mixture goes on along it."""
        steps = _HANDOVER * np.linalg.inv(self._rows) / self._blur[:, None, :]
        goes_on = np.zeros(self._hold.shape, dtype=bool)
        longest = goes_on.shape[1] - 1
        for k, axis in np.ndindex(goes_on.shape):
            ends = [self._means[k] + side * steps[k, :, axis] for side in (-1, 1)]
            others = [self._responsibility(self._deviation(end))[k] < 0.5 for end in ends]
            # A path goes on to one side only at its ends. So does a bend, across its inside.
            goes_on[k, axis] = any(others) if axis == longest else all(others)
        return goes_on
