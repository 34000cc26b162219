"""Structures of a covariance: free parameters, any value of which is positive definite.

Each has `fit`, from an empirical covariance to parameters, and `root`, from parameters to a
W with WᵀW = Σ⁻¹ and to log |det W|. Leading dimensions broadcast.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal, eye, inverse_root
from poe_control.experts.distributions.base import Parameter
from poe_control.experts.transforms.base import within

_LOG_SIGMA_PRIOR = 1.5

Parameters = dict[str, Parameter]
Values = Mapping[str, Tensor]
Root = tuple[Tensor, Tensor]


class Structure(Protocol):
    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters: ...
    def root(self, p: Values) -> Root: ...


def prefixed(prefix: str, parameters: Parameters) -> Parameters:
    return {f"{prefix}.{name}": parameter for name, parameter in parameters.items()}


def _fit_sigma(variance: Tensor, floor: Tensor) -> Parameters:
    excess = torch.maximum(variance - floor**2, floor**2 / 10)
    return {
        "log_sigma": Parameter(excess.log() / 2, _LOG_SIGMA_PRIOR),
        "floor": Parameter(floor.expand_as(excess)),
    }


def _sigma(p: Values) -> Tensor:
    return torch.hypot(p["log_sigma"].exp(), p["floor"])


def _triangular(root: Tensor) -> Root:
    return root, diagonal(root).log().sum(-1)


@dataclass(frozen=True)
class Fixed:
    covariance: Tensor

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        root = inverse_root(self.covariance)
        # Between the situations and the matrix there may be a dimension of components.
        root = root.reshape(len(root), *[1] * (covariance.ndim - 3), *root.shape[1:])
        return {"root": Parameter(root.expand(-1, *covariance.shape[1:]))}

    def root(self, p: Values) -> Root:
        return _triangular(p["root"])


@dataclass(frozen=True)
class Isotropic:
    size: int

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        return _fit_sigma(diagonal(covariance).mean(-1, keepdim=True), floor.min())

    def root(self, p: Values) -> Root:
        return _triangular(eye(self.size) / _sigma(p)[..., None])


class Diagonal:
    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        return _fit_sigma(diagonal(covariance), floor)

    def root(self, p: Values) -> Root:
        return _triangular(torch.diag_embed(1 / _sigma(p)))


class Full:
    """Along the first fit's principal axes, widest first, each regressed on those before it."""

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        variance, axes = torch.linalg.eigh(covariance / torch.outer(floor, floor))
        size = len(floor)
        return {
            **_fit_sigma(variance.flip(-1), torch.ones_like(floor)),
            "axes": Parameter(axes.flip(-1).mT / floor),
            "log_det": Parameter(-floor.log().sum().expand(variance.shape[:-1])),
            "shear": Parameter(
                variance.new_zeros(*variance.shape[:-1], size * (size - 1) // 2), 0.5
            ),
        }

    def root(self, p: Values) -> Root:
        sigma, size = _sigma(p), p["axes"].shape[-1]
        rows, columns = torch.tril_indices(size, size, -1)
        shear = eye(size).repeat(*p["shear"].shape[:-1], 1, 1)
        shear[..., rows, columns] = p["shear"]
        return shear / sigma[..., None] @ p["axes"], p["log_det"] - sigma.log().sum(-1)


@dataclass(frozen=True)
class LowRank:
    """Σ = diag(σ²) + L Lᵀ, started by factor analysis."""

    rank: int

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        noise = torch.maximum(diagonal(covariance), floor**2) / 2
        for _ in range(50):
            sigma = noise.sqrt()[..., None]
            strength, axes = torch.linalg.eigh(covariance / sigma / sigma.mT)
            gain = (strength[..., None, -self.rank :] - 1).clamp_min(1e-2).sqrt()
            factor = sigma * axes[..., -self.rank :] * gain
            noise = torch.maximum(diagonal(covariance) - factor.square().sum(-1), floor**2)
        spread = torch.maximum(diagonal(covariance).sqrt(), floor)[..., None]
        return {**_fit_sigma(noise, floor), "factor": Parameter(factor, 3 * spread)}

    def root(self, p: Values) -> Root:
        covariance = torch.diag_embed(_sigma(p).square()) + p["factor"] @ p["factor"].mT
        return _triangular(inverse_root(covariance))


@dataclass(frozen=True)
class Kronecker:
    """Σ = U ⊗ V for a matrix flattened by rows: U between its rows and V between its columns."""

    shape: tuple[int, int]
    columns: Structure

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        rows, columns = self.shape
        covariance = covariance + torch.diag(floor.square())
        blocks = covariance.unflatten(-1, self.shape).unflatten(-3, self.shape)
        v = eye(columns)
        for _ in range(10):  # Each is the best for the other, in turn.
            u = torch.einsum("...ikjl,...kl->...ij", blocks, v.inverse()) / columns
            v = torch.einsum("...ikjl,...ij->...kl", blocks, u.inverse()) / rows
            v = v / diagonal(v).mean(-1)[..., None, None]
        return {
            **prefixed("rows", Full().fit(u, floor.min().expand(rows))),
            **prefixed("columns", self.columns.fit(v, v.new_full([columns], 0.1))),
        }

    def root(self, p: Values) -> Root:
        u, log_u = Full().root(within("rows", p))
        v, log_v = self.columns.root(within("columns", p))
        root = (u[..., :, None, :, None] * v[..., None, :, None, :]).flatten(-2).flatten(-3, -2)
        return root, self.shape[1] * log_u + self.shape[0] * log_v


@dataclass(frozen=True)
class PositionGiven:
    """y = (p, r): r has its own structure, and p is Gaussian about a linear function of r."""

    rest: Structure

    def fit(self, covariance: Tensor, floor: Tensor) -> Parameters:
        inner = covariance[..., 3:, 3:] + torch.diag(floor[3:].square())
        slope = torch.linalg.solve(inner, covariance[..., 3:, :3]).mT
        residual = covariance[..., :3, :3] - slope @ covariance[..., 3:, :3]
        return {
            "slope": Parameter(slope, 0.3),
            **prefixed("position", Full().fit(residual, floor[:3])),
            **prefixed("rest", self.rest.fit(covariance[..., 3:, 3:], floor[3:])),
        }

    def root(self, p: Values) -> Root:
        position, log_position = Full().root(within("position", p))
        rest, log_rest = self.rest.root(within("rest", p))
        top = torch.cat([position, -position @ p["slope"]], -1)
        return torch.cat([top, torch.nn.functional.pad(rest, (3, 0))], -2), log_position + log_rest
