"""Takes of one motion, aligned by their shape: the mean path, and how each take lies around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import binary_propagation, gaussian_filter1d
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import unit
from poe_control.learning.motions import spread
from poe_control.learning.motions.tracks import (
    LEVER,
    SPACING,
    Mask,
    ToolPoses,
    Track,
    interpolated,
    travelled,
)
from poe_control.learning.motions.warping import warp

LEAST_LENGTH, LEAST_ANGLE = 0.001, np.radians(1)  # No hand is steadier, m and rad.
ONE_TAKE = 0.005, np.radians(6)  # The σ of a path from one take, m and rad.
_ROUNDS = 3
_WINDOW = 0.012  # m along the path, over which a variance is averaged.
_TURNING_WINDOW = 0.04
_SLIP = 0.03, 6.0  # A take has slipped if it is this many m, and this many σ, from the others.


@dataclass(frozen=True)
class Alignment:
    """n takes at K knots.

    Attributes:
        offset: The point of the tool that follows the path, seen from the tool centre point.
        poses: (n, K). Of each take at each knot.
        times: (n, K). When each take was there.
        counts: (n, K). False where a take slipped away from the others.
    """

    tracks: Sequence[Track]
    offset: Array
    poses: ToolPoses
    times: Array
    counts: Mask
    step: float
    closed: bool = False

    @cached_property
    def points(self) -> Array:
        return self.poses.points(self.offset)

    @cached_property
    def mean(self) -> ToolPoses:
        """The path, smoothed over half its standard error. More would cut its corners."""
        mean = self.average(self.points)
        scatter = self.average(np.square(self.points - mean)).sum(1)
        error = np.sqrt(gaussian_filter1d(scatter / self.counts.sum(0), _WINDOW / self.step))
        knots = np.maximum(error, SPACING) / 2 / self.step
        turns = _smoothed(self.average(self.poses.rotation).reshape(-1, 9), 2 * knots)
        left, _, right = np.linalg.svd(turns.reshape(-1, 3, 3))
        left[..., 2] *= np.linalg.det(left @ right)[:, None]
        return ToolPoses(_smoothed(mean, knots), left @ right)

    @cached_property
    def position_spread(self) -> tuple[Array, Array]:
        """The covariances, and the variances across the path, for a take that was left out."""
        if len(self.tracks) == 1:
            return self._constant(ONE_TAKE[0])
        tangents = unit(np.gradient(self.mean.position, axis=0))
        residuals = self.points - self.mean.position
        return spread.along_path(
            residuals, self.counts, _WINDOW / self.step, LEAST_LENGTH, tangents
        )

    @cached_property
    def rotation_spread(self) -> tuple[Array, Array]:
        if len(self.tracks) == 1:
            return self._constant(ONE_TAKE[1])
        turns = self.mean.rotation.swapaxes(1, 2) @ self.poses.rotation
        residuals = turn_vectors(turns).reshape(self.points.shape)
        return spread.along_path(residuals, self.counts, _TURNING_WINDOW / self.step, LEAST_ANGLE)

    @property
    def widths(self) -> Array:
        """(K, 2): the σ across the path, the lesser first."""
        return np.sqrt(self.position_spread[1][:, :2])

    def average(self, values: Array) -> Array:
        """(K, ...) of (n, K, ...), over the takes that count."""
        return np.einsum("nk,nk...->k...", self.counts / self.counts.sum(0), values)

    def of_takes(self, kept: Mask) -> "Alignment":
        tracks = list(compress(self.tracks, kept))
        poses, counts = self.poses.at(kept), self.counts[kept]
        return replace(self, tracks=tracks, poses=poses, times=self.times[kept], counts=counts)

    def _constant(self, sigma: float) -> tuple[Array, Array]:
        count = self.times.shape[1]
        return np.tile(sigma**2 * np.eye(3), (count, 1, 1)), np.full((count, 3), sigma**2)


def align(tracks: Sequence[Track], offset: Array, rounds: int = _ROUNDS) -> Alignment:
    """Match each take to the mean, and average anew. The first take starts as the mean."""
    lever, step = LEVER / 3, max(track.step for track in tracks)
    reference = tracks[0].poses.coordinates(offset, lever)
    for _ in range(rounds):
        along = travelled(reference)
        even = np.linspace(0, along[-1], max(8, round(along[-1] / step)))
        reference = interpolated(even, along, reference)
        matched = np.array([_matched(track, reference, offset, lever) for track in tracks])
        poses = ToolPoses(matched[..., :3], matched[..., 3:12].reshape(len(tracks), -1, 3, 3))
        counts = ~_slips(poses.points(offset), step)
        aligned = Alignment(tracks, offset, poses, matched[..., 12], counts, step)
        lever = _lever(aligned)
        reference = aligned.mean.coordinates(np.zeros(3), lever)
    return aligned


def with_best_tool(aligned: Alignment) -> Alignment:
    """With the point of the tool at which the takes differ least across the path."""
    tangents = unit(np.gradient(aligned.mean.position, axis=0))
    across = np.eye(3) - tangents[:, :, None] * tangents[:, None]
    levers = across @ (aligned.poses.rotation - aligned.average(aligned.poses.rotation))
    for _ in range(6):  # Reweighted, since the takes differ in their reach for other reasons.
        gaps = (across @ (aligned.points - aligned.average(aligned.points))[..., None])[..., 0]
        scatter = gaussian_filter1d(aligned.average(np.square(gaps).sum(2)), _WINDOW / aligned.step)
        weights = aligned.counts / (scatter + LEAST_LENGTH**2)
        weights = weights * (20 / weights.size)  # About as many independent errors as there are.
        normal = np.einsum("nk,nkia,nkib->ab", weights, levers, levers) + np.eye(3) / 0.3**2
        slope = np.einsum("nk,nkia,nki->a", weights, levers, gaps) + aligned.offset / 0.3**2
        aligned = replace(aligned, offset=aligned.offset - np.linalg.solve(normal, slope))
    return aligned


def turn_vectors(rotations: Array) -> Array:
    """(N, 3) rotation vectors, of matrices that are nearly rotations."""
    return Rotation.from_matrix(rotations.reshape(-1, 3, 3)).as_rotvec()


def _matched(track: Track, reference: Array, offset: Array, lever: float) -> Array:
    """(K, 13): the mean position, rotation and time of the poses that match each knot."""
    rows, knots = warp(track.poses.coordinates(offset, lever), reference)
    position, rotation = track.poses
    values = np.column_stack([position, rotation.reshape(-1, 9), track.times])
    firsts = np.searchsorted(knots, np.arange(len(reference)))
    means = np.add.reduceat(values[rows], firsts) / np.bincount(knots)[:, None]
    means[[0, -1]] = values[[0, -1]]
    return means


def _lever(aligned: Alignment) -> float:
    """Orientation helps to align takes only as far as they agree in it."""
    turns = aligned.poses.rotation - aligned.average(aligned.poses.rotation)
    angle = np.median(aligned.average(np.square(turns).sum((2, 3)) / 2)) + LEAST_ANGLE**2
    length = np.median(aligned.average(np.square(aligned.points - aligned.mean.position).sum(2)))
    return min(LEVER, float(np.sqrt((length + LEAST_LENGTH**2) / angle)))


def _slips(points: Array, step: float) -> Mask:
    """Where one take lies far from the others, although those agree as well as they ever do."""
    count = len(points)
    if count < 3:
        return np.zeros(points.shape[:2], dtype=bool)
    squares = np.square(points - points.mean(0)).sum(2)
    others = (squares.sum(0) - squares * count / (count - 1)) / (count - 2)
    others = np.sqrt(gaussian_filter1d(others.clip(0), _WINDOW / step, 1)) + LEAST_LENGTH
    usual = np.quantile(others, 0.3, axis=1, keepdims=True)
    gaps = np.sqrt(squares) * count / (count - 1)
    far = (gaps > _SLIP[0]) & (gaps > _SLIP[1] * np.maximum(others, usual)) & (others < 2 * usual)
    worst = squares == squares.max(0)
    slips = binary_propagation(far, [[0, 0, 0], [1, 1, 1], [0, 0, 0]], worst & (gaps > 3 * others))
    return slips & worst


def _smoothed(rows: Array, knots: Array) -> Array:
    """Whittaker's smoother, over about so many knots at each row. The ends stay in place."""
    weights, bands = np.minimum(knots, len(rows) / 8) ** -4.0, np.zeros((3, len(rows)))
    bend, weights[[0, -1]] = np.ones(len(rows) - 2), 1e3
    bands[0] = weights + np.convolve(bend, [1, 4, 1])
    bands[1, :-1], bands[2, :-2] = np.convolve(bend, [-2, -2]), 1
    return solveh_banded(bands, weights[:, None] * rows, lower=True)
