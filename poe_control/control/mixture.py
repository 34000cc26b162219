"""A mixture as a guide: its components' springs, blended by responsibility."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dsyev

from poe_control.arrays import Array
from poe_control.control.quadratic import Cost, Quadratic, held_directions
from poe_control.guide.forms import Mixture

# Responsibilities are those of components blurred by this share of wide. So they change gently,
# and a gap that is not wide, such as between the two ends of a lap, is bridged.
_BLUR = 0.5
# Beyond this many σ from every component, the blur grows with the distance.
_FAR = 3.0
# A component has no spring within this many σ along an axis on which the mixture goes on.
# An evenly filled piece of a line ends at √3.
_SLACK = 2.5
# The blend is free in a direction once components that are have this much of the responsibility.
_FREEING_SHARE = 1 / 3
# Components are neighbours on a path within this many times the usual σ along it.
_REACH = 7.0


class MixtureCost(Cost):
    """Components in a row make a path, along which the arm is free however short each one is.

    That freedom reaches only a little beyond each component, so a path has ends and corners.
    All is worked out in units of `wide`.
    """

    def __init__(self, form: Mixture, wide: Array, *, pull: bool) -> None:
        self._wide = wide
        self._means = np.array([component.mean for component in form.components]) / wide
        covariances = np.array([c.covariance for c in form.components]) / np.outer(wide, wide)
        unit = np.ones_like(wide)
        found = [held_directions(c, unit, pull=pull) for c in _joined(self._means, covariances)]
        # The first index is the component and the second its axis, the tightest first.
        self._sigma = np.array([each.width for each in found])
        self._axes = np.array([each.rows for each in found]) * self._sigma[..., None]
        self._variance = self._sigma**2 + _BLUR**2
        self._log_peaks = np.log(form.weights) - np.log(self._variance).sum(axis=1) / 2

        hold = np.array([each.hold for each in found])
        goes_on = np.zeros(hold.shape, dtype=bool) if pull else self._goes_on()
        self._held = hold * ~goes_on
        self._free = 1 - self._held
        self._ends = np.where(goes_on, _SLACK * self._sigma, np.inf)
        self._slack = np.where(goes_on | (hold == 0), self._ends, 0.0)
        # An end is as firm as the sides.
        self._end_precision = self._sigma[:, :1] ** -2
        self.winds = bool(goes_on.any())
        self.holds = self.winds or bool(hold.any())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        offsets = self._offsets(y / self._wide)
        share = self._responsibility(offsets)[:, None]
        size = np.abs(offsets)
        axes = self._axes.reshape(-1, len(y))

        # Two springs at an angle would hold the arm where their lines cross. So the blend is
        # rid of as many of its softest directions as its components have free ones.
        values, directions, _ = dsyev(_blend(axes, share * self._held / self._sigma**2))
        values *= np.maximum(1 - share[:, 0].dot(self._free)[::-1] / _FREEING_SHARE, 0.0)
        precision = (directions * values).dot(directions.T)
        # An end counts only as far as no other component goes on from there.
        beyond = np.minimum(np.maximum(size - self._ends, 0.0) / self._sigma[:, :1], 1.0)
        if (ending := (share * beyond).sum() - (1 - _FREEING_SHARE)) > 0:
            weights = min(ending / _FREEING_SHARE, 1.0) ** 2 * share * beyond
            precision += _blend(axes, weights * self._end_precision)

        excess = share * np.copysign(np.maximum(size - self._slack, 0.0), offsets)
        nearest = y - excess.reshape(-1).dot(axes) * self._wide
        out.centre_on(nearest, precision / self._wide / self._wide[:, None])

    def boxes(self) -> tuple[Array, Array, Array, Array]:
        """Each component's mean and axes, their σ, and how far along each there is no spring."""
        return self._means, self._axes, self._sigma, self._slack

    def _offsets(self, point: Array) -> Array:
        """From each component's mean, along each of its axes."""
        return np.einsum("kij,kj->ki", self._axes, point - self._means)

    def _responsibility(self, offsets: Array) -> Array:
        squares = (offsets * offsets / self._variance).sum(axis=1)
        logits = (self._log_peaks - squares / 2) / (1 + squares.min() / _FAR**2)
        odds = np.exp(logits - logits.max())
        return odds / odds.sum()

    def _goes_on(self) -> NDArray[np.bool_]:
        """For each axis of each component, whether others take over along it."""
        goes_on = np.zeros(self._sigma.shape, dtype=bool)
        longest = len(self._wide) - 1
        for k, axis in np.ndindex(goes_on.shape):
            step = _SLACK * np.sqrt(self._variance[k, axis]) * self._axes[k, axis]
            behind, own, ahead = (
                self._responsibility(self._offsets(self._means[k] + side * step))[k]
                for side in (-1, 0, 1)
            )
            # A path goes on to one side only at its ends. So does a bend, across its inside.
            goes_on[k, axis] = (min if axis == longest else max)(behind, ahead) < own / 2
        return goes_on


def _blend(axes: Array, weights: Array) -> Array:
    """Σ weight · axis axisᵀ."""
    return (axes.T * weights.reshape(-1)).dot(axes)


def _joined(means: Array, covariances: Array) -> Array:
    """Lengthen each component that lies between two neighbours, until it reaches them.

    One that was fitted to a pose or two is a speck. It has no direction, and would snag the arm.
    """
    reach = _REACH * np.sqrt(np.median(np.linalg.eigvalsh(covariances)[:, -1]))
    joined = covariances.copy()
    for mean, covariance in zip(means, joined, strict=True):
        offsets = means - mean
        distances = np.linalg.norm(offsets, axis=1)
        near = offsets[[k for k in np.argsort(distances) if 0 < distances[k] <= reach]]
        if len(near) and len(opposite := near[near @ near[0] < 0]):
            span = near[0] - opposite[0]
            along = span / np.linalg.norm(span)
            # Its share is half of the span, and an evenly filled piece has a twelfth of its square.
            lacking = span @ span / 48 - along @ covariance @ along
            covariance += max(lacking, 0.0) * np.outer(along, along)
    return joined
