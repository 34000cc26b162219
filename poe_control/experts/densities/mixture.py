from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.algebra import normal
from poe_control.experts.densities.base import Density, Quadratic
from poe_control.experts.densities.gaussian import Gaussian
from poe_control.guide import forms


@dataclass(frozen=True)
class Mixture(Density):
    """Σₖ πₖ Nₖ(y). `log_weights` is (K,), and `components` has the leading dimension K."""

    log_weights: Tensor
    components: Gaussian

    def _whitened(self, y: Tensor) -> Tensor:
        """(B, K, d): the deviation from each component, in σ."""
        mean, root = self.components.mean, self.components.root
        if root.ndim > 3 or mean.ndim > 2:
            return (root * (y[:, None] - mean)[..., None, :]).sum(-1)
        shift = -(root @ mean[..., None]).flatten()
        return torch.addmm(shift, y, root.flatten(0, 1).mT).unflatten(1, mean.shape)

    def _log_joint(self, whitened: Tensor) -> Tensor:
        squares = torch.linalg.vector_norm(whitened, dim=-1).square()
        return self.log_weights + self.components.log_peak - squares / 2

    def log_joint(self, y: Tensor) -> Tensor:
        """(B, K): log πₖ Nₖ(y)."""
        return self._log_joint(self._whitened(y))

    def log_density(self, y: Tensor) -> Tensor:
        return self.log_joint(y).logsumexp(1)

    def quadratic(self, y: Tensor) -> Quadratic:
        whitened = self._whitened(y)
        log_joint = self._log_joint(whitened)
        # Below e⁻⁶⁰ a share is nothing, and subnormal numbers are slow.
        peak = log_joint.amax(1, keepdim=True)
        shares = (log_joint - peak).clamp_min(-60).exp()
        total = shares.sum(1, keepdim=True)
        shares /= total
        gradient = -(shares[..., None] * whitened).flatten(1) @ self.components.root.flatten(0, 1)
        curvature = torch.tensordot(shares, self.components.precision, 1)
        return Quadratic((peak + total.log())[:, 0], gradient, curvature)

    def blurred(self, sigma: Tensor) -> "Mixture":
        return Mixture(self.log_weights, self.components.blurred(sigma))

    def sample(self, count: int, generator: torch.Generator) -> Tensor:
        chosen = torch.multinomial(self.log_weights.exp(), count, True, generator=generator)
        mean, factor = self.components.mean, torch.linalg.inv(self.components.root)
        noise = normal(generator, count, mean.shape[1], 1)
        return mean[chosen] + (factor[chosen] @ noise)[..., 0]

    def export(self) -> forms.Mixture:
        pairs = zip(self.components.mean, self.components.covariance, strict=True)
        return forms.Mixture(
            weights=self.log_weights.exp().clamp_min(1e-300).tolist(),
            components=[forms.Gaussian(mean=m.tolist(), covariance=c.tolist()) for m, c in pairs],
        )
