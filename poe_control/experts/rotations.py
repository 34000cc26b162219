"""The exponential and logarithm of rotations, with finite gradients at the identity."""

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal, eye


def skew(vector: Tensor) -> Tensor:
    """The matrix of v × ·."""
    return torch.linalg.cross(*torch.broadcast_tensors(eye(3), vector[..., None, :]))


def _angle(vector: Tensor) -> Tensor:
    return (vector.square().sum(-1, keepdim=True) + 1e-16).sqrt()


def exp(vector: Tensor) -> Tensor:
    angle, cross = _angle(vector)[..., None], skew(vector)
    return (
        eye(3) + angle.sin() / angle * cross + 2 * ((angle / 2).sin() / angle) ** 2 * cross @ cross
    )


def log(rotation: Tensor) -> Tensor:
    """The rotation vector, through the quaternion so that a half turn is no special case."""
    trace = diagonal(rotation).sum(-1)[..., None, None]
    twist = rotation - rotation.mT
    sine = torch.stack([twist[..., 2, 1], twist[..., 0, 2], twist[..., 1, 0]], -1)[..., None, :]
    # 4 h hᵀ, for the quaternion h = (w, x, y, z). Any row is along h; the largest is exact.
    outer = torch.cat(
        [
            torch.cat([1 + trace, sine], -1),
            torch.cat([sine.mT, rotation + rotation.mT + (1 - trace) * eye(3)], -1),
        ],
        -2,
    )
    best = diagonal(outer).argmax(-1)[..., None, None]
    row = torch.take_along_dim(outer, best, -2)[..., 0, :]
    row = torch.where(row[..., :1] < 0, -row, row)
    length = _angle(row[..., 1:])
    return 2 * torch.atan2(length, row[..., :1]) / length * row[..., 1:]


def log_jacobian(vector: Tensor) -> Tensor:
    """∂ Log(Exp(δ) Exp(v)) / ∂δ at δ = 0."""
    angle, cross = _angle(vector).clamp_min(1e-3)[..., None], skew(vector)
    return eye(3) - cross / 2 + (1 - angle / 2 / (angle / 2).tan()) / angle**2 * cross @ cross


def nearest(matrix: Tensor) -> Tensor:
    """The rotation closest to a 3 × 3 matrix."""
    left, _, right = torch.linalg.svd(matrix)
    left = torch.cat([left[..., :2], left[..., 2:] * torch.det(left @ right)[..., None, None]], -1)
    return left @ right
