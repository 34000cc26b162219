import math
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, inverse_root
from poe_control.experts.densities.base import Density, Quadratic
from poe_control.guide import forms


@dataclass(frozen=True)
class GaussianDensity(Density):
    """N(y | mean, (rootᵀ root)⁻¹). `log_det` is log |det root|."""

    mean: Tensor
    root: Tensor
    log_det: Tensor

    @staticmethod
    def of(mean: Tensor, covariance: Tensor) -> "GaussianDensity":
        root = inverse_root(covariance)
        return GaussianDensity(mean, root, root.diagonal(dim1=-2, dim2=-1).log().sum(-1))

    @cached_property
    def precision(self) -> Tensor:
        return self.root.mT @ self.root

    @cached_property
    def covariance(self) -> Tensor:
        factor = torch.linalg.inv(self.root)
        return factor @ factor.mT

    @property
    def log_peak(self) -> Tensor:
        return self.log_det - self.mean.shape[-1] / 2 * math.log(2 * math.pi)

    def log_density(self, y: Tensor) -> Tensor:
        return self.log_peak - apply(self.root, y - self.mean).square().sum(-1) / 2

    def quadratic(self, y: Tensor) -> Quadratic:
        error = self.mean - y
        gradient = apply(self.precision, error)
        return Quadratic(self.log_peak - (error * gradient).sum(-1) / 2, gradient, self.precision)

    def blurred(self, sigma: Tensor) -> "GaussianDensity":
        return GaussianDensity.of(self.mean, self.covariance + torch.diag(sigma.square()))

    def export(self) -> forms.Gaussian:
        return forms.Gaussian(mean=self.mean.tolist(), covariance=self.covariance.tolist())
