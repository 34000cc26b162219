"""Ways to divide poses into groups that each lie on a point, a line or a plane.

A Gaussian mixture is fitted to a point of the tool by expectation-maximisation, together with that
point's offset, from many starts at once. A thin component is a candidate for a group. A circle
lies in a plane, so it is proposed too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.learning.discovery.constraint import HELD, Poses

_FEWEST_POSES, _MOST_GROUPS = 6, 8
_ALWAYS_TRIED = 3  # More groups are tried only as long as each one more is an improvement.
_ROUNDS = (96, 6), (24, 8), (6, 12)  # How many of the starts go on, and for how many steps.
_FLOOR = 0.001  # m, on each σ.
_TOOL = 0.1  # m: the σ of a prior on the offset, about the tool centre point.
_BACKGROUND = 0.3  # The density of outliers, 1/m³: one pose in 25, in a cube of 0.5 m.
_TYPICAL = 0.05  # m: the σ of a direction that is not held.
_A_GROUP = 8.0  # nats


@dataclass(frozen=True)
class Partition:
    """A mixture of K Gaussians over the flange's point `offset`, or B such mixtures."""

    offset: Array
    counts: Array
    means: Array
    covariances: Array
    tightness: float = 0.0

    def log_densities(self, poses: Poses) -> Array:
        """(..., K, N), each times its component's share, and up to a constant."""
        points = poses.position + np.einsum("nij,...j->...ni", poses.rotation, self.offset)
        off = points[..., None, :, :] - self.means[..., None, :]
        squares = np.einsum("...i,...i", off @ np.linalg.inv(self.covariances), off)
        shares = self.counts / self.counts.sum(-1, keepdims=True)
        peaks = np.log(shares) - np.linalg.slogdet(2 * np.pi * self.covariances)[1] / 2
        return peaks[..., None] - squares / 2

    def labels(self, poses: Poses) -> NDArray[np.intp]:
        return self.log_densities(poses).argmax(-2)


def entropy(labels: NDArray[np.intp]) -> float:
    """What it costs to say which group a pose is in, in nats."""
    shares = np.unique(labels, return_counts=True)[1] / len(labels)
    return float(-shares @ np.log(shares))


def tightness(variances: Array) -> float:
    """Roughly what held directions with these variances gain, in nats a pose."""
    return float(np.maximum(np.log(_TYPICAL**2 / variances), 0).sum() / 2)


def partitions(poses: Poses) -> Iterator[Partition]:
    """The best into two groups, into three and so on, if each is thin in some direction."""
    best, limit = -np.inf, HELD * poses.robot.thresholds.length
    for count in range(2, min(_MOST_GROUPS, len(poses) // _FEWEST_POSES) + 1):
        fit, likelihood = _fit(poses, count)
        if likelihood < best + _A_GROUP and count > _ALWAYS_TRIED:
            return
        best, labels = max(best, likelihood), fit.labels(poses)
        variances, sizes = np.linalg.eigvalsh(fit.covariances), np.bincount(labels, None, count)
        if sizes.min() >= _FEWEST_POSES and variances[:, 0].max() < limit**2:
            gain = sizes @ [tightness(each) for each in variances] - _A_GROUP * (count - 1)
            order = np.lexsort(fit.means.round(2).T)
            counts, means, covariances = fit.counts[order], fit.means[order], fit.covariances[order]
            net = float(gain / len(poses) - entropy(labels))
            yield Partition(fit.offset, counts, means, covariances, net)


def _fit(poses: Poses, count: int) -> tuple[Partition, float]:
    """The likeliest mixture that is found, and its log-likelihood."""
    # The point is linear in these 3 × 4 features, so their moments are all that a step needs.
    features = np.dstack([poses.rotation, poses.position]).reshape(-1, 12)
    products = (features[:, :, None] * features[:, None]).reshape(-1, 144)
    shares, offset = _starts(poses, count, _ROUNDS[0][0])
    likelihood = np.zeros(len(shares))
    for survivors, steps in _ROUNDS:
        kept = np.argsort(-likelihood, kind="stable")[:survivors]
        shares, offset = shares[kept], offset[kept]
        for _ in range(steps):
            fit = _maximise(shares, features, products, offset, poses.tool)
            densities = np.exp(fit.log_densities(poses))
            totals = densities.sum(1, keepdims=True) + _BACKGROUND
            shares, offset = densities / totals + 1e-12, fit.offset
        # A component that has shrunk to a few poses fits them by chance.
        lacking = np.maximum(_FEWEST_POSES - fit.counts, 0).sum(1)
        likelihood = np.log(totals).sum((1, 2)) - _A_GROUP * lacking
    b = likelihood.argmax()
    return Partition(offset[b], fit.counts[b], fit.means[b], fit.covariances[b]), likelihood[b]


def _starts(poses: Poses, count: int, starts: int) -> tuple[Array, Array]:
    """Shares, (B, K, N), and offsets, (B, 3). Each pose joins the nearest of K random poses."""
    random = np.random.default_rng(count)
    offsets = poses.tool + random.normal(0, _TOOL / 2, (starts, 3))
    seeds = random.random((starts, len(poses))).argsort(1)[:, :count]
    points = poses.position + np.einsum("nij,bj->bni", poses.rotation, offsets)
    off = points[:, None] - np.take_along_axis(points, seeds[..., None], 1)[:, :, None]
    # In half of the starts, distance is measured from a random plane, so that groups may cross.
    normals = random.normal(size=(starts, count, 3, 1))
    flat = np.square(off @ normals)[..., 0] * (np.arange(starts) % 2)[:, None, None]
    nearest = (0.05 * np.square(off).sum(-1) + flat).argmin(1)
    return (nearest[:, None] == np.arange(count)[:, None]) + 1e-3, offsets


def _maximise(
    shares: Array, features: Array, products: Array, offset: Array, tool: Array
) -> Partition:
    (starts, count, size), counts = shares.shape, shares.sum(2)
    weights = (shares / counts[..., None]).reshape(-1, size)
    means = weights @ features
    moments = (weights @ products).reshape(-1, 12, 12) - means[:, :, None] * means[:, None]
    # As (B, K, the 3 × 3 of a covariance, the 4 × 4 of a square in the offset and 1).
    moments = moments.reshape(-1, 3, 4, 3, 4).swapaxes(2, 3).reshape(starts, count, 9, 16)
    # A plane through n poses has only n − 3 residuals.
    moments = moments * (counts / np.maximum(counts - 3, 0.5))[..., None, None]

    def with_offset(offset: Array) -> Partition:
        full = np.column_stack([offset, np.ones(starts)])[:, None, :, None]
        square = (full * full.swapaxes(2, 3)).reshape(starts, 1, 16, 1)
        covariances = (moments @ square).reshape(starts, count, 3, 3) + _FLOOR**2 * np.eye(3)
        centres = (means.reshape(starts, count, 3, 4) @ full)[..., 0]
        return Partition(offset, counts, centres, covariances)

    precisions = np.linalg.inv(with_offset(offset).covariances) * counts[..., None, None]
    cost = (precisions.reshape(starts, count, 1, 9) @ moments).sum(1).reshape(starts, 4, 4)
    wanted = tool[:, None] / _TOOL**2 - cost[:, :3, 3:]
    return with_offset(np.linalg.solve(cost[:, :3, :3] + np.eye(3) / _TOOL**2, wanted)[..., 0])
