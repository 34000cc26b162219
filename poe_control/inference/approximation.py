"""`approximate`: a guide's product as a variational mixture."""

from dataclasses import dataclass

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.inference.annealing import draw
from poe_control.inference.banana import Bananas, fit_bananas
from poe_control.inference.products import product_of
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
    """

    weights: Array
    means: Array
    factors: Array
    bends: Array
    samples: Array
    log_weights: Array

    @property
    def elbo(self) -> float:
        """The log normalising constant, less the mixture's KL divergence from the product."""
        return float(self.log_weights.mean())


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
    """Fit Gaussians to the product, and with `banana` let them bend. `sample` is exact."""
    if min(components, n) < 1:
        raise InputError("`components` and `n` must be at least 1.")
    product = product_of(load_guide(guide), situation, custom)
    with seeded(seed) as generator:
        seeds = draw(product, _SEEDS, generator).pick(_SEEDS)
        mixture = Bananas.straight(
            fit_mixture(product, seeds, generator, components=components, steps=_STEPS)
        )
        if banana:
            mixture = fit_bananas(product, mixture, generator)
        q = mixture.sample(n, generator)
        log_weights = product.log_density(q) - mixture.log_density(q)
    fields = (mixture.log_weights.exp(), mixture.mean, mixture.factor, mixture.bend, q, log_weights)
    return Approximation(*(field.numpy() for field in fields))
