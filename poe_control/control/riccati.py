"""Optimal feedback for ξ⁺ = A ξ + B u under the cost Σ ξᵀ Q ξ + uᵀ R u."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from poe_control.arrays import Array

_MOST_DOUBLINGS = 20
_TOLERANCE = 1e-7  # The error left after a change this small is about its square.


def mass_gains(position_weight: float, velocity_weight: float, dt: float) -> tuple[float, float]:
    """Stiffness and damping for a unit mass, with R = 1 and an infinite horizon.

    The torque is held over each step. The spectrum of the return difference is then a quadratic
    in |z − 1|², whose stable factor is found by matching it at z = 1, −1 and ∞.
    """
    at_one = math.sqrt(position_weight) * dt * dt
    at_minus_one = math.sqrt(16 + 4 * velocity_weight * dt * dt)
    half = (at_one + at_minus_one) / 4
    scale = half + math.sqrt(half * half - 1)
    return at_one / scale / dt / dt, (2 - at_minus_one / (2 * scale)) / dt


class _Span(NamedTuple):
    """Some steps of the Riccati recursion: P ↦ H + Aᵀ P (I + G P)⁻¹ A."""

    a: Array
    g: Array
    h: Array

    def then(self, later: "_Span") -> "_Span":
        """These steps and the later ones, as one span."""
        size = len(self.a)
        coupling = self.g.dot(later.h)
        coupling.flat[:: size + 1] += 1
        solved = dgesv(coupling, np.concatenate((self.a, self.g), axis=1))[2]
        a, g = solved[:, :size], solved[:, size:]
        return _Span(
            later.a.dot(a),
            later.g + later.a.dot(g).dot(later.a.T),
            self.h + self.a.T.dot(later.h).dot(a),
        )


def feedback_gain(a: Array, b: Array, q: Array, r: Array, *, steps: int | None = None) -> Array:
    """K of the first command, u = −K ξ, looking `steps` ahead or for ever. `r` is R's diagonal.

    Each pass doubles the horizon. Unlike a Schur method, this needs no cost on the directions
    that are to stay free.
    """
    span = _Span(a, (b / r) @ b.T, q)
    if steps is None:
        for _ in range(_MOST_DOUBLINGS):
            before, span = span.h.trace(), span.then(span)
            if span.h.trace() - before <= _TOLERANCE * before:
                break
    else:
        single = span
        for bit in bin(steps)[3:]:
            span = span.then(span)
            if bit == "1":
                span = span.then(single)
    weighted = b.T @ span.h
    return dgesv(np.diag(r) + weighted @ b, weighted @ a)[2]
