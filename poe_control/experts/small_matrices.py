"""The inner loop of sampling: B small matrices at once, in C++. Not differentiable."""

import torch
from torch import Tensor

import poe_control._algebra as _algebra


def congruence(outer: Tensor, inner: Tensor) -> Tensor:
    """outerᵀ · inner · outer, for a symmetric `inner`. Either may be one matrix for all."""
    if outer.ndim == 2:
        return outer.mT @ inner @ outer
    return torch.from_numpy(_algebra.congruence(outer.numpy(), inner.numpy()))


def times(matrix: Tensor, vector: Tensor, *, transposed: bool = False) -> Tensor:
    """matrix · vector, or matrixᵀ · vector. `matrix` may be one for all."""
    if matrix.ndim == 2:
        return vector @ (matrix if transposed else matrix.mT)
    return torch.from_numpy(_algebra.times(matrix.numpy(), vector.numpy(), transposed))


def inverse(matrices: Tensor) -> Tensor:
    """Of positive definite matrices. Any other gives NaN."""
    return torch.from_numpy(_algebra.invert(matrices.numpy(), True))


def inverse_factor(matrices: Tensor) -> Tensor:
    """L⁻¹, where L Lᵀ is the Cholesky factorisation."""
    return torch.from_numpy(_algebra.invert(matrices.numpy(), False))
