"""A guide's situation as a product in torch."""

from poe_control.experts.densities import build_density
from poe_control.experts.movement import movement_product
from poe_control.experts.product import Expert, Product
from poe_control.experts.transforms import CustomFunctions, build_transform
from poe_control.guide.forms import ProMP
from poe_control.guide.guide import Guide
from poe_control.robot.kinematics import Kinematics


def product_of(
    guide: Guide, situation: str | None = None, custom: CustomFunctions | None = None
) -> Product:
    """Over configurations or, if any expert is a ProMP, over the weights of a movement."""
    kinematics, poses, movements = Kinematics(guide.robot), [], []
    for expert in guide.situation(situation).experts:
        transform, form = build_transform(expert.transform, custom), expert.distribution
        if isinstance(form, ProMP):
            movements.append((transform, form, expert.priority))
        else:
            poses.append(Expert(transform, build_density(form), expert.priority))
    product = Product.of(kinematics, poses)
    return movement_product(product, movements) if movements else product
