"""Weighted samples, carried along as their product changes (sequential Monte Carlo)."""

import math

import torch
from torch import Tensor

from poe_control.experts.algebra import uniform
from poe_control.experts.product import Product
from poe_control.inference.chains import Chains


def efficiency(log_weights: Tensor) -> float:
    """The effective sample size, as a share of the number of samples."""
    return float(1 / (log_weights.softmax(0).square().sum() * len(log_weights)))


class Population:
    """Samples `q` with normalised `log_weights`, and an estimate `log_z` of log ∫ p̃."""

    def __init__(self, q: Tensor, generator: torch.Generator) -> None:
        self.q = q
        self.log_weights = q.new_full([len(q)], -math.log(len(q)))
        self.log_z = 0.0
        self.chains = Chains(generator)

    def reweight(self, log_ratio: Tensor) -> None:
        total = self.log_weights + log_ratio.nan_to_num(-math.inf, neginf=-math.inf)
        self.log_z += float(total.logsumexp(0))
        self.log_weights = total.log_softmax(0)

    def resample(self, count: int) -> None:
        """To `count` samples of equal weight, by systematic resampling."""
        comb = (torch.arange(count) + uniform(self.chains.generator, 1)) / count
        # Once in a while one weight is huge. Its copies would pass for a mode, so cut it down.
        ceiling = self.log_weights.topk(min(4, 1 + len(self.q) // 256)).values[-1]
        chosen = torch.searchsorted(self.log_weights.clamp_max(ceiling).softmax(0).cumsum(0), comb)
        self.q = self.q[chosen.clamp_max(len(self.q) - 1)]
        self.log_weights = self.q.new_full([count], -math.log(count))

    def refresh(self, product: Product, steps: int) -> None:
        """Resample, then move the copies apart."""
        self.resample(len(self.q))
        self.q = self.chains.move(product, self.q, steps)

    def pick(self, count: int) -> Tensor:
        """Resample to `count` samples, and return them in random order."""
        self.resample(count)
        return self.q[torch.randperm(count, generator=self.chains.generator)]
