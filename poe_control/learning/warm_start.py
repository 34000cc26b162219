"""Starting joint training where the last run ended, with that run's samples.

Drawing samples is most of the cost of learning. A few more poses move the optimum so little that
the last draw still reaches it by reweighting, which is all that convergence asks of a draw.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.algebra import eye
from poe_control.experts.product import Product
from poe_control.learning.joint import Progress, Start, Trained, train_jointly
from poe_control.learning.model import Model
from poe_control.learning.pool import Pool

_SAMPLES = 256
_STEPS = 12
_NEAR = 1.5  # nats: how much less likely than its samples the old product may find the new poses.
_MATCHED = 0.5  # nats: the RMS difference of log-densities that counts as the same product.


@dataclass(frozen=True)
class _Situation:
    product: Product
    samples: Tensor
    pool: Pool


class WarmStart:
    """Give the same one to each call of `learn`, and each starts where the last one ended.

    Learning starts afresh if the robot or the task has changed, or if the poses have changed much.
    It always does with `custom` functions, since it cannot tell whether they have.
    """

    def __init__(self) -> None:
        self._trainer = WarmTrainer()


def trainer_for(warm: WarmStart, task: object) -> "WarmTrainer":
    """The last run's trainer, unless the task has changed.

    Old samples cannot show where another task has more mass.
    """
    if warm._trainer.task != task:
        warm._trainer = WarmTrainer(task)
    return warm._trainer


class WarmTrainer:
    """`train_jointly`, from where its last run ended if that still fits."""

    def __init__(self, task: object = None) -> None:
        self.task = task
        self._outline: object = None
        self._situations: list[_Situation] = []

    def train(
        self, model: Model, demos: Sequence[Tensor], generator: torch.Generator, progress: Progress
    ) -> Trained:
        start = self._resume(model, demos)
        trained = train_jointly(model, demos, generator, start=start, progress=progress)
        self._outline = _outline(model) if trained.converged else None
        self._situations = [
            _Situation(model.product(trained.theta, s), population.pick(_SAMPLES), pool)
            for s, (population, pool) in enumerate(
                zip(trained.populations, trained.pools, strict=True)
            )
        ]
        return trained

    def _resume(self, model: Model, demos: Sequence[Tensor]) -> Start | None:
        if self._outline != _outline(model):
            return None
        pairs = list(zip(self._situations, demos, strict=True))
        for old, poses in pairs:
            drawn, known, shown = map(old.product.log_density, (old.samples, old.pool.poses, poses))
            lowest = min(drawn.min(), known.min())
            if drawn.mean() - shown.mean() > _NEAR or lowest - shown.min() > 2 * _NEAR:
                return None
        theta = _matching(model, self._situations)
        return None if theta is None else Start(theta, [old.pool.again(q) for old, q in pairs])


def _outline(model: Model) -> object:
    """What must stay the same for old samples to be of use."""
    experts = [(fit.name, fit.priority, fit.space.size) for fit in model.fits]
    return model.kinematics.robot, experts, list(model.fits[0].space.situations)


def _matching(model: Model, situations: Sequence[_Situation]) -> Tensor | None:
    """The θ that gives the old products, found by matching log-densities at their samples.

    θ itself cannot be kept: it is measured from the independent fits, which new poses move.
    """
    samples = [old.samples for old in situations]
    targets = [old.product.log_density(old.samples) for old in situations]

    def residual(theta: Tensor) -> Tensor:
        gaps = [targets[s] - model.product(theta, s).log_density(q) for s, q in enumerate(samples)]
        return torch.cat([gap - gap.mean() for gap in gaps])

    theta = samples[0].new_zeros(model.size)
    error = residual(theta)
    for _ in range(_STEPS):  # Gauss-Newton, with the prior as its damping.
        scores = [model.scores(theta, s, q) for s, q in enumerate(samples)]
        slopes = torch.cat([score - score.mean(0) for score in scores])
        step = torch.linalg.solve(slopes.mT @ slopes + eye(model.size), slopes.mT @ error)
        for length in (1, 0.5, 0.2):
            if (trial := residual(theta + length * step)).norm() < error.norm():
                theta, error = theta + length * step, trial
                break
        if error.std() < _MATCHED / 10:
            break
    return theta if error.std() < _MATCHED else None
