"""A mixture of Gaussians fitted to a product by natural gradients.

After Arenz, Dahlinger, Ye, Volpp and Neumann (2023): each component steps along its natural
gradient, with a Hessian from Stein's lemma and a KL trust region; weights are in closed form;
and components are born where the mixture lacks mass. The steps need only the product's
gradient, so they serve a product with priorities too.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, diagonal, eye, normal, tensor
from poe_control.experts.densities import Gaussian, Mixture
from poe_control.experts.product import Product
from poe_control.inference.chains import Chains

_TRUST = 0.5  # The largest KL divergence of a component's step, in nats.
_STEP_SIZES = tensor(0.5) ** torch.arange(0, 24, 0.5)
_LOG_WEIGHT_FLOOR = -25.0
_DEAD = -12.0  # A log-weight below which a component makes way for a new one.
_BIRTH_INTERVAL = 4


@dataclass(frozen=True)
class Approximation:
    """A mixture, and its evidence lower bound: log Z less its KL divergence from the product."""

    mixture: Mixture
    elbo: float


def fit_mixture(
    product: Product, generator: torch.Generator, *, components: int = 16, steps: int = 24
) -> Approximation:
    """Components are born during the first half of the steps, and settle in the second."""
    scouts, reach = _explore(product, generator, max(128, 2 * components))
    births = max(1, steps // 2 // _BIRTH_INTERVAL)
    mixture, samples, elbo = None, scouts[:0], -torch.inf
    for step in range(steps):
        round_, phase = divmod(step, _BIRTH_INTERVAL)
        if mixture is None or (phase == 0 and round_ < births):
            wanted = max(1, components * (round_ + 2) // (births + 1))
            mixture = _grow(product, mixture, torch.cat([scouts, samples]), wanted, reach)
        # Shorter steps at the end average the noise of the estimates away.
        largest = min(0.7, 0.1 + 1.5 * (1 - step / steps))
        mixture, samples, elbo = _improve(product, mixture, generator, largest)
    assert mixture is not None
    return Approximation(mixture, elbo)


def _explore(product: Product, generator: torch.Generator, count: int) -> tuple[Tensor, float]:
    """Chains started all over the box find each mode, though not its mass."""
    q = climb(product, product.uniform(count, generator), steps=6)
    chains = Chains(generator)
    for _ in range(2):
        q = chains.move(product, q, 3)
    return q, chains.reach


def climb(product: Product, q: Tensor, *, steps: int, longest: float = 1.0) -> Tensor:
    """Damped Gauss-Newton steps up the product, each at most `longest` radians long."""
    for _ in range(steps):
        local = product.local(q)
        diagonal(local.metric).add_(1e-6 + local.gradient.norm(dim=1, keepdim=True) / longest)
        q = q + torch.linalg.solve(local.metric, local.gradient)
    return q


def _grow(
    product: Product, mixture: Mixture | None, places: Tensor, wanted: int, reach: float
) -> Mixture:
    """Drop dead components, then add one at a time where the most mass is unaccounted for."""
    local = product.local(places)
    root = torch.linalg.cholesky(local.metric + eye(product.dof) / reach**2).mT
    candidates = Gaussian(places, root, diagonal(root).log().sum(1))
    # Each candidate's mass, by Laplace's approximation, and the density that it would supply.
    mass = local.log_density - candidates.log_peak
    supplied = mass - mass.logsumexp(0).clamp_max(mass.max()) - tensor(wanted).log()

    parts: list[tuple[Tensor, ...]] = []
    covered = torch.full_like(mass, -torch.inf)
    if mixture is not None:
        alive, old = mixture.log_weights > _DEAD, mixture.components
        parts.append(
            (mixture.log_weights[alive], old.mean[alive], old.root[alive], old.log_det[alive])
        )
        wanted -= int(alive.sum())
        covered = mixture.log_density(places)
    floor = candidates.log_peak + supplied.max() - 10
    for _ in range(wanted):
        best = (local.log_density - torch.logaddexp(covered, floor)).argmax()[None]
        born = Gaussian(places[best], root[best], candidates.log_det[best])
        parts.append((supplied[best].clamp_min(_DEAD), born.mean, born.root, born.log_det))
        covered = torch.logaddexp(covered, supplied.max() + born.log_density(places))
    log_weights, *fields = map(torch.cat, zip(*parts, strict=True))
    return Mixture(log_weights.log_softmax(0), Gaussian(*fields))


def _improve(
    product: Product, mixture: Mixture, generator: torch.Generator, largest: float
) -> tuple[Mixture, Tensor, float]:
    """One step of every component and of the weights. Also the samples used, and the ELBO."""
    old = mixture.components
    count, dof = old.mean.shape
    half = normal(generator, count, dof + 8, dof)
    # Mirrored and whitened, the samples make Stein's estimate exact for a quadratic.
    half = half @ torch.linalg.inv(torch.linalg.cholesky(half.mT @ half / half.shape[1])).mT
    noise = torch.cat([half, -half], 1)
    factor = torch.linalg.inv(old.root)
    q = (old.mean[:, None] + noise @ factor.mT).flatten(0, 1)

    target, own = product.local(q), mixture.quadratic(q)
    reward = (target.log_density - own.log_density).reshape(count, -1).mean(1)
    gradients = (target.gradient - own.gradient).reshape(noise.shape) @ factor
    hessian = noise.mT @ gradients / noise.shape[1]
    bend, axes = torch.linalg.eigh((hessian + hessian.mT) / 2)
    slope = apply(axes.mT, gradients.mean(1))

    # Along these axes a step of size β gives the precision 1 − β bend. Take the longest allowed.
    sizes = largest * _STEP_SIZES[:, None, None]
    precision = (1 - sizes * bend).clamp_min(1e-9)
    shift = sizes * slope / precision
    divergence = (1 / precision - 1 + precision.log() + shift.square()).sum(2) / 2
    chosen = (divergence > _TRUST).sum(0).clamp_max(len(sizes) - 1), torch.arange(count)
    precision, shift = precision[chosen], shift[chosen]

    components = Gaussian(
        old.mean + apply(factor @ axes, shift),
        precision.sqrt()[..., None] * axes.mT @ old.root,
        old.log_det + precision.log().sum(1) / 2,
    )
    log_weights = (
        (mixture.log_weights + largest * reward).log_softmax(0).clamp_min(_LOG_WEIGHT_FLOOR)
    )
    return Mixture(log_weights, components), q, float(mixture.log_weights.exp() @ reward)
