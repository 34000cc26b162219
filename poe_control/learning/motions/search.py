"""Finding a constraint inside takes, and the times at which it held.

A constraint is fitted to a stretch of the takes. Then it takes in every stretch that it predicts
better than a wide Gaussian would, and is fitted again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from poe_control.arrays import Array
from poe_control.learning.motions.alignment import LEAST_ANGLE, LEAST_LENGTH
from poe_control.learning.motions.constraints import Constraint, Kind
from poe_control.learning.motions.tools import ToolRoom
from poe_control.learning.motions.tracks import Mask, ToolPoses, Track, runs
from poe_control.robot.kinematics import Kinematics

HELD = 0.6  # The largest σ of a constraint, as a share of a wide one.
_STEP = 0.012  # m of travel between the poses that are searched, within these numbers:
_FEWEST, _MOST = 80, 320
_SHORTEST = 0.04  # m of travel. A constraint that held for less was only crossed.
_WINDOWS = [(0.25, 0.75), *((start / 8, start / 8 + 0.25) for start in range(7))]
_MOST_SEED_TAKES, _MOST_SEED_POSES = 6, 120
_FOLLOWED, _ROUNDS, _FOLDS = 2, 6, 4


@dataclass(frozen=True)
class Takes:
    """All tracks, with the same number S of poses from each.

    Attributes:
        times: (n, S).
        poses, q: Those of all tracks in turn, n · S of them.
        steps: (n, 1). The travel between two of them.
    """

    kinematics: Kinematics
    tracks: Sequence[Track]
    times: Array
    poses: ToolPoses
    q: Array
    steps: Array
    room: ToolRoom

    @staticmethod
    def of(tracks: Sequence[Track], kinematics: Kinematics) -> "Takes":
        count = int(np.clip(np.median([track.travel for track in tracks]) / _STEP, _FEWEST, _MOST))
        rows = np.array([np.linspace(0, len(track) - 1, count).round() for track in tracks], int)
        q = np.concatenate([track.q[each] for track, each in zip(tracks, rows, strict=True)])
        steps = np.array([[track.travel / (count - 1)] for track in tracks])
        times = np.array([track.times[each] for track, each in zip(tracks, rows, strict=True)])
        poses = ToolPoses.of(kinematics, q)
        return Takes(kinematics, tracks, times, poses, q, steps, ToolRoom.of(kinematics))

    def within(self, mask: Mask) -> ToolPoses:
        return self.poses.at(mask.ravel())

    def wide(self, kind: Kind) -> float:
        thresholds = self.kinematics.robot.thresholds
        return thresholds.angle if kind.angular else thresholds.length


@dataclass(frozen=True)
class Candidate:
    """A constraint, and the (n, S) poses at which it held.

    Attributes:
        sigma: Of one residual, in a take that was left out.
        gain: The log-likelihood over that of a wide Gaussian, summed along the travel, in nats · m.
    """

    kind: Kind
    constraint: Constraint
    mask: Mask
    sigma: float
    gain: float


def candidates(takes: Takes, kinds: Sequence[Kind], free: Mask) -> list[Candidate]:
    """The best of each kind within the `free` poses, the best first."""
    seeds, found = list(_seeds(free)), []
    for kind in kinds:
        tried = [c for seed in seeds if (c := _seeded(takes, kind, seed, free))]
        for start in _distinct(sorted(tried, key=lambda each: -each.gain)):
            if grown := _grown(takes, start, free):
                found.append(grown)
    return sorted(found, key=lambda each: -each.gain)


def held_out(takes: Takes, kind: Kind, start: Constraint, mask: Mask) -> Candidate:
    """Fitted to the masked poses, and judged on those that each of several fits did not see."""
    owners = np.cumsum(mask.any(1))[:, None] + np.zeros(mask.shape, int)
    if owners.max() == 1:  # A single take is left out in quarters.
        owners = _FOLDS * (mask.cumsum(1) - 1) // mask.sum()
    squares = np.zeros(mask.shape)
    for fold in np.unique(owners[mask] % _FOLDS):
        unseen = mask & (owners % _FOLDS == fold)
        fitted = kind.fit(takes.within(mask & ~unseen), start)
        squares[unseen] = np.square(fitted.residual(takes.within(unseen))).sum(1)
    sigma = _sigma(kind, squares[mask])
    gains = (_gains(takes, kind, squares, sigma) - kind.handicap) * takes.steps
    gain = gains[mask].sum() - _SHORTEST * len(spans(mask))  # Each start and end is fitted too.
    return Candidate(kind, kind.fit(takes.within(mask), start), mask, sigma, gain)


def _seeds(free: Mask) -> Iterator[np.ndarray]:
    """Flat indices: the same part of every take, and parts of single takes."""
    shares = (free.cumsum(1) - 0.5) / np.maximum(free.sum(1, keepdims=True), 1)
    windows = [free & (start < shares) & (shares < end) for start, end in _WINDOWS]
    number = np.arange(len(free))[:, None]
    for take in np.unique(np.linspace(0, len(free) - 1, _MOST_SEED_TAKES).astype(int)):
        if len(free) > 1:
            windows += [windows[each] & (number == take) for each in (0, 2, 4, 6)]
    for rows in map(np.flatnonzero, windows):
        if len(rows) >= 8:
            yield rows[:: 1 + len(rows) // _MOST_SEED_POSES]


def _seeded(takes: Takes, kind: Kind, seed: np.ndarray, free: Mask) -> Candidate | None:
    constraint = kind.fit(takes.poses.at(seed), None)
    squares = np.square(constraint.residual(takes.poses))
    sigma, wide = _sigma(kind, squares[seed].sum(1)), takes.wide(kind)
    if sigma > wide or not takes.room.holds(constraint.offset):
        return None
    # A short stretch fits better than the rest of its constraint will.
    sigma = float(np.clip(2 * sigma, 0.15 * wide, 0.5 * wide))
    gains = _gains(takes, kind, squares.sum(1).reshape(free.shape), sigma)
    mask = _stretches(gains, free, takes.steps, most=1)
    return Candidate(kind, constraint, mask, sigma, (gains * takes.steps)[mask].sum())


def _distinct(ranked: Sequence[Candidate]) -> list[Candidate]:
    kept: list[Candidate] = []
    for each in ranked:
        if len(kept) < _FOLLOWED and all(
            (each.mask & other.mask).sum() < 0.7 * each.mask.sum() for other in kept
        ):
            kept.append(each)
    return kept


def _grown(takes: Takes, start: Candidate, free: Mask) -> Candidate | None:
    kind, constraint, mask = start.kind, start.constraint, start.mask
    for _ in range(_ROUNDS):
        if mask.sum() < 12:
            return None
        constraint = kind.fit(takes.within(mask), constraint)
        squares = np.square(constraint.residual(takes.poses)).sum(1).reshape(free.shape)
        sigma = min(_sigma(kind, squares[mask]), HELD * takes.wide(kind))
        before, mask = mask, _stretches(_gains(takes, kind, squares, sigma), free, takes.steps)
        if (before == mask).all():
            break
    return held_out(takes, kind, constraint, mask) if mask.sum() >= 12 else None


def _sigma(kind: Kind, squares: Array) -> float:
    floor = (LEAST_ANGLE if kind.angular else LEAST_LENGTH) / 2
    return float(np.sqrt(squares.mean() / kind.held + floor**2))


def _gains(takes: Takes, kind: Kind, squares: Array, sigma: float) -> Array:
    """At each pose, the log-likelihood less that which is usual for a wide Gaussian."""
    return kind.held * (np.log(takes.wide(kind) / sigma) + 0.5) - squares / (2 * sigma**2)


def _stretches(gains: Array, free: Mask, steps: Array, most: int = 40) -> Mask:
    """In each take, the stretches with the greatest sums of gain, one after the other."""
    gains, mask = np.where(free, np.maximum(gains, -20), -1e6), np.zeros_like(free)
    takes, columns = np.arange(len(free)), np.arange(free.shape[1] + 1)
    for _ in range(most):
        sums = np.hstack([0 * steps, gains.cumsum(1)])
        stops = (sums - np.minimum.accumulate(sums, 1)).argmax(1)
        starts = np.where(columns <= stops[:, None], sums, np.inf).argmin(1)
        best = (starts[:, None] <= columns[:-1]) & (columns[:-1] < stops[:, None])
        long = ((stops - starts) * steps[takes, 0] >= _SHORTEST) & (stops - starts > 2)
        if not long.any():
            break
        mask |= best & long[:, None]
        gains[best] = -1e6
    return mask


def spans(mask: Mask) -> list[tuple[int, slice]]:
    """The take and the poses of each stretch."""
    return [(take, run) for take, row in enumerate(mask) for run in runs(row)]
