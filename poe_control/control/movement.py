"""A ProMP as a guide: a Gaussian that moves with time."""

import numpy as np

from poe_control.arrays import Array
from poe_control.control.quadratic import Cost, Quadratic, held_directions
from poe_control.guide.forms import ProMP, spline_basis

_STEP = 1e-3  # s, for the rate.
_PRECISIONS_A_BASIS = 4


class MovementCost(Cost):
    """No direction is free, or the arm would not be led where the demonstrations varied."""

    def __init__(self, form: ProMP, wide: Array) -> None:
        self.duration = form.duration
        self._weights = np.array(form.weights)
        count = 2 if form.weight_covariance is None else _PRECISIONS_A_BASIS * len(form.weights)
        moments = [form.at(time) for time in np.linspace(0, form.duration, count)]
        self._precisions = [
            held_directions(m.covariance, wide, pull=True).precision for m in moments
        ]
        self._near = [np.maximum(3 * np.sqrt(np.diag(m.covariance)), wide) for m in moments]

    def lag(self, y: Array, time: float) -> float:
        """How far y is from the movement, where 1 is both 3 σ and wide."""
        phase = min(time / self.duration, 1.0)
        mean = spline_basis(phase, len(self._weights)) @ self._weights
        return float((np.abs(y - mean) / self._near[round(phase * (len(self._near) - 1))]).max())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        phases = np.array([time, time + _STEP])
        now, soon = spline_basis(phases / self.duration, len(self._weights)) @ self._weights
        place = min(time / self.duration, 1.0) * (len(self._precisions) - 1)
        index = min(int(place), len(self._precisions) - 2)
        before, after = self._precisions[index : index + 2]
        out.centre_on(now, before + (place - index) * (after - before))
        out.rate[:] = (soon - now) / _STEP
