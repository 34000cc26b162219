"""A mixture to draw importance samples from, at the finest blur that it can cover.

The variational mixture finds the modes of a much blurred product, and their masses. It is too
narrow in its tails to follow the product further. So from there it is refitted to its own
weighted samples (population Monte Carlo), which covers mass where the variational fit cuts it.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import one_hot

from poe_control.experts.algebra import eye, moments
from poe_control.experts.densities import GaussianDensity, MixtureDensity
from poe_control.experts.product import Product
from poe_control.inference.blurring import Blurring
from poe_control.inference.chains import Chains
from poe_control.inference.modes import climb
from poe_control.inference.population import Population, efficiency
from poe_control.inference.variational import fit_mixture

THIN = 0.04  # rad. At this blur a shell is flat enough to carry samples across.
_FIRST_BLUR = 0.3
_SHRINK = 0.75
_COMPONENTS = 32
_TRIAL, _KEPT, _ENOUGH = 8192, 2048, 400  # Samples drawn for a refit, kept, and effective.
_REFITS = 8
_SCOUTS = 384
_MOST_DIMENSIONS = 16  # Beyond this, so few samples cannot fit so many components.
_CHUNK = 2048  # Rows at a time, so that the work stays in the processor's cache.


@dataclass(frozen=True)
class Proposal:
    mixture: MixtureDensity
    blur: float

    def weighted(
        self, blurring: Blurring, count: int, enough: float, generator: torch.Generator
    ) -> tuple[Population, float]:
        """`count` samples, weighted to the finest blur that leaves `enough` effective ones."""
        chunks = self.mixture.sample(count, generator).split(_CHUNK)
        own = torch.cat([self.mixture.log_density(chunk) for chunk in chunks])
        values = [
            torch.cat(part) for part in zip(*map(blurring.product.values, chunks), strict=True)
        ]
        population, blur = Population(torch.cat(chunks), generator), self.blur
        best = blurring.log_density(blur, population.q, values) - own
        while blur > THIN:
            finer = blurring.log_density(max(THIN, _SHRINK * blur), population.q, values) - own
            if efficiency(finer) * count < enough:
                break
            blur, best = max(THIN, _SHRINK * blur), finer
        population.reweight(best)
        population.chains.reach = 2 * math.sqrt(blur)
        return population, blur


def fit_proposal(blurring: Blurring, generator: torch.Generator, hints: Tensor | None) -> Proposal:
    blurred = blurring.at(_FIRST_BLUR)
    first = fit_mixture(
        blurred,
        _scouts(blurred, _SCOUTS // 3, generator, hints),
        generator,
        components=16,
        steps=12,
    )
    proposal = Proposal(_with_tails(first), _FIRST_BLUR)
    if blurring.product.dof > _MOST_DIMENSIONS:
        return proposal
    # Where experts conflict, blur can hide a large mode.
    scouts = _scouts(blurring.at(THIN), _SCOUTS, generator, hints)
    for _ in range(_REFITS):
        population, blur = proposal.weighted(blurring, _TRIAL, _ENOUGH, generator)
        population.resample(_KEPT)
        population.refresh(blurring.at(blur), 2)
        settled = proposal.blur == THIN
        proposal = Proposal(_with_tails(refit(torch.cat([population.pick(_KEPT), scouts]))), blur)
        if settled:
            break
    return proposal


def _scouts(
    product: Product, count: int, generator: torch.Generator, hints: Tensor | None
) -> Tensor:
    """Chains started all over the box find each mode that may matter, though not its mass."""
    farther = max(1.0, math.sqrt(product.dof / 7))  # The box of a whole movement is far larger.
    q = climb(
        product, product.uniform(count, generator), steps=round(12 * farther), longest=farther
    )
    if hints is not None:
        q = torch.cat([q, hints[:: 1 + 8 * len(hints) // count]])
    q = Chains(generator).move(product, q, 12)
    height = product.log_density(q)
    return q[height > height.max() - product.dof - 4]


def refit(q: Tensor, components: int = _COMPONENTS) -> MixtureDensity:
    """A few steps of expectation maximisation, from centres spread out among the rows."""
    distance, centres = torch.full_like(q[:, 0], torch.inf), [q[0]]
    while len(centres) < components // 4:  # The farthest rows: no small mode is left without.
        distance = torch.minimum(distance, (q - centres[-1]).square().sum(1))
        centres.append(q[distance.argmax()])
    nearest = torch.cdist(
        q, torch.cat([torch.stack(centres), q[len(centres) : components]])
    ).argmin(1)
    shares = one_hot(nearest, components).double()
    ridge = 1e-10 * (1 + q.square().max()) * eye(q.shape[1])  # The rows may all be copies of a few.
    for _ in range(3):
        counts, means, covariances = moments(q, shares + 1e-9)
        pooled = torch.tensordot(counts / len(q), covariances, 1) + ridge
        covariances = 1.1 * covariances + 3 * pooled / (counts[:, None, None] + 3)
        mixture = MixtureDensity(
            (counts + 8).log().log_softmax(0), GaussianDensity.of(means, covariances)
        )
        shares = mixture.shares(q)[1]
    return mixture


def _with_tails(mixture: MixtureDensity) -> MixtureDensity:
    """Add a wider copy of each component, so that no importance weight is huge."""
    parts, share, widening = mixture.components, 0.25, 1.7
    both = GaussianDensity(
        parts.mean.repeat(2, 1),
        torch.cat([parts.root, parts.root / widening]),
        torch.cat([parts.log_det, parts.log_det - parts.mean.shape[1] * math.log(widening)]),
    )
    shares = [mixture.log_weights + math.log(each) for each in (1 - share, share)]
    return MixtureDensity(torch.cat(shares), both)
