from typing import Annotated

import msgspec
import torch
from torch import Tensor

from poe_control.experts.algebra import covariance, eye, tensor
from poe_control.experts.distributions.base import Family
from poe_control.guide import forms

# The least σ of a movement and of its noise, as a share of the held/free threshold.
_FLOOR = 1 / 10


class ProMPFamily(Family, frozen=True, kw_only=True, tag="promp"):
    """A probabilistic movement primitive (Paraschos et al., 2013), on `basis` cubic B-splines."""

    basis: Annotated[int, msgspec.Meta(ge=4, le=30)] = 8

    def fit_movements(self, values: Tensor, duration: float, wide: Tensor) -> forms.ProMP:
        """Fit N movements of shape (N, T, d), each sampled evenly over its own duration."""
        count, steps, _ = values.shape
        basis = tensor(forms.spline_basis(torch.linspace(0, 1, steps).numpy(), self.basis))
        weights = torch.linalg.pinv(basis) @ values
        floor = torch.diag((_FLOOR * wide).square())
        noise = covariance((values - basis @ weights).flatten(0, 1)) + floor

        # A few movements span only a few directions. One imagined movement fills in the rest:
        # it varies as much as they do at each time, and smoothly from one time to the next.
        deviations = weights - weights.mean(0)
        factors = torch.linalg.cholesky(covariance(deviations.transpose(0, 1)) + floor)
        lags = torch.arange(self.basis, dtype=torch.float64)
        kernel = 0.9 * torch.exp(-((lags[:, None] - lags) ** 2) / 8) + 0.1 * eye(self.basis)
        prior = torch.einsum("kl,kia,lja->kilj", kernel, factors, factors).flatten(2).flatten(0, 1)
        spread = (count * covariance(deviations.flatten(1)) + prior) / count
        return forms.ProMP(
            duration=duration,
            weights=weights.mean(0).tolist(),
            weight_covariance=spread.tolist(),
            noise=noise.tolist(),
        )
