"""Covariances that a take which was left out would bear out.

A few takes always look thin in some direction, by chance. So the principal axes come from the
other takes, and the variance along each from the take that was left out, in turn (Lam, 2016).
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from poe_control.arrays import Array
from poe_control.learning.motions.tracks import Mask


def along_path(
    residuals: Array, counts: Mask, window: float, floor: float, tangents: Array | None = None
) -> tuple[Array, Array]:
    """The covariances (K, 3, 3) at K knots, and their variances (K, 3), the least first.

    Args:
        residuals: (takes, K, 3), from the mean of the takes that count at each knot.
        window: The σ of the smoothing along the path, in knots.
        tangents: Alignment leaves no residual along these. They get the widest variance across.
    """

    def smooth(values: Array, axis: int = 0) -> Array:
        return gaussian_filter1d(values, window, axis, truncate=3)

    number = counts.sum(0)
    outer = (residuals * counts[..., None])[..., None] * residuals[..., None, :]
    unbiased = (number / np.maximum(number - 1, 1))[:, None, None]
    total = smooth(outer.sum(0))
    if tangents is not None:
        total += 1e3 * tangents[:, :, None] * tangents[:, None]
    others = total - smooth(outer * unbiased, 1)
    held_out = smooth(outer * unbiased**2, 1) / smooth(1.0 * number)[:, None, None]
    variances = _variances(others, held_out)
    if tangents is not None:
        variances = _in_order(variances[:, :2], len(residuals))[:, [0, 1, 1]]
    variances = _in_order(variances, len(residuals)) + floor**2
    return _composed(total, variances), variances


def of_takes(takes: Sequence[Array], floor: float) -> Array:
    """The covariance (d, d) of the rows of all takes. A single take is judged by its thirds."""
    if len(takes) == 1:
        takes = np.array_split(takes[0], 3)
    rows = np.concatenate(takes)
    others, held_out = [], []
    for i, own in enumerate(takes):
        rest = np.concatenate([*takes[:i], *takes[i + 1 :]])
        mean = rest.mean(0)
        others.append((rest - mean).T @ (rest - mean))
        held_out.append((own - mean).T @ (own - mean) / len(rows))
    variances = _in_order(_variances(np.array(others), np.array(held_out)))
    rows = rows - rows.mean(0)
    return _composed(rows.T @ rows, variances + floor**2)


def _variances(others: Array, held_out: Array) -> Array:
    axes = np.linalg.eigh(others)[1]
    return (axes * (held_out @ axes)).sum((0, -2))


def _in_order(variances: Array, takes: int = 3) -> Array:
    """Axes whose order a left-out take does not confirm share one variance."""
    if takes == 2:  # One other take has no spread, and so no axes.
        return np.broadcast_to(variances.mean(-1, keepdims=True), variances.shape)
    size = variances.shape[-1]
    sums = np.concatenate([0 * variances[..., :1], variances.cumsum(-1)], -1)

    def least_mean(first: int, k: int) -> Array:
        means = [(sums[..., j + 1] - sums[..., first]) / (j + 1 - first) for j in range(k, size)]
        return np.min(means, 0)

    # Isotonic regression, by its max-min formula.
    return np.stack([np.max([least_mean(i, k) for i in range(k + 1)], 0) for k in range(size)], -1)


def _composed(scatter: Array, variances: Array) -> Array:
    axes = np.linalg.eigh(scatter)[1]
    return (axes * variances[..., None, :]) @ axes.swapaxes(-1, -2)
