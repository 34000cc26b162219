"""A guide's situation as a product in torch."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.densities import build_density
from poe_control.experts.movement import movement_product
from poe_control.experts.product import Expert, Product
from poe_control.experts.transforms import CustomFunctions, build_transform
from poe_control.guide.forms import ProMP
from poe_control.guide.guide import Guide, Situation
from poe_control.robot.kinematics import Kinematics


def product_of(
    guide: Guide, situation: str | None = None, custom: CustomFunctions | None = None
) -> Product:
    """Over configurations or, if any expert is a ProMP, over the weights of a movement.

    The situation must have one fixture at most.
    """
    (product,) = products_of(guide, situation, custom)
    return product


def products_of(
    guide: Guide, situation: str | None = None, custom: CustomFunctions | None = None
) -> list[Product]:
    """One for each fixture. The situation is an even mixture of them."""
    kinematics = Kinematics(guide.robot)
    return [_product(kinematics, part, custom) for part in guide.situation(situation).products()]


def hints_of(part: Situation) -> Tensor | None:
    """Poses at which the product is known to have mass."""
    motions = [fixture.motion.positions for fixture in part.fixtures if fixture.motion]
    shown = motions[0] if motions else part.demonstrations
    return tensor(shown) if shown else None


def _product(kinematics: Kinematics, part: Situation, custom: CustomFunctions | None) -> Product:
    poses, movements = [], []
    for expert in part.experts:
        transform, form = build_transform(expert.transform, custom), expert.distribution
        if isinstance(form, ProMP):
            movements.append((transform, form, expert.priority))
        else:
            poses.append(Expert(transform, build_density(form), expert.priority))
    product = Product.of(kinematics, poses)
    return movement_product(product, movements) if movements else product


def with_targets(guide: Guide, situation: str | None, targets: Mapping[str, ArrayLike]) -> Guide:
    """That one situation, with experts moved as messages on /guide/targets would move them."""
    from poe_control.control.targets import Target, placed_parts, split_pose

    chosen = guide.situation(situation)
    experts = {expert.name: expert for expert in chosen.experts}
    poses = np.array(chosen.demonstrations or [guide.robot.home])
    for name, pose in targets.items():
        if not placed_parts(chosen.expert(name).transform):
            raise InputError(
                f"expert {name!r} is on no position or orientation, so it has no target."
            )
        target = Target(experts[name], guide.robot, poses)
        target.request(*split_pose(pose), "")
        target.advance(np.inf, np.inf)
        experts[name] = target.expert()
    return replace(guide, situations=[replace(chosen, experts=list(experts.values()))])
