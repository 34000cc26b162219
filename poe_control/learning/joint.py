"""Joint training: climbing the likelihood of the normalised product.

The gradient is E_data[∂ log p̃/∂θ] − E_product[∂ log p̃/∂θ], and the covariance of the same
scores under the product is the Fisher matrix, so samples give a whole Newton step. As θ moves
they are reweighted, and refreshed by their chains when the weights grow uneven.

Chains do not find a mode that appears on the way. So each round starts from a new draw, and
training has converged when the optimum is within reach of a large one by reweighting alone.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import torch
from torch import Tensor

from poe_control.experts.algebra import eye
from poe_control.inference.annealing import draw
from poe_control.inference.population import Population, efficiency
from poe_control.learning.model import Model
from poe_control.learning.pool import Pool

# In nats a pose, all three.
_TOLERANCE = 1e-3  # A step that gains less is the last.
_MATCHED = 0.05  # A larger mismatch is no optimum, even if no step gains.
_TRUST = 0.4  # The KL divergence of a step, at most.

_UNEVEN = 0.35  # The share of effective samples below which they are refreshed.
_CHUNK = 2048
_ROUNDS = 8
_STEPS_A_ROUND = 40

# Called after each step with the mismatch, in nats a pose.
Progress = Callable[[float], None]


@dataclass
class Trained:
    """θ with its covariance, samples of each situation's product, and the course of training."""

    theta: Tensor
    covariance: Tensor | None = None
    populations: list[Population] = field(default_factory=list)
    converged: bool = False
    gain: list[float] = field(default_factory=list)
    mismatch: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Estimate:
    """What the pools say of one θ. The log-likelihood is up to a constant of the pools."""

    theta: Tensor
    log_likelihood: float
    log_weights: list[Tensor]
    effective: list[float]  # Samples, as a share of the latest batch.

    @staticmethod
    def at(model: Model, theta: Tensor, pools: Sequence[Pool]) -> "Estimate":
        total, log_weights, effective = 0.0, [], []
        for s, pool in enumerate(pools):
            ratio, count = pool.log_ratio(model.product(theta, s)), len(pool.poses)
            total += float(ratio[:count].sum() - count * ratio[count:].logsumexp(0))
            log_weights.append(ratio[count:].log_softmax(0))
            effective.append(efficiency(log_weights[-1]) * len(log_weights[-1]) / pool.latest)
        return Estimate(theta, total, log_weights, effective)

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood - float(self.theta @ self.theta) / 2


def likelihood_gradient(
    model: Model, estimate: Estimate, pools: Sequence[Pool]
) -> tuple[Tensor, Tensor]:
    """The gradient of the demonstrations' log-likelihood, and its Fisher matrix."""
    theta = estimate.theta
    gradient, fisher = torch.zeros_like(theta), theta.new_zeros(model.size, model.size)
    for s, pool in enumerate(pools):
        scores = torch.cat([model.scores(theta, s, chunk) for chunk in pool.q.split(_CHUNK)])
        shown, drawn = pool.unexplained(scores, model.owners).tensor_split([len(pool.poses)])
        weights = estimate.log_weights[s].clamp_min(-60).exp()
        mean = weights @ drawn
        gradient += (shown - mean).sum(0)
        drawn = (drawn - mean) * weights.sqrt()[:, None]
        fisher += len(shown) * drawn.mT @ drawn
    return gradient, fisher


