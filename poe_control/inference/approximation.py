"""`approximate`: a guide's product as a variational mixture."""

import math
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.experts.product import Product
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.inference.annealing import draw
from poe_control.inference.banana import Bananas, fit_bananas
from poe_control.inference.products import hints_of, products_of
from poe_control.inference.proposal import refit
from poe_control.inference.sampling import draw_independent
from poe_control.inference.seeding import seeded
from poe_control.inference.variational import fit_mixture

_SEEDS = 1024
_STEPS = 32


@dataclass(frozen=True)
class Approximation:
    """K components over configurations or, for a product of ProMPs, over spline weights.

    Component k is x = means[k] + factors[k] · (z + bends[k] · (z₀² − 1)), with z standard normal.

    Attributes:
        samples: (n, d), of the mixture.
        log_weights: (n,). Their importance weights: log p̃ less the mixture's log-density.
        elbo: The log normalising constant, less the mixture's KL divergence from the product.

    A product with priorities has no density to weigh samples by. So `samples` then come from the
    product itself, with equal weights, the mixture is fitted to them, and `elbo` is NaN.
    """

    weights: Array
    means: Array
    factors: Array
    bends: Array
    samples: Array
    log_weights: Array
    elbo: float


def approximate(
    guide: Guide | PathLike,
    *,
    components: int = 16,
    banana: bool = False,
    n: int = 2000,
    situation: str | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> Approximation:
    """Fit Gaussians to the product, and with `banana` let them bend. `sample` is exact.

    Each of several fixtures gets this many `components`, and an equal share of the samples.
    """
    if min(components, n) < 1:
        raise InputError("`components` and `n` must be at least 1.")
    guide = load_guide(guide)
    parts, products = guide.situation(situation).products(), products_of(guide, situation, custom)
    ranked, columns = any(len(product.levels) > 1 for product in products), []
    with seeded(seed) as generator:
        for k, (part, product) in enumerate(zip(parts, products, strict=True)):
            hints, count = hints_of(part) if part.fixtures else None, len(range(k, n, len(parts)))
            fit = _by_likelihood if ranked else _by_elbo
            mixture, q, log_weights = fit(product, hints, components, banana, count or 1, generator)
            if len(parts) > 1:  # As in `log_density`, each fixture is normalised.
                log_weights = log_weights.log_softmax(0) + math.log(len(q))
            weights, *shapes = vars(mixture).values()
            columns.append((weights.exp() / len(parts), *shapes, q[:count], log_weights[:count]))
    fields: list[Any] = [torch.cat(column).numpy() for column in zip(*columns, strict=True)]
    fields.append(math.nan if ranked else float(fields[-1].mean()))
    return Approximation(*fields)


def _by_elbo(
    product: Product,
    hints: Tensor | None,
    components: int,
    banana: bool,
    n: int,
    generator: torch.Generator,
) -> tuple[Bananas, Tensor, Tensor]:
    seeds = draw(product, _SEEDS, generator, hints=hints).pick(_SEEDS)
    gaussians = fit_mixture(product, seeds, generator, components=components, steps=_STEPS)
    mixture = Bananas.straight(gaussians)
    if banana:
        mixture = fit_bananas(product, mixture, generator)
    q = mixture.sample(n, generator)
    return mixture, q, product.log_density(q) - mixture.log_density(q)


def _by_likelihood(
    product: Product,
    hints: Tensor | None,
    components: int,
    banana: bool,
    n: int,
    generator: torch.Generator,
) -> tuple[Bananas, Tensor, Tensor]:
    q = draw_independent(product, max(n, _SEEDS, 32 * components), generator, hints)
    start = Bananas.straight(refit(q, components))
    return fit_bananas(product, start, generator, bend=banana, samples=q), q[:n], q.new_zeros(n)
