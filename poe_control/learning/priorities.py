"""Finding the order of priorities from the demonstrations.

A product with priorities has no likelihood to compare. So each order is trained, and judged by
how like its samples the demonstrations are, in the values of the experts to be ranked.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import covariance
from poe_control.experts.densities import GaussianDensity
from poe_control.experts.distributions.base import FLOOR
from poe_control.learning.joint import Trained
from poe_control.learning.model import Model

_MOST = 3
# An order wins only by this many standard errors, and by this many nats per pose.
_CLEAR, _LEAST_LEAD = 2.0, 0.25


@dataclass(frozen=True)
class Ranking:
    model: Model
    trained: Trained
    notes: list[str]


def rank(
    model: Model,
    unranked: Sequence[int],
    demos: Sequence[Tensor],
    train: Callable[[Model], Trained],
) -> Ranking:
    """Order the experts `unranked`. They take the highest priorities that no other one has."""
    if len(unranked) > _MOST:
        raise InputError(
            f"at most {_MOST} experts can have `priority: learn`. Give the others a number."
        )
    candidates = list(_orders(model, unranked))
    results = [train(candidate) for candidate in candidates]
    scores = [
        _likeness(c, result, unranked, demos) for c, result in zip(candidates, results, strict=True)
    ]

    best = max(range(len(scores)), key=lambda i: float(scores[i].mean()))
    leads = [scores[best] - score for score in scores]
    rivals = [
        i
        for i, lead in enumerate(leads)
        if lead.mean()
        <= max(_LEAST_LEAD, _CLEAR * lead.std() / (model.sample_weight * len(lead)) ** 0.5)
    ]
    chosen = rivals[0]  # Among equals, the order nearest to that of the task file.
    names = [
        repr(model.fits[m].name)
        for m in sorted(unranked, key=lambda m: candidates[chosen].fits[m].priority)
    ]
    note = f"The demonstrations put {' before '.join(names)}."
    if len(rivals) > 1:
        note = (
            f"The demonstrations cannot tell the order of priorities; {' before '.join(names)} is "
            "assumed. Show a situation in which they cannot all be met."
        )
    return Ranking(candidates[chosen], results[chosen], [note])


def _orders(model: Model, unranked: Sequence[int]) -> Iterator[Model]:
    taken = {fit.priority for m, fit in enumerate(model.fits) if m not in unranked}
    free = list(itertools.islice((p for p in itertools.count(1) if p not in taken), len(unranked)))
    for order in itertools.permutations(unranked):
        priorities = dict(zip(order, free, strict=True))
        fits = [
            replace(fit, priority=priorities.get(m, fit.priority))
            for m, fit in enumerate(model.fits)
        ]
        yield Model(model.kinematics, fits, model.sample_weight)


def _likeness(
    model: Model, trained: Trained, experts: Sequence[int], demos: Sequence[Tensor]
) -> Tensor:
    """Each demonstration's log-density under Gaussians fitted to the samples' values."""
    scores = []
    for s, (poses, population) in enumerate(zip(demos, trained.populations, strict=True)):
        # Through the independent fits' transforms, which are the same for every order.
        product = model.product(torch.zeros_like(trained.theta), s)
        drawn, shown = product.values(population.pick(len(population.q))), product.values(poses)
        score = poses.new_zeros(len(poses))
        for m in experts:
            mean, floor = drawn[m].mean(0), 8 * FLOOR * model.fits[m].space.wide([shown[m]])
            spread = covariance(drawn[m] - mean) + torch.diag(floor.square())
            score += GaussianDensity.of(mean, spread).log_density(shown[m])
        scores.append(score)
    return torch.cat(scores)
