"""A ProMP as a guide: a Gaussian that moves with time."""

import numpy as np

from poe_control.control.quadratic import Cost, Quadratic, held_directions
from poe_control.guide.forms import ProMP, spline_basis
from poe_control.guide.holding import Array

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
        self._start = np.array(moments[0].mean)
        self._near_start = np.maximum(2 * np.sqrt(np.diag(moments[0].covariance)), wide / 2)

    def is_at_start(self, y: Array) -> bool:
        return bool((np.abs(y - self._start) <= self._near_start).all())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        phases = np.array([time, time + _STEP * (time > 0)])  # Until it starts, it stands still.
        now, soon = spline_basis(phases / self.duration, len(self._weights)) @ self._weights
        place = min(time / self.duration, 1.0) * (len(self._precisions) - 1)
        index = min(int(place), len(self._precisions) - 2)
        before, after = self._precisions[index : index + 2]
        out.centre_on(now, before + (place - index) * (after - before))
        out.rate[:] = (soon - now) / _STEP
