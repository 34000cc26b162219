"""Small batched linear algebra. Leading dimensions broadcast."""

from typing import Any

import torch
from torch import Tensor


def tensor(values: Any) -> Tensor:
    """Learning is in double precision, whatever torch's default."""
    return torch.as_tensor(values, dtype=torch.float64)


def eye(size: int) -> Tensor:
    return torch.eye(size, dtype=torch.float64)


def normal(generator: torch.Generator, *shape: int) -> Tensor:
    return torch.randn(shape, generator=generator).double()


def uniform(generator: torch.Generator, *shape: int) -> Tensor:
    return torch.rand(shape, generator=generator, dtype=torch.float64)


def apply(matrix: Tensor, vector: Tensor) -> Tensor:
    """matrix · vector."""
    if matrix.ndim == 2:
        return vector @ matrix.mT
    if vector.ndim == 1:
        return matrix @ vector
    return (matrix @ vector[..., None])[..., 0]


def unit(vector: Tensor) -> Tensor:
    return vector / vector.norm(dim=-1, keepdim=True).clamp_min(1e-12)


def covariance(deviations: Tensor) -> Tensor:
    """The mean outer product of the rows."""
    return deviations.mT @ deviations / deviations.shape[-2]


def moments(rows: Tensor, shares: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Counts, means and covariances of K groups, among which (N, K) `shares` divide the rows."""
    counts, centre = shares.sum(0), rows.mean(0)
    weights, rows = shares.mT / counts[:, None], rows - centre
    means, squares = weights @ rows, weights @ (rows[:, :, None] * rows[:, None]).flatten(1)
    outer = means[:, :, None] * means[:, None]
    return counts, centre + means, squares.view_as(outer) - outer


def inverse_root(matrix: Tensor) -> Tensor:
    """The lower-triangular W with WᵀW = matrix⁻¹."""
    factor = torch.linalg.cholesky(matrix)
    return torch.linalg.solve_triangular(factor, eye(matrix.shape[-1]), upper=False)


def diagonal(matrix: Tensor) -> Tensor:
    return matrix.diagonal(dim1=-2, dim2=-1)
