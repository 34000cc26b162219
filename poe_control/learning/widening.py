"""Joint training of ProMPs: one factor on each covariance, so that nothing counts twice.

ProMPs on the hand and on the joints both learn how the hand varied, and their product is narrower
than either. At the maximum likelihood the product gives each expert the mean squared deviation
that it was fitted to. That is solved here by Laplace's approximation at each movement shown. More
cannot be trained: there are fewer movements than weights, so the likelihood would only overfit.
"""

from dataclasses import replace

import torch
from torch import Tensor

from poe_control.experts.algebra import eye
from poe_control.experts.product import Product

_STEPS = 30
_WIDEST = 4.0  # Of the variance. Beyond it, the arm would hold an expert far less than was shown.
_RIDGE = 1.0  # 1/rad²: about what the joint limits allow.


def widenings(product: Product, count: int, weights: Tensor) -> list[float]:
    """A factor for each of the product's first `count` experts, at these (N, size) movements.

    Only experts of one priority narrow one another.
    """
    factors = weights.new_ones(len(product.experts))
    ridge = _RIDGE * eye(product.dof)
    for level in product.levels:
        alone = (replace(product, experts=[product.experts[m]]) for m in level)
        metrics = torch.stack([each.local(weights).metric for each in alone])
        wanted = _mean_squares(metrics, (metrics + ridge).inverse())
        learned = (torch.tensor(level) < count) & (wanted > 0)
        for _ in range(_STEPS):
            together = torch.tensordot(1 / factors[level], metrics, 1) + ridge
            moved = factors[level] * wanted / _mean_squares(metrics, together.inverse())
            factors[level] = torch.where(learned, moved.clamp(1, _WIDEST), 1.0)
    return factors[:count].tolist()


def _mean_squares(metrics: Tensor, covariances: Tensor) -> Tensor:
    """For each expert's (N, size, size) metric, tr(metric · covariance), averaged over N."""
    return (metrics * covariances).sum((2, 3)).mean(1)
