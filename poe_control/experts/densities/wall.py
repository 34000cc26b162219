import math
from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.densities.base import Density, Quadratic
from poe_control.guide import forms

# Stands for an absent bound. Infinity would turn gradients into NaN.
FAR = 1e9
# From this many σ inside a bound, log Φ is zero to 1e-12 and is not computed.
_CLEAR = 7.0


@dataclass(frozen=True)
class WallDensity(Density):
    """Πᵢ Φ((yᵢ − lowerᵢ) / σᵢ) Φ((upperᵢ − yᵢ) / σᵢ)."""

    lower: Tensor
    upper: Tensor
    sigma: Tensor

    def _near(self, y: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """For each value near a bound: the side (0 is lower), row, column and clearance in σ."""
        clearance = torch.stack([y - self.lower, self.upper - y]) / self.sigma
        side, row, column = (clearance < _CLEAR).nonzero(as_tuple=True)
        return side, row, column, clearance[side, row, column]

    def log_density(self, y: Tensor) -> Tensor:
        _, row, _, clearance = self._near(y)
        return y.new_zeros(len(y)).index_add(0, row, torch.special.log_ndtr(clearance))

    def separable(self, y: Tensor) -> Quadratic:
        """As `quadratic`, but with only the diagonal of the curvature, of shape (B, d)."""
        side, row, column, clearance = self._near(y)
        log_cdf = torch.special.log_ndtr(clearance)
        hazard = math.sqrt(2 / math.pi) / torch.special.erfcx(-clearance / math.sqrt(2))
        sigma, where = self.sigma[column], (row, column)
        bend = (hazard * (hazard + clearance)).clamp(0, 1)
        return Quadratic(
            y.new_zeros(len(y)).index_add(0, row, log_cdf),
            torch.zeros_like(y).index_put_(where, (1 - 2 * side) * hazard / sigma, accumulate=True),
            torch.zeros_like(y).index_put_(where, bend / sigma**2, accumulate=True),
        )

    def quadratic(self, y: Tensor) -> Quadratic:
        local = self.separable(y)
        return local._replace(curvature=torch.diag_embed(local.curvature))

    def blurred(self, sigma: Tensor) -> "WallDensity":
        return WallDensity(self.lower, self.upper, torch.hypot(self.sigma, sigma))

    def export(self) -> forms.Wall:
        lower, upper = (
            [bound if abs(bound) < FAR / 2 else None for bound in side.tolist()]
            for side in (self.lower, self.upper)
        )
        return forms.Wall(lower=lower, upper=upper, sigma=self.sigma.tolist())
