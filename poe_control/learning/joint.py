"""Joint training: climbing the likelihood of the normalised product.

The gradient is E_data[∂ log p̃/∂θ] − E_product[∂ log p̃/∂θ], and the covariance of the same
scores under the product is the Fisher matrix, so samples give a whole Newton step. As θ moves,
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
from poe_control.experts.product import Product
from poe_control.inference.annealing import draw
from poe_control.inference.population import Population, efficiency
from poe_control.learning.model import Model

_TOLERANCE = 1e-3  # nats a pose: far below what any number of demonstrations can tell.
_TRUST = 0.4  # nats: the KL divergence of a step, at most.
_UNEVEN = 0.35  # The efficiency of the weights below which samples are refreshed.
_CHUNK = 2048
_ROUNDS = 6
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


def likelihood_gradient(
    model: Model, theta: Tensor, demos: Sequence[Tensor], populations: Sequence[Population]
) -> tuple[Tensor, Tensor]:
    """The gradient of the demonstrations' log-likelihood, and its Fisher matrix."""
    gradient, fisher = torch.zeros_like(theta), theta.new_zeros(model.size, model.size)
    for s, (poses, population) in enumerate(zip(demos, populations, strict=True)):
        q, weights = _together(poses, population)
        scores = torch.cat([model.scores(theta, s, chunk) for chunk in q.split(_CHUNK)])
        scores = _unexplained(model.product(theta, s), q, weights, scores, model.owners)
        scores -= weights @ scores
        gradient += scores[: len(poses)].sum(0)
        fisher += len(poses) * (scores.mT * weights) @ scores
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
    size = large if start is not None else max(512, large // 6)
    for _ in range(_ROUNDS):
        trainer.result.populations = [
            draw(product, size, generator) for product in trainer.products()
        ]
        refreshes = trainer.climb()
        if size == large and refreshes == 0:
            trainer.result.converged = True
            break
        if refreshes < 8:
            size = large
    return trainer.result


def train_by_contrastive_divergence(
    model: Model,
    demos: Sequence[Tensor],
    generator: torch.Generator,
    *,
    progress: Progress = lambda _: None,
) -> Trained:
    """The baseline of Hinton (2002): samples are a few steps from the data, and miss other modes."""
    trainer, steps = _Trainer(model, demos, None, progress), 30
    for _ in range(steps):
        trainer.result.populations = [
            Population(q.repeat(1 + 1024 // len(q), 1), generator) for q in demos
        ]
        for population, product in zip(trainer.result.populations, trainer.products(), strict=True):
            population.refresh(product, 10)
        trainer.step()
    trainer.result.converged = min(trainer.result.mismatch[-5:]) < 0.05
    return trainer.result


class _Trainer:
    def __init__(
        self, model: Model, demos: Sequence[Tensor], start: Tensor | None, progress: Progress
    ) -> None:
        self.model, self.demos, self.progress = model, demos, progress
        self.count = sum(map(len, demos))
        theta = demos[0].new_zeros(model.size) if start is None else start
        self.result = Trained(theta)

    def products(self, theta: Tensor | None = None) -> list[Product]:
        theta = self.result.theta if theta is None else theta
        return [self.model.product(theta, s) for s in range(len(self.demos))]

    def climb(self) -> int:
        """Step to the optimum for the present samples. Returns how often they were refreshed."""
        refreshes = 0
        for _ in range(_STEPS_A_ROUND):
            if self.step() < _TOLERANCE:
                return refreshes
            for population, product in zip(self.result.populations, self.products(), strict=True):
                if efficiency(population.log_weights) < _UNEVEN:
                    population.refresh(product, 6)
                    refreshes += 1
        return refreshes + 1

    def step(self) -> float:
        """One Newton step, shortened until the samples say that it gains. Returns the gain."""
        result = self.result
        gradient, fisher = likelihood_gradient(
            self.model, result.theta, self.demos, result.populations
        )
        gradient -= result.theta
        result.covariance = torch.linalg.inv(fisher + eye(self.model.size))
        mismatch = float(gradient @ result.covariance @ gradient) / 2 / self.count
        result.mismatch.append(mismatch)
        self.progress(mismatch)

        gain, before = 0.0, self._terms(result.theta)
        for damping in (1, 4, 16, 64, 256, 1024, 4096, 16384):
            # Damping shortens the step most where the prior is all that holds θ, for it is there
            # that the likelihood is least like a quadratic.
            step = torch.linalg.solve(fisher + damping * eye(self.model.size), gradient)
            divergence = float(step @ fisher @ step) / 2 / self.count
            step *= min(1.0, math.sqrt(_TRUST / (divergence + 1e-300)), damping**-0.25)
            likelihood, log_ratios = self._change(result.theta + step, before)
            posterior = likelihood - float(step @ (result.theta + step / 2))
            if posterior > 0.1 * float(gradient @ step):
                result.theta, gain = result.theta + step, posterior / self.count
                for population, log_ratio in zip(result.populations, log_ratios, strict=True):
                    population.reweight(log_ratio)
                break
            likelihood = 0.0
        result.gain.append(likelihood / self.count + (result.gain[-1] if result.gain else 0.0))
        return gain

    def _terms(self, theta: Tensor) -> list[Tensor]:
        rows = zip(self.products(theta), self.demos, self.result.populations, strict=True)
        return [
            product.terms(_together(poses, population)[0]) for product, poses, population in rows
        ]

    def _change(self, theta: Tensor, before: Sequence[Tensor]) -> tuple[float, list[Tensor]]:
        """The gain in log-likelihood at θ, by importance sampling, and the samples' log ratios."""
        gain, log_ratios = 0.0, []
        for s, (after, product) in enumerate(zip(self._terms(theta), self.products(), strict=True)):
            population, count = self.result.populations[s], len(self.demos[s])
            q, weights = _together(self.demos[s], population)
            owners = torch.arange(after.shape[1])
            change = _unexplained(product, q, weights, after - before[s], owners).sum(1)
            log_ratios.append(change[count:])
            log_weights = population.log_weights + change[count:]
            gain += float(change[:count].sum() - count * log_weights.logsumexp(0))
            if not efficiency(log_weights) > 0.2 * efficiency(population.log_weights):
                return -math.inf, []
        return gain, log_ratios


def _together(poses: Tensor, population: Population) -> tuple[Tensor, Tensor]:
    """The demonstrations, with no weight, and then the samples with theirs."""
    weights = torch.cat([poses.new_zeros(len(poses)), population.log_weights.exp()])
    return torch.cat([poses, population.q]), weights


def _unexplained(
    product: Product, q: Tensor, weights: Tensor, columns: Tensor, owners: Tensor
) -> Tensor:
    if len(product.levels) == 1:
        return columns
    return product.unexplained(product.values(q), weights, columns, owners)
