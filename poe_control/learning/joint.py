"""Joint training: Newton steps up the likelihood of the normalised product.

As θ moves, the samples are reweighted, and refreshed by their chains when the weights grow
uneven. Chains do not find a mode that appears on the way. So each round starts from a new draw,
and training has converged when the optimum is within reach of a large one by reweighting alone.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor

from poe_control.experts.product import Product
from poe_control.inference.annealing import draw
from poe_control.inference.population import Population
from poe_control.learning.model import Model
from poe_control.learning.pool import Pool
from poe_control.learning.posterior import Estimate, Posterior, Slope

# In nats per pose, all four.
_TOLERANCE = 1e-3  # A step that gains less is the last.
_MATCHED = 0.05  # A larger mismatch is no optimum, even if no step gains.
_LOST = 10.0  # A new draw that shows more, and more than an earlier one did, is not trusted.
_TRUST = 0.4  # The KL divergence of a step, at most.

_STRIDE = 1.5  # The longest step of one parameter, in σ of its prior.
_UNEVEN = 0.35  # The share of effective samples below which they are refreshed.
_ROUNDS = 10
_STEPS_A_ROUND = 30

# Called after each step with the mismatch, in nats per pose.
Progress = Callable[[float], None]


@dataclass
class Trained:
    """θ with its Fisher matrix, samples of each situation's product, and the course of training."""

    theta: Tensor
    fisher: Tensor | None = None
    populations: list[Population] = field(default_factory=list)
    pools: list[Pool] = field(default_factory=list)
    converged: bool = False
    gain: list[float] = field(default_factory=list)
    mismatch: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Start:
    """A θ near the optimum, and pools with a large draw from near that θ."""

    theta: Tensor
    pools: list[Pool]


