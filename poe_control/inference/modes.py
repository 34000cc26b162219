"""Climbing to a product's local maxima."""

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal
from poe_control.experts.product import Product

_SAME = 0.1  # rad


def climb(product: Product, q: Tensor, *, steps: int, longest: float = 1.0) -> Tensor:
    """Damped Gauss-Newton steps up the product, each at most `longest` radians long."""
    for _ in range(steps):
        local = product.local(q)
        diagonal(local.metric).add_(1e-6 + local.gradient.norm(dim=1, keepdim=True) / longest)
        q = q + torch.linalg.solve(local.metric, local.gradient)
    return q


def modes_from(product: Product, samples: Tensor) -> Tensor:
    """The distinct maxima that the samples climb to, the one that most reach first."""
    q = samples
    for longest in (0.3, 0.1, 0.03, 0.003):
        q = climb(product, q, steps=100, longest=longest)
    together, found = torch.cdist(q, q) < _SAME, []
    while together.any():
        members = together[together.sum(1).argmax()].clone()
        found.append(q[members][product.log_density(q[members]).argmax()])
        together[members], together[:, members] = False, False
    return torch.stack(found)
