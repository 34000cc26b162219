"""`log_density`: how well configurations fit a guide."""

import math
from collections.abc import Mapping

import torch
from msgspec.structs import replace
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.product import Product
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.inference.annealing import draw
from poe_control.inference.products import hints_of, products_of, with_targets
from poe_control.inference.queries import Configurations, configurations, remembered
from poe_control.inference.seeding import seeded

_SAMPLES = 2048  # For the normalising constant of each fixture.
_CHUNK = 4096


def log_density(
    guide: Guide | PathLike,
    q: Configurations,
    *,
    priority: int | None = None,
    situation: str | None = None,
    targets: Mapping[str, ArrayLike] | None = None,
    custom: CustomFunctions | None = None,
) -> Array:
    """Σₘ log pₘ(yₘ(q)), with the joint limits as one more expert. Higher is more typical.

    It is not normalised: subtract `log_normaliser` to compare two guides. A movement counts as
    the mixture of its instants. Several fixtures make an even mixture, for which the first call
    estimates the normalising constant of each.

    Args:
        q: (dof,) or (N, dof), in rad or m. The result is one number, or (N,).
        priority: Count only the experts of this priority. A guide with several priorities has no
            density as a whole, so it needs this.
        targets: Moves experts first, as in `sample`.
    """
    guide = load_guide(guide)
    if targets:
        guide = with_targets(guide, situation, targets)
    values = configurations(q, guide.robot)
    parts = remembered(_weighted_products, _one_level(guide, situation, priority), None, custom)
    with seeded(0):
        found = [
            torch.stack([log_weight + product.log_density(rows) for log_weight, product in parts])
            for rows in tensor(values.reshape(-1, guide.robot.dof)).split(_CHUNK)
        ]
    return torch.cat(found, 1).logsumexp(0).numpy().reshape(values.shape[:-1])[()]


def _one_level(guide: Guide, situation: str | None, priority: int | None) -> Guide:
    chosen = guide.situation(situation)
    priorities = sorted({int(expert.priority) for expert in chosen.experts})
    if priority is None and len(priorities) > 1:
        raise InputError(
            "a product with priorities has no density as a whole. Score one level at a time: "
            f"give `priority`, one of {priorities}."
        )
    if priority is not None:
        if priority not in priorities:
            raise InputError(f"no expert has priority {priority!r}. Give one of {priorities}.")
        kept = {e.name: e for e in chosen.experts if e.priority == priority}
        fixtures = [
            replace(f, experts=[n for n in f.experts if n in kept]) for f in chosen.fixtures
        ]
        chosen = replace(chosen, experts=list(kept.values()), fixtures=fixtures)
    return guide if chosen is guide.situations[0] else replace(guide, situations=[chosen])


def _weighted_products(guide: Guide, custom: CustomFunctions | None) -> list[tuple[float, Product]]:
    products, parts = products_of(guide, None, custom), guide.situation().products()
    if len(products) == 1:
        return [(0.0, products[0])]
    with seeded(0) as generator:
        return [
            (
                -math.log(len(parts)) - draw(each, _SAMPLES, generator, hints=hints_of(part)).log_z,
                each,
            )
            for part, each in zip(parts, products, strict=True)
        ]
