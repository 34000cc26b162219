"""Drawing from a product, by way of a blurred one.

Real products are thin, curved shells, which no few Gaussians cover. So a mixture is fitted to a
blurred product. Its samples are then reweighted, resampled and moved by Markov chains while the
blur shrinks to nothing. That leaves no bias from the mixture, and estimates the normaliser.
"""

import math

import torch

from poe_control.experts.product import Product
from poe_control.inference.blurring import Blurring
from poe_control.inference.levels import add_lower_levels
from poe_control.inference.population import Population, efficiency
from poe_control.inference.proposal import THIN, fit_proposal

_OVERSAMPLING = 8  # A draw from the mixture costs little beside a step of a chain.
_STEPS = 3
_MOST_STAGES = 200


def draw(
    product: Product, count: int, generator: torch.Generator, *, hints: torch.Tensor | None = None
) -> Population:
    """`count` samples of the product, of equal weight. It is sure to look at the `hints`."""
    blurring = Blurring(product.highest(1), generator)
    proposal = fit_proposal(blurring, generator, hints)
    population, blur = proposal.weighted(blurring, _OVERSAMPLING * count, count / 2, generator)
    population.resample(count)

    annealing = _Annealing(blurring, population, blur)
    for _ in range(_MOST_STAGES):
        if annealing.blur > 0 and not annealing.carry():
            annealing.sharpen()
    population.refresh(blurring.product, _STEPS)
    add_lower_levels(product, population)
    return population


class _Annealing:
    """A population that stands for the product at `blur`, and two ways to lower that."""

    def __init__(self, blurring: Blurring, population: Population, blur: float) -> None:
        self.blurring, self.population, self.blur = blurring, population, blur
        self.shrink = 0.6

    def sharpen(self) -> None:
        """Move the samples, then reweight them to about as fine a blur as keeps half of them."""
        population, blurring = self.population, self.blurring
        population.refresh(blurring.at(self.blur), _STEPS)
        values = blurring.product.values(population.q)
        before = blurring.log_density(self.blur, population.q, values)
        for ratio in (0.0, *(self.shrink ** (0.5**halving) for halving in range(6))):
            log_ratio = blurring.log_density(self.blur * ratio, population.q, values) - before
            if (kept := efficiency(log_ratio)) > 0.45:
                break
        self.shrink = ratio ** (1.4 if kept > 0.7 else 1)
        self._arrive(self.blur * ratio, log_ratio)

    def carry(self) -> bool:
        """Halve the blur by stepping the samples across, if that keeps enough of them."""
        population, blurring = self.population, self.blurring
        if self.blur > THIN:
            return False
        if efficiency(population.log_weights) < 0.5:
            population.resample(len(population.q))
        values = blurring.product.values(population.q)
        now, last = (blurring.log_density(blur, population.q, values) for blur in (self.blur, 0))
        if efficiency(last - now) > 0.8:
            self._arrive(0.0, last - now)
            return True
        old, new = blurring.at(self.blur), blurring.at(self.blur / 2)
        q, log_ratio = population.chains.carry(old, new, population.q, 2 * self.blur)
        if not efficiency(population.log_weights + log_ratio) > 0.4 * efficiency(
            population.log_weights
        ):
            return False
        population.q = q
        self._arrive(self.blur / 2, log_ratio)
        return True

    def _arrive(self, blur: float, log_ratio: torch.Tensor) -> None:
        self.population.reweight(log_ratio)
        if blur > 0:  # Along a curved shell, a step can be as long as the root of its thickness.
            self.population.chains.reach *= math.sqrt(blur / self.blur)
        self.blur = blur
