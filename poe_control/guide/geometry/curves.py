"""The paths and surfaces that mixtures, networks and movements trace in space."""

from itertools import combinations

import numpy as np
from numpy.linalg import norm

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, ProMP, spline_basis
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.frames import View, unit
from poe_control.guide.geometry.paths import Curve
from poe_control.guide.geometry.positions import Point, PositionShape, Surface
from poe_control.robot.robot import Robot

_SPAN = np.sqrt(3)  # Points spread evenly along a stretch reach this many σ from its middle.
_BLUR = 0.25  # Control blends components as if they were blurred by this share of the threshold.
_TOUCHING = 2.6  # Two Gaussians adjoin if they meet within this many σ of each.


def mixture_curve(components: list[Gaussian], view: View, robot: Robot) -> Curve | None:
    """The path along Gaussians in space that lie end to end, or None if they do not."""
    means = np.array([component.mean for component in components])
    covariances = np.array([component.covariance for component in components])
    variances, axes = np.linalg.eigh(covariances)
    sigma = np.sqrt(variances)
    order, closed = _chain(means, covariances + (_BLUR * robot.thresholds.length) ** 2 * np.eye(3))
    if len(order) < len(means) or len(np.unique(means, axis=0)) < len(means):
        return None
    centres, steps = means[order], (axes[:, :, 2] * sigma[:, 2:])[order]
    after, before = np.roll(centres, -1, axis=0), np.roll(centres, 1, axis=0)
    if not closed:
        before[0], after[-1] = centres[0], centres[-1]
    for step, onward in zip(steps, after - before, strict=True):
        agreement = unit(step) @ unit(onward)  # A round component has no axis of its own.
        step[:] = np.sign(agreement) * step if abs(agreement) > 0.5 else unit(onward) * norm(step)
    # Each gives the middle of its stretch: a quarter of the way to each neighbour, at most.
    gaps = np.minimum(*(norm(other - centres, axis=1) for other in (before, after)))
    share = np.clip(gaps / 4 / norm(steps, axis=1), 0.1, 1)[:, None]
    points = np.stack([centres - share * steps, centres + share * steps], axis=1).reshape(-1, 3)
    if closed:
        points = np.vstack([points, points[0]])
    else:
        points = np.vstack([centres[0] - _SPAN * steps[0], points, centres[-1] + _SPAN * steps[-1]])
    width = np.median(sigma[:, :2], axis=0)
    return Curve(points=view.placed(points), closed=closed, sigma=width, **view.owner)


def _chain(means: Array, covariances: Array) -> tuple[list[int], bool]:
    """Join neighbours, the closest first. Gives one chain in order, and whether it closes."""

    def gap(pair: tuple[int, int]) -> float:
        step = means[pair[0]] - means[pair[1]]
        reach = np.sqrt(covariances[list(pair)] @ unit(step) @ unit(step)).sum()
        return float(norm(step) / max(reach, 1e-12))

    chains = [[index] for index in range(len(means))]
    touching = [pair for pair in combinations(range(len(means)), 2) if gap(pair) < _TOUCHING]
    for i, j in sorted(touching, key=gap):
        first, second = (next((c for c in chains if k in (c[0], c[-1])), None) for k in (i, j))
        if first and second and first is not second:
            chains = [chain for chain in chains if chain is not first and chain is not second]
            chains.append(
                first[:: 1 if first[-1] == i else -1] + second[:: 1 if second[0] == j else -1]
            )
    longest = max(chains, key=len)
    return longest, len(longest) > 3 and gap((longest[0], longest[-1])) < _TOUCHING


def movement_curve(movement: ProMP, view: View) -> Curve:
    points = spline_basis(np.linspace(0, 1, 100), len(movement.weights)) @ movement.weights
    moments = [movement.at(time) for time in np.linspace(0, movement.duration, 9)]
    sigma = np.sqrt(np.median([np.linalg.eigvalsh(at.covariance) for at in moments], axis=0))
    return Curve(points=view.placed(points), duration=movement.duration, sigma=sigma, **view.owner)


def network_shape(
    network: spec.Network, gaussian: Gaussian, band: Band, view: View
) -> PositionShape:
    """A network over a position straightens a path or a surface. This bends it back."""
    axes = band.principal()[1][band.rank :]
    spans = axes * 2 * np.sqrt(np.einsum("ij,jk,ik->i", axes, gaussian.covariance, axes))[:, None]
    grid = band.centre
    for span in spans:
        steps = np.linspace(-1, 1, 120 if len(spans) == 1 else 16)
        grid = grid[..., None, :] + steps[:, None] * span
    points = _invert(network, grid)
    slopes = (_invert(network, grid[..., None, :] + 1e-6 * np.eye(3)) - points[..., None, :]) / 1e-6
    rows = band.rows @ np.linalg.pinv(slopes.reshape(-1, 3, 3).transpose(0, 2, 1))
    sigma = 1 / np.maximum(np.median(np.linalg.svd(rows, compute_uv=False), axis=0), 1e-9)
    common = {"sigma": sigma, "loose": band.loose, **view.owner}
    if not len(spans):
        return Point(centre=view.placed(points), **common)
    return (Curve if len(spans) == 1 else Surface)(points=view.placed(points), **common)


def _invert(network: spec.Network, values: Array) -> Array:
    """The inputs, (..., d), that the network maps to `values`."""
    x = values / network.scale
    for layer in reversed(network.layers):
        hidden = np.tanh((x * layer.keep) @ np.transpose(layer.w1) + layer.b1)
        stretch, shift = np.split(hidden @ np.transpose(layer.w2) + layer.b2, 2, axis=-1)
        x = np.where(layer.keep, x, (x - shift) * np.exp(-np.tanh(stretch)))
    return x @ np.linalg.pinv(network.matrix).T + network.shift