def train_jointly(
    model: Model,
    demos: Sequence[Tensor],
    generator: torch.Generator,
    *,
    start: Tensor | None = None,
    progress: Progress = lambda _: None,
) -> Trained:
    """Maximise the likelihood times the weak prior. A `start` is taken to be near the optimum."""
    trainer = _Trainer(model, demos, start, progress)
    large = max(1024, min(16384, max(8192, 40 * model.size)) // len(demos))
    size, anchor = large if start is not None else max(512, large // 4), trainer.result.theta
    for _ in range(_ROUNDS):
        for s, pool in enumerate(trainer.pools):
            product = model.product(trainer.result.theta, s)
            pool.add_draw(product, draw(product, size, generator))
        anchor = trainer.retreat(anchor)
        refreshes = trainer.climb(_TOLERANCE if size == large else 10 * _TOLERANCE)
        if size == large and refreshes == 0 and trainer.result.mismatch[-1] < _MATCHED:
            return trainer.finish(converged=True)
        if refreshes < 8:
            size = large
    return trainer.finish(converged=False)


def train_by_contrastive_divergence(
    model: Model,
    demos: Sequence[Tensor],
    generator: torch.Generator,
    *,
    progress: Progress = lambda _: None,
) -> Trained:
    """Hinton's baseline: samples are a few steps from the data, and so miss other modes."""
    trainer = _Trainer(model, demos, None, progress)
    populations = [Population(poses, generator) for poses in demos]
    for _ in range(30):
        trainer.pools = [Pool(poses) for poses in demos]
        for s, (pool, population) in enumerate(zip(trainer.pools, populations, strict=True)):
            product, starts = (
                model.product(trainer.result.theta, s),
                pool.poses.repeat(1 + 1024 // len(pool.poses), 1),
            )
            population.q = population.chains.move(product, starts, 10)
            pool.add_draw(product, population)
        trainer.step(trainer.estimate())
    return trainer.finish(converged=min(trainer.result.mismatch[-5:]) < _MATCHED)


class _Trainer:
    def __init__(
        self, model: Model, demos: Sequence[Tensor], start: Tensor | None, progress: Progress
    ) -> None:
        self.model, self.progress = model, progress
        self.pools = [Pool(poses) for poses in demos]
        self.count = sum(map(len, demos))
        self.result = Trained(demos[0].new_zeros(model.size) if start is None else start)
        self.ranked = len({fit.priority for fit in model.fits}) > 1
        self.gain = self.anchor_gain = 0.0

    def estimate(self, theta: Tensor | None = None) -> Estimate:
        return Estimate.at(self.model, self.result.theta if theta is None else theta, self.pools)

    def retreat(self, anchor: Tensor) -> Tensor:
        """Go back towards the last round's start, if the new draw shows that it overshot."""
        if not self.ranked:
            line = [
                self.estimate(anchor.lerp(self.result.theta, t)) for t in (1, 0.75, 0.5, 0.25, 0)
            ]
            best = max(line, key=lambda estimate: estimate.log_posterior)
            self.result.theta = best.theta
            self.anchor_gain += (best.log_likelihood - line[-1].log_likelihood) / self.count
            self.gain = self.anchor_gain
        return self.result.theta

    def climb(self, tolerance: float) -> int:
        """Step to the optimum for the present samples. Returns how often they were refreshed."""
        refreshes, here = 0, self.estimate()
        for _ in range(_STEPS_A_ROUND):
            if min(here.effective) < _UNEVEN:
                for s, pool in enumerate(self.pools):
                    pool.refresh(self.model.product(here.theta, s))
                refreshes, here = refreshes + 1, self.estimate()
            before, here = here, self.step(here)
            if here.log_posterior - before.log_posterior < tolerance * self.count:
                return refreshes
        return refreshes + 1

    def step(self, here: Estimate) -> Estimate:
        """One Newton step, shortened until the samples say that it gains."""
        result, prior = self.result, eye(self.model.size)
        gradient, fisher = likelihood_gradient(self.model, here, self.pools)
        gradient -= here.theta
        result.covariance = torch.linalg.inv(fisher + prior)
        result.mismatch.append(float(gradient @ result.covariance @ gradient) / 2 / self.count)
        self.progress(result.mismatch[-1])

        for damping in (4**power for power in range(8)):
            # Damping shortens the step most where the prior is all that holds θ. It is there
            # that the likelihood is least like a quadratic.
            step = torch.linalg.solve(fisher + damping * prior, gradient)
            divergence = float(step @ fisher @ step) / 2 / self.count
            step *= min(1.0, math.sqrt(_TRUST / (divergence + 1e-300))) * damping**-0.25
            there = self.estimate(here.theta + step)
            trusted = min(there.effective) > 0.2 * min(here.effective)
            if trusted and there.log_posterior - here.log_posterior > 0.1 * float(gradient @ step):
                self.gain += (there.log_likelihood - here.log_likelihood) / self.count
                here, result.theta = there, there.theta
                break
        result.gain.append(self.gain)
        return here

    def finish(self, *, converged: bool) -> Trained:
        theta = self.result.theta
        self.result.populations = [
            pool.population(self.model.product(theta, s)) for s, pool in enumerate(self.pools)
        ]
        self.result.converged = converged
        return self.result
