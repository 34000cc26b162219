from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, normal, uniform
from poe_control.experts.densities.base import Density, Quadratic
from poe_control.experts.densities.gaussian import GaussianDensity
from poe_control.guide import forms


@dataclass(frozen=True)
class MixtureDensity(Density):
    """Σₖ πₖ Nₖ(y). `log_weights` is (K,), and `components` has the leading dimension K."""

    log_weights: Tensor
    components: GaussianDensity

    @cached_property
    def _polynomial(self) -> tuple[Tensor, Tensor, Tensor]:
        """Each component's log πₖ Nₖ(y), as constant, linear and quadratic coefficients."""
        parts = self.components
        linear = apply(parts.precision, parts.mean)
        constant = self.log_weights + parts.log_peak - (linear * parts.mean).sum(1) / 2
        return constant, linear, -parts.precision.flatten(1) / 2

    def log_joint(self, y: Tensor) -> Tensor:
        """(B, K): log πₖ Nₖ(y)."""
        parts = self.components
        if max(self.log_weights.ndim + 2, parts.mean.ndim + 1, parts.root.ndim) > 3:
            whitened = (parts.root * (y[:, None] - parts.mean)[..., None, :]).sum(-1)
            return self.log_weights + parts.log_peak - whitened.square().sum(-1) / 2
        # With one set of parameters for all y, two matrix products do it, several times faster.
        constant, linear, square = self._polynomial
        outer = (y[:, :, None] * y[:, None]).flatten(1)
        return torch.addmm(constant, y, linear.mT).addmm_(outer, square.mT)

    def shares(self, y: Tensor) -> tuple[Tensor, Tensor]:
        """The log-density, and the (B, K) responsibilities of the components."""
        log_joint = self.log_joint(y)
        peak = log_joint.detach().amax(1, keepdim=True)
        # Below e⁻⁶⁰ a share is nothing, and subnormal numbers are slow.
        shares = (log_joint - peak).clamp_min(-60).exp()
        total = shares.sum(1, keepdim=True)
        return (peak + total.log())[:, 0], shares / total

    def log_density(self, y: Tensor) -> Tensor:
        return self.shares(y)[0]

    def quadratic(self, y: Tensor) -> Quadratic:
        log_density, shares = self.shares(y)
        curvature = torch.tensordot(shares, self.components.precision, 1)
        return Quadratic(log_density, shares @ self._polynomial[1] - apply(curvature, y), curvature)

    def blurred(self, sigma: Tensor) -> "MixtureDensity":
        return MixtureDensity(self.log_weights, self.components.blurred(sigma))

    def sample(self, count: int, generator: torch.Generator) -> Tensor:
        """Stratified: each component gets its share of the rows, which come in its order."""
        comb = (torch.arange(count) + uniform(generator, 1)) / count
        ends = torch.searchsorted(comb, self.log_weights.softmax(0).cumsum(0)[:-1])
        noise = normal(generator, count, self.components.mean.shape[1]).tensor_split(ends)
        parts = zip(
            self.components.mean, noise, torch.linalg.inv(self.components.root), strict=True
        )
        return torch.cat([torch.addmm(mean, rows, factor.mT) for mean, rows, factor in parts])

    def export(self) -> forms.Mixture:
        pairs = zip(self.components.mean, self.components.covariance, strict=True)
        return forms.Mixture(
            weights=self.log_weights.exp().clamp_min(1e-300).tolist(),
            components=[forms.Gaussian(mean=m.tolist(), covariance=c.tolist()) for m, c in pairs],
        )
