"""A mixture of Gaussians fitted to a product by natural gradients.

After Arenz, Dahlinger, Ye, Volpp and Neumann (2023): each component steps along its natural
gradient, with a Hessian from Stein's lemma and a KL trust region; weights are in closed form;
and components are born where the mixture lacks mass. The steps need only the product's
gradient, so they serve a product with priorities too.
"""

import math

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, diagonal, eye, inverse_root, normal, tensor
from poe_control.experts.densities import GaussianDensity, MixtureDensity
from poe_control.experts.product import Product
from poe_control.inference.chains import Chains

_TRUST = 0.5  # The largest KL divergence of a component's step, in nats.
_STEP_SIZES = tensor(0.5) ** torch.arange(0, 24, 0.5)
_DEAD = -12.0  # A log-weight below which a component makes way for a new one.
_BIRTH_INTERVAL = 4


def fit_mixture(
    product: Product, seeds: Tensor, generator: torch.Generator, *, components: int, steps: int
) -> MixtureDensity:
    """Components are born at `seeds`, points in the product's modes, in the first half."""
    chains, births = Chains(generator), max(1, steps // 2 // _BIRTH_INTERVAL)
    for _ in range(4):  # The chains' reach tells how large a new component may be.
        chains.move(product, seeds[:64], 2)
    local = product.local(seeds)
    root = torch.linalg.cholesky(local.metric + eye(product.dof) / chains.reach**2).mT
    candidates = GaussianDensity(seeds, root, diagonal(root).log().sum(1))

    mixture = None
    for step in range(steps):
        birth, phase = divmod(step, _BIRTH_INTERVAL)
        if mixture is None or (phase == 0 and birth < births):
            wanted = math.ceil(components * (birth + 2) / (births + 1))
            mixture = _grow(mixture, candidates, local.log_density, wanted)
        # Shorter steps at the end average the noise of the estimates away.
        mixture = _improve(product, mixture, generator, min(0.7, 0.1 + 1.5 * (1 - step / steps)))
    assert mixture is not None
    return mixture


def _grow(
    mixture: MixtureDensity | None, candidates: GaussianDensity, heights: Tensor, wanted: int
) -> MixtureDensity:
    """Drop dead components, then add one at a time where the product most exceeds the mixture."""
    seeds, root = candidates.mean, candidates.root
    log_weight = tensor([-math.log(4 * wanted)])
    # Where the mixture is all but zero, only the product's height counts.
    covered = (candidates.log_peak.median() + log_weight - seeds.shape[1] - 4).expand(len(seeds))

    parts: list[tuple[Tensor, ...]] = []
    if mixture is not None:
        alive, old = mixture.log_weights > _DEAD, mixture.components
        parts.append(
            (mixture.log_weights[alive], old.mean[alive], old.root[alive], old.log_det[alive])
        )
        wanted -= int(alive.sum())
        covered = covered.logaddexp(mixture.log_density(seeds))
    for _ in range(wanted):
        best = int((heights - covered).argmax())
        born = GaussianDensity(seeds[best], root[best], candidates.log_det[best])
        parts.append((log_weight, born.mean[None], born.root[None], born.log_det[None]))
        covered = covered.logaddexp(log_weight + born.log_density(seeds))
    log_weights, *fields = map(torch.cat, zip(*parts, strict=True))
    return MixtureDensity(log_weights.log_softmax(0), GaussianDensity(*fields))


def _improve(
    product: Product, mixture: MixtureDensity, generator: torch.Generator, largest: float
) -> MixtureDensity:
    """One step of every component and of the weights, of size `largest` at most."""
    old = mixture.components
    count, dof = old.mean.shape
    half = normal(generator, count, dof + 8, dof)
    # Mirrored and whitened, the samples make Stein's estimate exact for a quadratic.
    half = half @ inverse_root(half.mT @ half / half.shape[1]).mT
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

    components = GaussianDensity(
        old.mean + apply(factor @ axes, shift),
        precision.sqrt()[..., None] * axes.mT @ old.root,
        old.log_det + precision.log().sum(1) / 2,
    )
    # The floor lets a component come back once it has found its place.
    log_weights = (mixture.log_weights + largest * reward).log_softmax(0).clamp_min(2 * _DEAD)
    return MixtureDensity(log_weights, components)
