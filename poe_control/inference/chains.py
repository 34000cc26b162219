"""Markov chains that follow a thin, curved product: Metropolis with Gauss-Newton proposals."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal, normal, uniform
from poe_control.experts.product import Local, Product
from poe_control.experts.small_matrices import inverse_factor, times

_PULL = 0.8
_ACCEPTANCE = 0.4
_LARGEST_GAP = 6.0  # nats


class _State(NamedTuple):
    """B configurations. With the metric G = (whitenᵀ whiten)⁻¹, `drift` is whiten · gradient."""

    q: Tensor
    log_density: Tensor
    guarded: Tensor
    multipliers: Tensor
    whiten: Tensor
    drift: Tensor
    log_det: Tensor  # ½ log det G


class Chains:
    """Moves many configurations at once, leaving the product's distribution unchanged.

    Steps are short across what the experts hold and up to `reach` radians along what they leave
    free. The reach adapts between calls, never within one.
    """

    def __init__(self, generator: torch.Generator, reach: float = 0.3) -> None:
        self.generator = generator
        self.reach = reach

    def move(self, product: Product, q: Tensor, steps: int) -> Tensor:
        here, accepted = _state(q.clone(), _damped(product, q, self.reach)), 0.0
        for _ in range(steps):
            there, log_ratio = self._propose(here, product, self.reach, _PULL)
            log_ratio += _rise(here, there)
            (rows,) = (uniform(self.generator, len(q)).log() < log_ratio).nonzero(as_tuple=True)
            for old, new in zip(here, there, strict=True):
                old.index_copy_(0, rows, new.index_select(0, rows))
            accepted += len(rows) / len(q) / steps
        self.reach = min(2.0, self.reach * math.exp(2 * (accepted - _ACCEPTANCE)))
        return here.q

    def carry(self, old: Product, new: Product, q: Tensor, reach: float) -> tuple[Tensor, Tensor]:
        """Step samples of `old` onto `new`. Returns them, and their log importance weights.

        The weights compare that step with a step back onto `old`. They are exact for any two
        products, and nearly equal if both are thin beside `reach` and flat within it.
        """
        there, log_ratio = self._propose(_state(q, _damped(new, q, reach)), old, reach, 1.0)
        return there.q, log_ratio + new.log_density(there.q) - old.log_density(q)

    def _propose(
        self, here: _State, product: Product, reach: float, pull: float
    ) -> tuple[_State, Tensor]:
        """A step `pull` of the way to the local mode, with noise that keeps a Gaussian as it is.

        Also returns the log of the density of stepping back over that of this step.
        """
        spread = math.sqrt(pull * (2 - pull))
        noise = normal(self.generator, *here.q.shape)
        step = times(here.whiten, pull * here.drift + spread * noise, transposed=True)
        q = here.q + step
        there = _state(q, local := _damped(product, q, reach))
        back = (times(there.whiten, times(local.metric, step)) + pull * there.drift) / spread
        return there, there.log_det - here.log_det + (noise.square() - back.square()).sum(1) / 2


def _rise(here: _State, there: _State) -> Tensor:
    """The gradient summed along each step: with priorities, by the trapezoid rule.

    Where its two ends disagree, that rule can be wrong by hundreds of nats, and chains would leak
    into places that every expert rules out. Such a step is refused, as its reverse is.
    """
    change = there.guarded - here.guarded
    first, last = ((state.multipliers * change).sum(1) for state in (here, there))
    rise = there.log_density - here.log_density - (first + last) / 2
    return rise.masked_fill_((first - last).abs() > _LARGEST_GAP, -torch.inf)


def _damped(product: Product, q: Tensor, reach: float) -> Local:
    local = product.local(q)
    diagonal(local.metric).add_(reach**-2)
    return local


def _state(q: Tensor, local: Local) -> _State:
    whiten = inverse_factor(local.metric)
    drift, log_det = times(whiten, local.gradient), -diagonal(whiten).log().sum(1)
    return _State(q, local.log_density, local.guarded, local.multipliers, whiten, drift, log_det)
