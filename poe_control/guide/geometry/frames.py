"""The little geometry of rotations that describing a guide needs, without loading pinocchio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide import transforms as spec

# The Levi-Civita symbol. Sums over it are much quicker than `np.cross` for a few vectors.
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3))


def unit(vectors: ArrayLike) -> Array:
    values = np.asarray(vectors, dtype=float)
    return values / (np.sqrt(np.square(values).sum(-1, keepdims=True)) + 1e-300)


def vector3(values: Array) -> spec.Vector3:
    """As a transform stores it."""
    x, y, z = (values.round(6) + 0.0).tolist()
    return x, y, z


def cross_matrix(vectors: Array) -> Array:
    """(..., 3, 3): the matrix K with K x = vector × x."""
    return np.einsum("ijk,...j->...ik", _CROSS, vectors)


def rotation_matrix(rotation_vectors: ArrayLike) -> Array:
    angle = np.linalg.norm(np.asarray(rotation_vectors), axis=-1)[..., None, None]
    k = cross_matrix(unit(rotation_vectors))
    return np.eye(3) + np.sin(angle) * k + (1 - np.cos(angle)) * k @ k


def rotation_vector(matrices: Array) -> Array:
    sines = np.einsum("ijk,...kj->...i", _CROSS, matrices) / 2
    cosine = (np.einsum("...ii", matrices) - 1) / 2
    return unit(sines) * np.arctan2(np.linalg.norm(sines, axis=-1), cosine)[..., None]


def nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return (left * [1, 1, np.linalg.det(left @ right)]) @ right


def across(direction: Array) -> Array:
    """(..., 2, 3): two unit vectors at right angles to each direction and to each other."""
    crossing = cross_matrix(unit(direction))
    first = unit((crossing @ np.eye(3)[np.abs(direction).argmin(-1)][..., None])[..., 0])
    return np.stack([first, (crossing @ first[..., None])[..., 0]], -2)


@dataclass(frozen=True)
class View:
    """The object from which a transform sees the arm.

    Attributes:
        owner: The fields that every shape of this transform shares: whose it is, and what of.
    """

    position: Array
    rotation: Array
    owner: dict[str, Any]

    @classmethod
    def of(cls, expert: str, transform: spec.Spec) -> "View":
        if not isinstance(transform, spec.Placed):
            return cls(np.zeros(3), np.eye(3), {"expert": expert})
        owner = {key: getattr(transform, key) for key in ("frame", "offset", "relative_to")}
        rotation = rotation_matrix(transform.object_rotation)
        return cls(np.array(transform.object_position), rotation, {"expert": expert, **owner})

    def placed(self, points: ArrayLike) -> Array:
        """Points of the object's frame, (..., 3), in the frame where the object lies."""
        return np.asarray(points) @ self.rotation.T + self.position
