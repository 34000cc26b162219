"""A mixture of banana-shaped components, fitted by Adam on the ELBO.

A banana is a Gaussian z bent along its first axis: q = mean + factor · (z + bend · (z₀² − 1)),
with bend₀ = 0. That shear keeps volume, so the density stays as simple as a Gaussian's.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, eye, normal
from poe_control.experts.densities import MixtureDensity
from poe_control.experts.product import Product

_SAMPLES = 32  # For each component, in each step.


@dataclass(frozen=True)
class Bananas:
    """K components: `log_weights` (K,), `mean` (K, d), `factor` (K, d, d) and `bend` (K, d)."""

    log_weights: Tensor
    mean: Tensor
    factor: Tensor
    bend: Tensor

    @staticmethod
    def straight(mixture: MixtureDensity) -> "Bananas":
        """The same distribution, with each component's first axis along its length."""
        variances, axes = torch.linalg.eigh(mixture.components.covariance)
        factor, mean = (axes * variances.sqrt()[:, None]).flip(2), mixture.components.mean
        return Bananas(mixture.log_weights, mean, factor, torch.zeros_like(mean))

    def bent(self, noise: Tensor) -> Tensor:
        """(K, N, d) standard normal noise as samples of each component."""
        sheared = noise + self.bend[:, None] * (noise[..., :1].square() - 1)
        return self.mean[:, None] + sheared @ self.factor.mT

    def log_density(self, q: Tensor) -> Tensor:
        sheared = (q - self.mean[:, None]) @ self.factor.inverse().mT
        noise = sheared - self.bend[:, None] * (sheared[..., :1].square() - 1)
        peaks = self.log_weights - self.factor.slogdet()[1] - q.shape[1] / 2 * math.log(2 * math.pi)
        return (peaks[:, None] - noise.square().sum(2) / 2).logsumexp(0)

    def sample(self, count: int, generator: torch.Generator) -> Tensor:
        chosen = torch.multinomial(self.log_weights.exp(), count, True, generator=generator)
        each = Bananas(*(field[chosen] for field in vars(self).values()))
        return each.bent(normal(generator, count, 1, self.mean.shape[1]))[:, 0]


def fit_bananas(
    product: Product,
    start: Bananas,
    generator: torch.Generator,
    *,
    steps: int = 400,
    bend: bool = True,
    samples: Tensor | None = None,
) -> Bananas:
    """Without `bend` the components stay as straight as they were: the paper's Gaussian recipe.

    Given `samples` of the product, it maximises their likelihood in place of the ELBO.
    """
    count, dof = start.mean.shape
    # Measured in each component's own σ, one learning rate suits thin and wide directions.
    changes = [torch.zeros_like(field).requires_grad_() for field in vars(start).values()]
    optimiser = torch.optim.Adam(changes, foreach=True)
    bendable = bend * (1 - eye(dof)[0])

    def current() -> Bananas:
        return Bananas(
            (start.log_weights + changes[0]).log_softmax(0),
            start.mean + apply(start.factor, changes[1]),
            start.factor @ (eye(dof) + changes[2]),
            start.bend + bendable * changes[3],
        )

    def objective(mixture: Bananas) -> Tensor:
        if samples is not None:
            rows = torch.randint(len(samples), [8 * _SAMPLES], generator=generator)
            return mixture.log_density(samples[rows]).mean()
        q = mixture.bent(normal(generator, count, _SAMPLES, dof)).flatten(0, 1)
        local = product.local(q.detach())
        log_density = local.log_density + (local.gradient * (q - q.detach())).sum(1)
        frozen = Bananas(*(field.detach() for field in vars(mixture).values()))
        rewards = (log_density - frozen.log_density(q)).view(count, -1).mean(1)
        return mixture.log_weights.exp() @ rewards

    for step in range(steps):
        optimiser.param_groups[0]["lr"] = 0.03 * min(1, 2 * (1 - step / steps))
        optimiser.zero_grad()
        (-objective(current())).backward()
        optimiser.step()
    with torch.no_grad():
        return current()
