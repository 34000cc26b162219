"""Drawing from a product, by way of a blurred one.

Real products are thin, curved shells, which no few Gaussians cover. So the variational mixture is
fitted to a blurred product, where it finds the modes and their masses. Its samples are then
reweighted, resampled and moved by Markov chains while the blur shrinks to nothing.
"""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from poe_control.experts.densities import Gaussian, Mixture
from poe_control.experts.product import Product
from poe_control.inference.population import Population, efficiency
from poe_control.inference.variational import fit_mixture

_FIRST_BLUR = 0.3  # rad
_THIN = 0.05  # rad. Below this blur, a shell is flat enough to carry samples across.
_OVERSAMPLING = 12  # A draw from the mixture costs little beside a step of a chain.
_CHUNK = 4096
_STEPS = 3
_MOST_STAGES = 200


def draw(product: Product, count: int, generator: torch.Generator) -> Population:
    """`count` samples of the product, of equal weight."""
    annealing = _Annealing(product, count, generator)
    for _ in range(_MOST_STAGES):
        if annealing.blur > 0 and not annealing.carry():
            annealing.sharpen()
    # Weights cannot say where a filtered gradient leads. Chains must find that out.
    for _ in range(1 if len(product.levels) == 1 else 8):
        annealing.population.refresh(product, _STEPS)
    return annealing.population


class _Annealing:
    """A population that stands for the product blurred by `blur` radians."""

    def __init__(self, product: Product, count: int, generator: torch.Generator) -> None:
        self.product = product
        self.sensitivities = product.sensitivities(product.uniform(64, generator))
        self.can_carry = len(product.levels) == 1
        self.shrink = 0.6

        mixture = _with_tails(fit_mixture(self.at(_FIRST_BLUR), generator).mixture)
        chunks = mixture.sample(_OVERSAMPLING * count, generator).split(_CHUNK)
        log_proposal = torch.cat([mixture.log_density(chunk) for chunk in chunks])
        values = [torch.cat(parts) for parts in zip(*map(product.values, chunks), strict=True)]
        self.population = Population(torch.cat(chunks), generator)

        def log_ratio(blur: float) -> Tensor:
            return (
                self._total(values, self.at(blur).terms(self.population.q, values)) - log_proposal
            )

        self.blur, best = _FIRST_BLUR, log_ratio(_FIRST_BLUR)
        while (
            self.blur > _THIN
            and efficiency(finer := log_ratio(0.6 * self.blur)) > 0.3 / _OVERSAMPLING
        ):
            self.blur, best = 0.6 * self.blur, finer
        self.population.reweight(best)
        self.population.resample(count)

    def at(self, blur: float) -> Product:
        return self.product.blurred(blur, self.sensitivities)

    def sharpen(self) -> None:
        """Move the samples, then reweight them to about as fine a blur as keeps half of them."""
        population, current = self.population, self.at(self.blur)
        population.chains.reach = min(population.chains.reach, 3 * math.sqrt(self.blur))
        population.refresh(current, _STEPS)
        values = self.product.values(population.q)
        before = current.terms(population.q, values)
        for ratio in (0.0, *(self.shrink ** (0.5**halving) for halving in range(6))):
            after = self.at(self.blur * ratio).terms(population.q, values)
            log_ratio = self._total(values, after - before)
            if (kept := efficiency(log_ratio)) > 0.45:
                break
        population.reweight(log_ratio)
        self.blur, self.shrink = self.blur * ratio, ratio ** (1.4 if kept > 0.7 else 1)

    def carry(self) -> bool:
        """Halve the blur by stepping the samples across, if that keeps most of them."""
        if not self.can_carry or self.blur > _THIN:
            return False
        population, current = self.population, self.at(self.blur)
        if efficiency(population.log_weights) < 0.6:
            population.resample(len(population.q))
        values = self.product.values(population.q)
        rest = (self.product.terms(population.q, values) - current.terms(population.q, values)).sum(
            1
        )
        if efficiency(rest) > 0.7:
            population.reweight(rest)
            self.blur = 0.0
            return True
        q, log_ratio = population.chains.carry(
            current, self.at(self.blur / 2), population.q, 2 * self.blur
        )
        if not efficiency(log_ratio) > 0.45:
            return False
        population.q, self.blur = q, self.blur / 2
        population.reweight(log_ratio)
        population.chains.reach = min(population.chains.reach, 2 * math.sqrt(self.blur))
        return True

    def _total(self, values: Sequence[Tensor], terms: Tensor) -> Tensor:
        equal = terms.new_full([len(terms)], 1 / len(terms))
        return self.product.unexplained(values, equal, terms, torch.arange(terms.shape[1])).sum(1)


def _with_tails(mixture: Mixture) -> Mixture:
    """Variational fits are too narrow to importance-sample from. Add a wider copy."""
    parts, widening = mixture.components, 1.5
    log_dets = [parts.log_det, parts.log_det - parts.mean.shape[1] * math.log(widening)]
    both = Gaussian(
        parts.mean.repeat(2, 1), torch.cat([parts.root, parts.root / widening]), torch.cat(log_dets)
    )
    return Mixture(mixture.log_weights.repeat(2).log_softmax(0), both)
