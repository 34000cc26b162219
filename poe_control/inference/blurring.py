"""A product at every blur, from one that a few Gaussians can cover down to the product itself."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from poe_control.experts.product import Product


class Blurring:
    """A blur is in radians: the product then has no curved detail finer than that much motion."""

    def __init__(self, product: Product, generator: torch.Generator) -> None:
        self.product = product
        arm = product.kinematics(product.uniform(64, generator))
        rows = [expert.transform.linearise(arm).jacobian.norm(dim=-1) for expert in product.experts]
        # How much each value changes for a radian. A linear one's shell is flat, and stays sharp.
        self._sensitivities = [0 * row if row.ndim == 1 else row.median(0).values for row in rows]

    def at(self, blur: float) -> Product:
        if blur == 0:
            return self.product
        experts = [
            expert._replace(density=expert.density.blurred(blur * sensitivity))
            for expert, sensitivity in zip(self.product.experts, self._sensitivities, strict=True)
        ]
        return replace(self.product, experts=experts, limit_blur=blur / 4)

    def log_density(self, blur: float, q: Tensor, values: Sequence[Tensor]) -> Tensor:
        """For weighting the samples q, whose experts have these `values`."""
        return self.at(blur).terms(q, values).sum(1)
