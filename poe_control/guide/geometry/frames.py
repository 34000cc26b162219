"""The little geometry of rotations that describing a guide needs, without loading pinocchio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide import transforms as spec


def unit(vector: ArrayLike) -> Array:
    values = np.asarray(vector, dtype=float)
    return values / max(float(np.linalg.norm(values)), 1e-300)


def cross_matrix(vector: Array) -> Array:
    """The matrix K with K x = vector × x."""
    return np.cross(np.eye(3), vector)


def rotation_matrix(rotation_vector: ArrayLike) -> Array:
    angle = np.linalg.norm(np.asarray(rotation_vector))
    k = cross_matrix(unit(rotation_vector))
    return np.eye(3) + np.sin(angle) * k + (1 - np.cos(angle)) * k @ k


def nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return (left * [1, 1, np.linalg.det(left @ right)]) @ right


def across(direction: Array) -> Array:
    """(..., 2, 3): two unit vectors at right angles to each direction and to each other."""
    first = np.cross(direction, np.eye(3)[np.abs(direction).argmin(-1)])
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return np.stack(
        [first, np.cross(direction, first) / np.linalg.norm(direction, axis=-1, keepdims=True)], -2
    )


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

    def place(self, points: ArrayLike) -> Array:
        """Points of the object's frame, (..., 3), in the frame where the object lies."""
        return np.asarray(points) @ self.rotation.T + self.position
