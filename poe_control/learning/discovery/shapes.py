"""Shapes that a point may stay on, each with its least-squares fit."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from poe_control.arrays import Array

_LARGEST_RADIUS = 1.5  # m. Anything flatter is a plane or a line.


class Shape(Protocol):
    @property
    def parameters(self) -> int: ...

    def gap(self, points: Array) -> tuple[Array, Array]:
        """How far each point is off, (N, c), along the shape's (N, c, 3) unit normals there."""


def _principal_axes(points: Array) -> Array:
    """As rows, the thinnest first."""
    centred = points - points.mean(0)
    return np.linalg.eigh(centred.T @ centred)[1].T


@dataclass(frozen=True)
class Flat:
    """A plane, a line or a point: one, two or three `normals` through `centre`."""

    centre: Array
    normals: Array

    @staticmethod
    def fit(points: Array, held: int) -> "Flat":
        return Flat(points.mean(0), _principal_axes(points)[:held])

    @property
    def parameters(self) -> int:
        return len(self.normals) * (4 - len(self.normals))

    def gap(self, points: Array) -> tuple[Array, Array]:
        return (points - self.centre) @ self.normals.T, np.tile(self.normals, (len(points), 1, 1))


def _round_fit(points: Array) -> tuple[Array, float]:
    """Centre and radius in any dimension, by Taubin's method, which is sound on short arcs."""
    mean = points.mean(0)
    squares = np.square(points - mean).sum(1)
    scale = 2 * np.sqrt(squares.mean()) + 1e-12
    design = np.column_stack([(squares - squares.mean()) / scale, points - mean])
    bend, *normal = np.linalg.eigh(design.T @ design)[1][:, 0]
    bend = np.copysign(max(abs(bend / scale), 0.5 / _LARGEST_RADIUS), bend)
    centre = mean - np.array(normal) / (2 * bend)
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def _outwards(rays: Array) -> tuple[Array, Array]:
    lengths = np.linalg.norm(rays, axis=1, keepdims=True) + 1e-12
    return lengths, rays / lengths


@dataclass(frozen=True)
class Sphere:
    centre: Array
    radius: float
    parameters = 4

    @staticmethod
    def fit(points: Array) -> "Sphere":
        return Sphere(*_round_fit(points))

    def gap(self, points: Array) -> tuple[Array, Array]:
        lengths, normals = _outwards(points - self.centre)
        return lengths - self.radius, normals[:, None]


@dataclass(frozen=True)
class Circle:
    centre: Array
    radius: float
    axis: Array
    parameters = 6

    @staticmethod
    def fit(points: Array) -> "Circle":
        axes, mean = _principal_axes(points), points.mean(0)
        centre, radius = _round_fit((points - mean) @ axes[1:].T)
        return Circle(mean + centre @ axes[1:], radius, axes[0])

    def gap(self, points: Array) -> tuple[Array, Array]:
        heights = (points - self.centre) @ self.axis[:, None]
        lengths, outwards = _outwards(points - self.centre - heights * self.axis)
        normals = np.stack([np.tile(self.axis, (len(points), 1)), outwards], 1)
        return np.hstack([heights, lengths - self.radius]), normals
