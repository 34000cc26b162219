"""What a guide's product can be asked: samples, its normalising constant and its modes."""

import math
from collections.abc import Mapping

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.experts.algebra import tensor, uniform
from poe_control.experts.movement import basis_at
from poe_control.experts.product import Product
from poe_control.experts.transforms import CustomFunctions
from poe_control.experts.transforms.projection import Projection
from poe_control.files import PathLike
from poe_control.guide.forms import spline_basis
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.inference.annealing import draw
from poe_control.inference.modes import modes_from
from poe_control.inference.products import hints_of, products_of, with_targets
from poe_control.inference.seeding import seeded

# Resampling makes relatives of samples, so a population is far larger than what is taken from it.
_POPULATION = 16384
_TAKEN = 4096


def sample(
    guide: Guide | PathLike,
    n: int,
    *,
    situation: str | None = None,
    targets: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> Array:
    """(n, dof): configurations drawn from the product. Those of a movement are at random times.

    Each fixture gets the same share of them.
    `targets` moves experts first, each to a position or to (x, y, z, qx, qy, qz, qw).
    """
    guide = load_guide(guide)
    if targets:
        guide = with_targets(guide, situation, targets)
    _check_count(n)
    parts, products = guide.situation(situation).products(), products_of(guide, situation, custom)
    with seeded(seed) as generator:
        drawn = [
            _configurations(product, count, generator, hints_of(part))
            for k, (part, product) in enumerate(zip(parts, products, strict=True))
            if (count := len(range(k, n, len(parts))))
        ]
        if len(drawn) > 1:
            return torch.cat(drawn)[torch.randperm(n, generator=generator)].numpy()
    return drawn[0].numpy()


def sample_movements(
    guide: Guide | PathLike,
    n: int,
    *,
    steps: int = 100,
    situation: str | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> Array:
    """(n, steps, dof): movements drawn from a product of ProMPs, at even times."""
    guide = load_guide(guide)
    product = products_of(guide, situation, custom)[0]
    if product.dof == guide.robot.dof:
        raise InputError("this guide has no `promp` expert, and so no movements. Use sample().")
    _check_count(n)
    with seeded(seed) as generator:
        weights = draw_independent(product, n, generator).unflatten(1, (-1, guide.robot.dof))
    return (basis_at(steps, weights.shape[1]) @ weights).numpy()


def log_normaliser(
    guide: Guide | PathLike,
    *,
    situation: str | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> float:
    """An estimate of log ∫ Πₘ pₘ(yₘ(q)) dq, within the joint limits.

    For a movement, q stands for its spline weights. With several fixtures the result is 0, since
    `log_density` normalises each of them.
    """
    product, *others = products_of(load_guide(guide), situation, custom)
    if any(len(each.levels) > 1 for each in (product, *others)):
        raise InputError(
            "a product with priorities has no density, and so no normalising constant."
        )
    if others:
        return 0.0
    with seeded(seed) as generator:
        return draw(product, _population(product), generator).log_z


def modes(
    guide: Guide | PathLike,
    *,
    situation: str | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> Array:
    """(K, dof): the product's local maxima that hold any mass, the one with the most first.

    With several fixtures, those of each in turn.
    """
    products = products_of(load_guide(guide), situation, custom)
    with seeded(seed) as generator:
        found = [modes_from(each, draw(each, 2048, generator).pick(128)) for each in products]
    return torch.cat(found).numpy()


def _configurations(
    product: Product, n: int, generator: torch.Generator, hints: Tensor | None
) -> Tensor:
    dof = product.kinematics.robot.dof
    q = draw_independent(product, n, generator, hints if product.dof == dof else None)
    if product.dof != dof:
        weights = q.unflatten(1, (-1, dof))
        basis = tensor(spline_basis(uniform(generator, n, 1).numpy(), weights.shape[1]))
        q = (basis @ weights)[:, 0]
    for expert in product.experts:
        if isinstance(expert.transform, Projection):
            q = expert.transform.project(product.kinematics(q)).q
    return q


def _check_count(n: int) -> None:
    if n < 1:
        raise InputError(f"the number of samples must be at least 1, not {n}.")


def _population(product: Product) -> int:
    """Smaller where a sample is a whole movement, whose every step costs far more."""
    return _POPULATION if product.dof == product.kinematics.robot.dof else _POPULATION // 32


def draw_independent(
    product: Product, n: int, generator: torch.Generator, hints: Tensor | None = None
) -> Tensor:
    """`n` samples of equal weight that are not relatives of each other."""
    size = _population(product)
    taken = size * _TAKEN // _POPULATION
    batches = []
    for _ in range(math.ceil(n / taken)):
        population = draw(product, min(size, max(2048, 16 * n)), generator, hints=hints)
        population.resample(min(n, taken))
        population.refresh(product, 12)
        batches.append(population.pick(len(population.q)))
    return torch.cat(batches)[:n].clamp(product.lower, product.upper)
