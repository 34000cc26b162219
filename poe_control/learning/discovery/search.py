"""Least squares over one point in space, when there may be several minima."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import leastsq

from poe_control.arrays import Array

_POLISHED = 2


def best_point(residual: Callable[[Array], Array], starts: Sequence[Array]) -> Array:
    """Levenberg-Marquardt from the most promising starts."""

    def cost(point: Array) -> float:
        return float(np.square(residual(point)).sum())

    def polish(start: Array) -> Array:
        # Steps are relative to the variable, so keep it away from zero.
        shifted = leastsq(
            lambda x: residual(start + x - 1), np.ones(3), ftol=1e-3, maxfev=60, full_output=True
        )
        return start + shifted[0] - 1

    return min(map(polish, sorted(starts, key=cost)[:_POLISHED]), key=cost)
