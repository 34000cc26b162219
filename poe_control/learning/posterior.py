"""The objective of joint training, as pools of samples estimate it.

The log-likelihood's gradient is E_data[∂ log p̃/∂θ] − E_product[∂ log p̃/∂θ], and the covariance
of the same scores under the product is its Fisher matrix.

A second prior acts against experts that pull in opposite directions. Two such experts, each far
from the poses, can give those poses a high likelihood, but do not generalise. An expert's strain is
the log-density per pose that it has lost since its independent fit, divided by an allowance. The
penalty is half the square of the summed strains.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from poe_control.experts.algebra import eye, tensor
from poe_control.experts.product import Product
from poe_control.guide.transforms import Joints
from poe_control.inference.population import efficiency
from poe_control.learning.independent import Fit
from poe_control.learning.model import Model
from poe_control.learning.pool import Pool

_CHUNK = 2048


@dataclass(frozen=True)
class Estimate:
    """What the pools say of one θ. The log-likelihood is up to a constant of the pools."""

    theta: Tensor
    log_likelihood: float
    log_prior: float
    strain: float
    log_weights: list[Tensor]
    effective: float  # Samples in the poorest situation, as a share of its latest batch.

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood + self.log_prior


@dataclass(frozen=True)
class Slope:
    """The gradients at one θ, and the stand-ins for the negative Hessians."""

    of_likelihood: Tensor
    fisher: Tensor
    of_prior: Tensor
    prior_curvature: Tensor

    @property
    def gradient(self) -> Tensor:
        return self.of_likelihood + self.of_prior

    @property
    def decrement(self) -> float:
        """What a whole Newton step would gain, in nats."""
        newton = torch.linalg.solve(self.fisher + self.prior_curvature, self.gradient)
        return float(self.gradient @ newton) / 2


def _allowance(fit: Fit, first_priority: int, poses: float) -> float:
    """In nats per pose. A lower priority gives way, so it may be far from its target."""
    if not isinstance(fit.space.transform.spec, Joints):
        return poses if fit.priority == first_priority else math.inf
    # Where other experts decide, a posture's mean is almost free. If it drifts there, it
    # creates modes in other arm postures, which no sample has visited.
    return min(poses, 30 if fit.priority == first_priority else 5)


class Posterior:
    def __init__(self, model: Model, demos: Sequence[Tensor]) -> None:
        self.model = model
        self.pools = [Pool(poses) for poses in demos]
        self.count = sum(map(len, demos))
        origin = demos[0].new_zeros(model.size)
        first = min(fit.priority for fit in model.fits)
        self._shares = 1 / tensor(
            [_allowance(fit, first, model.sample_weight * self.count) for fit in model.fits]
        )
        self._unstrained = sum(
            self._fit(model.product(origin, s), pool) for s, pool in enumerate(self.pools)
        )

    def _fit(self, product: Product, pool: Pool) -> float:
        return float(product.terms(pool.poses)[:, :-1].sum(0) @ self._shares) / self.count

    def estimate(self, theta: Tensor) -> Estimate:
        log_likelihood, strain, log_weights, effective = 0.0, self._unstrained, [], []
        for s, pool in enumerate(self.pools):
            product = self.model.product(theta, s)
            shown, drawn = pool.log_ratio(product).tensor_split([len(pool.poses)])
            log_likelihood += float(shown.sum() - len(shown) * drawn.logsumexp(0))
            strain -= self._fit(product, pool)
            log_weights.append(drawn.log_softmax(0))
            effective.append(efficiency(drawn) * len(drawn) / pool.latest)
        log_prior = -(float(theta @ theta) + strain * strain) / 2 / self.model.sample_weight
        return Estimate(theta, log_likelihood, log_prior, strain, log_weights, min(effective))

    def slope(self, estimate: Estimate) -> Slope:
        model, theta = self.model, estimate.theta
        gradient, fisher, own = torch.zeros_like(theta), theta.new_zeros(model.size, model.size), []
        for s, pool in enumerate(self.pools):
            scores = torch.cat([model.scores(theta, s, chunk) for chunk in pool.q.split(_CHUNK)])
            own.append(scores[: len(pool.poses)])
            shown, drawn = pool.unexplained(scores, model.owners).tensor_split([len(pool.poses)])
            weights = estimate.log_weights[s].clamp_min(-60).exp()
            mean = weights @ drawn
            gradient += (shown - mean).sum(0)
            drawn = (drawn - mean) * weights.sqrt()[:, None]
            fisher += len(shown) * drawn.mT @ drawn

        relief = torch.cat(own).mean(0) * self._shares[model.owners]
        of_prior = estimate.strain * relief - theta
        curvature = eye(model.size) + 2 * torch.outer(relief, relief)
        return Slope(
            gradient, fisher, of_prior / model.sample_weight, curvature / model.sample_weight
        )