def train_jointly(
    model: Model,
    demos: Sequence[Tensor],
    generator: torch.Generator,
    *,
    start: Start | None = None,
    progress: Progress = lambda _: None,
) -> Trained:
    """Maximise the likelihood times the weak priors."""
    trainer = _Trainer(model, demos, start, progress)
    # With many poses, the errors of sampling and of stopping must shrink as their own error does.
    count = trainer.posterior.count
    large = max(1024, min(32768, max(8192, min(16384, 40 * model.size), 10 * count)) // len(demos))
    tolerance = min(_TOLERANCE, 0.5 / count)
    size = large if start else max(512, large // 4)
    best, least = trainer.result, math.inf
    for round_ in range(_ROUNDS):
        if round_ > 0 or not start:
            for pool, product in trainer.situations():
                pool.add_draw(product, draw(product, size, generator, hints=pool.poses))
        trainer.retreat()
        here = trainer.posterior.estimate(trainer.result.theta)
        slope = trainer.slope(here)
        mismatch = slope.decrement / count
        if round_ == 0 or mismatch < least:
            best, least = trainer.snapshot(converged=False), mismatch
        elif not mismatch < max(_LOST, 2 * least):
            # Another mode has taken over. Its chains would never find the way back, and steps
            # would run away. One step tips the balance.
            trainer.step(here, slope)
            continue
        refreshes = trainer.climb(here, slope, tolerance if size == large else 10 * _TOLERANCE)
        if size == large and refreshes == 0 and trainer.result.mismatch[-1] < _MATCHED:
            return trainer.snapshot(converged=True)
        if trainer.result.theta is here.theta:  # No step gained, so an earlier draw misleads.
            trainer.posterior.pools = [Pool(poses) for poses in demos]
        if refreshes < 8:
            size = large
    return best


def train_by_contrastive_divergence(
    model: Model,
    demos: Sequence[Tensor],
    generator: torch.Generator,
    *,
    progress: Progress = lambda _: None,
) -> Trained:
    """Hinton's baseline: samples are a few steps from the data, and so miss other modes."""
    trainer = _Trainer(model, demos, None, progress)
    populations = [Population(q.repeat(1 + 1024 // len(q), 1), generator) for q in demos]
    starts = [population.q for population in populations]
    for _ in range(30):
        trainer.posterior.pools = [Pool(poses) for poses in demos]
        for (pool, product), population, q in zip(
            trainer.situations(), populations, starts, strict=True
        ):
            population.q = population.chains.move(product, q, 10)
            pool.add_draw(product, population)
        here = trainer.posterior.estimate(trainer.result.theta)
        trainer.step(here, trainer.slope(here))
    return trainer.snapshot(converged=min(trainer.result.mismatch[-5:]) < _MATCHED)


class _Trainer:
    def __init__(
        self, model: Model, demos: Sequence[Tensor], start: Start | None, progress: Progress
    ) -> None:
        self.model, self.progress = model, progress
        self.posterior = Posterior(model, demos)
        self.result = Trained(start.theta if start else demos[0].new_zeros(model.size))
        if start:
            self.posterior.pools = start.pools
        self.anchor = self.result.theta  # Where the last round started.
        self.gain = self.anchor_gain = 0.0

    def situations(self) -> list[tuple[Pool, Product]]:
        pools = self.posterior.pools
        return [(pool, self.model.product(self.result.theta, s)) for s, pool in enumerate(pools)]

    def retreat(self) -> None:
        """Go back towards the last round's start, if the new draw shows that it overshot."""
        theta = self.result.theta
        if theta is self.anchor or len({fit.priority for fit in self.model.fits}) > 1:
            return
        line = [
            self.posterior.estimate(self.anchor.lerp(theta, t)) for t in (1, 0.75, 0.5, 0.25, 0)
        ]
        best = max(line, key=lambda estimate: estimate.log_posterior)
        self.anchor_gain += (best.log_likelihood - line[-1].log_likelihood) / self.posterior.count
        self.result.theta, self.anchor, self.gain = best.theta, best.theta, self.anchor_gain

    def slope(self, here: Estimate) -> Slope:
        slope = self.posterior.slope(here)
        self.result.fisher = slope.fisher
        return slope

    def climb(self, here: Estimate, slope: Slope, tolerance: float) -> int:
        """Step to the optimum for the present samples. Returns how often they were refreshed."""
        refreshes = 0
        for count in range(_STEPS_A_ROUND):
            if here.effective < _UNEVEN:
                for pool, product in self.situations():
                    pool.refresh(product)
                refreshes, here = refreshes + 1, self.posterior.estimate(here.theta)
            if count or refreshes:
                slope = self.slope(here)
            before, here = here, self.step(here, slope)
            if here.log_posterior - before.log_posterior < tolerance * self.posterior.count:
                return refreshes
        return refreshes + 1

    def step(self, here: Estimate, slope: Slope) -> Estimate:
        """One Newton step, shortened until the samples say that it gains."""
        if self.model.size == 0:  # The task gives every parameter.
            self.result.mismatch.append(0.0)
            self.result.gain.append(0.0)
            return here
        result, count, gradient = self.result, self.posterior.count, slope.gradient
        result.mismatch.append(slope.decrement / count)
        self.progress(result.mismatch[-1])

        for damping in (4**power for power in range(8)):
            # Damping shortens the step most where the prior is all that holds θ. It is there
            # that the likelihood is least like a quadratic.
            step = torch.linalg.solve(slope.fisher + damping * slope.prior_curvature, gradient)
            divergence = float(step @ slope.fisher @ step) / 2 / count
            longest = min(math.sqrt(_TRUST / (divergence + 1e-300)), _STRIDE / step.abs().max())
            step *= min(1.0, longest) * damping**-0.25
            there = self.posterior.estimate(here.theta + step)
            gained = there.log_posterior - here.log_posterior
            if there.effective > 0.2 * here.effective and gained > 0.1 * float(gradient @ step):
                self.gain += (there.log_likelihood - here.log_likelihood) / count
                here, result.theta = there, there.theta
                break
        result.gain.append(self.gain)
        return here

    def snapshot(self, *, converged: bool) -> Trained:
        """The result at the present θ. Its course goes on to record any later steps."""
        populations = [pool.population(product) for pool, product in self.situations()]
        return replace(
            self.result, populations=populations, pools=self.posterior.pools, converged=converged
        )
