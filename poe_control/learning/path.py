"""A smooth path through unordered points, as a cubic spline, with the tool offset if unknown."""

from functools import cache

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist

from poe_control.arrays import Array
from poe_control.guide.forms import spline_basis
from poe_control.guide.geometry.frames import across, unit
from poe_control.guide.geometry.paths import distances_along
from poe_control.guide.geometry.positions import PositionShape

_VERTICES = 160
_STEPS = 8
_ALONG = 0.15  # The weight of a residual along the path, which only keeps the spline from sliding.


@cache
def _basis(count: int, closed: bool) -> Array:
    """(_VERTICES, count), from one end to the other."""
    basis = spline_basis(np.linspace(0, 1, _VERTICES), count + 3 * closed)
    if closed:
        basis[:, :3] += basis[:, count:]
    return basis[:, :count]


class Spline(PositionShape, frozen=True, kw_only=True, tag="path"):
    """A cubic spline with `count` control points, given as many `vertices` along it."""

    count: int
    closed: bool
    vertices: Array

    held = 2

    @property
    def parameters(self) -> int:  # type: ignore[override]
        return 2 * self.count + 2

    @property
    def length(self) -> float:
        return float(distances_along(self.vertices)[-1])

    def locate(self, points: Array) -> tuple[np.ndarray, Array]:
        """Each point's nearest vertex, and the unit tangent there."""
        nearest = cdist(points, self.vertices, "sqeuclidean").argmin(1)
        return nearest, unit(np.gradient(self.vertices, axis=0)[nearest] + 1e-12)

    def empty_share(self, points: Array) -> float:
        """Of its length: the longest stretch between points, beyond what chance would leave."""
        along = np.sort(distances_along(self.vertices)[self.locate(points)[0]])
        longest = np.diff(along).max() / (self.length + 1e-9)
        return max(0.0, float(longest - np.log(len(points)) / len(points)))

    def gap(self, points: Array) -> tuple[Array, Array]:
        nearest, tangents = self.locate(points)
        normals, rays = across(tangents), points - self.vertices[nearest]
        gaps = (normals @ rays[..., None])[..., 0]
        # Beyond an end, or where the spline doubles back, a point is not on the path either.
        beyond = np.maximum(np.abs((rays * tangents).sum(1)) - 0.02 * self.length, 0)
        gaps[:, 0] = np.copysign(np.hypot(gaps[:, 0], beyond), gaps[:, 0])
        return gaps, normals


def fit_spline(
    points: Array, rotations: Array | None, count: int, closed: bool
) -> tuple[Spline, Array]:
    """The path of `count` control points, and with `rotations` the offset to add to the points."""
    centred = points - points.mean(0)
    flat = centred @ np.linalg.svd(centred, full_matrices=False)[2].T
    order = np.arctan2(flat[:, 1], flat[:, 0]) if closed else flat[:, 0]
    first = _descend(points, rotations, order, count, closed)
    if closed:
        return first[1:]
    moved = points if rotations is None else points + rotations @ first[2]
    second = _descend(points, rotations, _along_tree(moved), count, closed)
    return min(first, second, key=lambda fit: fit[0])[1:]


def filled_in(points: Array, count: int, closed: bool) -> Array:
    """Many points, evenly along the path through these, and as far off it as they are.

    Separate poses leave gaps by chance. A mixture fitted to them would have those too, and the
    arm would stop at each.
    """
    points = points[np.lexsort(points.T)]  # So that their order does not matter.
    path = fit_spline(points, None, count, closed)[0]
    nearest, gaps = path.locate(points)[0], path.gap(points)[0]
    sigma = np.sqrt(np.square(gaps).sum() / max(1, gaps.size - path.parameters))
    vertices = path.vertices if closed else path.vertices[nearest.min() : nearest.max() + 1]
    along = distances_along(vertices)
    even = np.linspace(0, along[-1], _VERTICES)
    line = np.column_stack([np.interp(even, along, values) for values in vertices.T])
    star = np.sqrt(3) * sigma * np.vstack([np.eye(3), -np.eye(3)])  # Its covariance is σ² I.
    return (line[:, None] + star).reshape(-1, 3)


def _along_tree(points: Array) -> Array:
    """Each point's distance from one end of the shortest tree that joins them all."""
    tree = minimum_spanning_tree(cdist(points, points) + 1e-9)
    end = shortest_path(tree, directed=False, indices=0).argmax()
    return shortest_path(tree, directed=False, indices=end)


def _descend(
    points: Array, rotations: Array | None, order: Array, count: int, closed: bool
) -> tuple[float, Spline, Array]:
    """In turn, solve for the spline with each point's phase on it fixed, and find those anew."""
    basis = _basis(count, closed)
    phase = (order - order.min()) / (np.ptp(order) + 1e-12)
    nearest = np.round((0.02 + 0.96 * phase) * (_VERTICES - 1)).astype(int)
    weights = np.tile(np.eye(3), (len(points), 1, 1))
    # Slight penalties on bending and on the offset decide what the points leave open.
    penalty = 1e-4 * np.eye(3 * count + 3)
    bend = np.diff(np.eye(count), 2, axis=0)
    penalty[:-3, :-3] = 1e-4 * np.kron(bend.T @ bend, np.eye(3)) + 1e-12 * np.eye(3 * count)
    turned = np.zeros_like(weights) if rotations is None else -rotations
    for _ in range(_STEPS):
        spline = (basis[nearest][:, None, :, None] * np.eye(3)[:, None]).reshape(len(points), 3, -1)
        design = (weights @ np.concatenate([spline, turned], 2)).reshape(3 * len(points), -1)
        target = (weights @ points[..., None]).ravel()
        solution = np.linalg.solve(design.T @ design + penalty, design.T @ target)
        vertices, offset = basis @ solution[:-3].reshape(-1, 3), solution[-3:]
        path = Spline(count=count, closed=closed, vertices=vertices)
        nearest, tangents = path.locate(points - turned @ offset)
        weights = np.eye(3) - (1 - _ALONG) * tangents[:, :, None] * tangents[:, None]
    return float(np.square(path.gap(points - turned @ offset)[0]).sum()), path, offset
