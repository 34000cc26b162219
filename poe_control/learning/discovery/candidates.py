"""Fitting one candidate so that an outlier cannot bend it, and scoring sets of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import msgspec
import numpy as np
from scipy.spatial.distance import cdist

from poe_control.arrays import Array
from poe_control.experts.distributions.base import FLOOR
from poe_control.learning.discovery import likelihood
from poe_control.learning.discovery.constraint import (
    HELD,
    Constraint,
    Deviation,
    Fitter,
    Mask,
    Poses,
)
from poe_control.learning.outliers import (
    FEWEST_TO_JUDGE,
    outlier_limit,
    standing_apart,
    worst_tenth,
)
from poe_control.learning.path import Spline

_HOPELESS = 5.0  # In wide σ. A fit that is this bad stays bad without its outliers.
# Penalties in nats. A parameter also costs the residual that it could absorb.
_A_CONSTRAINT, _A_PARAMETER, _AN_OUTLIER = 5.0, 1.5, 6.0
# Real errors are never quite isotropic. To count, a held direction must halve the spread.
_A_DIRECTION = math.log(2)  # nats a pose
_ISOLATED = 10.0  # Times the usual distance from a pose to its nearest neighbour.
_LONGEST_TOOL = 0.4  # m from the tool centre point
_STEP = 1e-6


@dataclass(frozen=True)
class Candidate:
    """A constraint on `poses`. `variance` is that of one residual, without the outliers."""

    constraint: Constraint
    poses: Poses
    deviation: Deviation
    outliers: Mask
    variance: float

    @property
    def limit(self) -> float:
        """The largest σ that it may have."""
        return HELD * self.constraint.wide(self.poses.robot)

    @property
    def is_tight(self) -> bool:
        return self.variance <= self.limit**2

    @cached_property
    def uncertainty(self) -> float:
        """The standard error, in m, of the radius or the target that its shape must identify."""
        wanted, poses = self.constraint.shapes[0].identified_by, self.poses.keeping(~self.outliers)
        if wanted is None:
            return 0.0
        slopes, own = _slopes(self.constraint, poses, wanted)
        # A prior of 1 m or 1 rad keeps the inverse finite, and identifies nothing.
        covariance = np.linalg.inv(slopes @ slopes.T / self.variance + np.eye(len(slopes)))
        return float(np.sqrt(np.linalg.eigvalsh(covariance[own][:, own]).max()))

    @property
    def is_identified(self) -> bool:
        return self.uncertainty <= self.poses.robot.thresholds.length

    @cached_property
    def penalty(self) -> float:
        constraint, kept = self.constraint, ~self.outliers
        residual, jacobian = self.deviation.residual[kept], self.deviation.jacobian[kept]
        spread = likelihood.spread(self.poses, kept)
        each = likelihood.gain(spread, [jacobian], [self.variance]) / residual.shape[1]
        penalty = _A_CONSTRAINT + constraint.parameters * (max(each, 1) + _A_PARAMETER)
        penalty += self.poses.sample_weight * _A_DIRECTION * residual.size
        penalty += self.poses.sample_weight * len(residual) * math.log(constraint.winding)
        if isinstance(constraint.shapes[0], Spline):  # It should bend, not leave a pose out.
            penalty += 4 * _AN_OUTLIER * (self.outliers & ~_isolated(self.poses)).sum()
        return penalty


def fit_candidate(fitter: Fitter, poses: Poses) -> Candidate | None:
    """None unless the poses spread along it, are enough to judge it, and need no absurd tool."""
    constraint, outliers = fitter(poses), np.zeros(len(poses), dtype=bool)
    if not constraint.is_spread:  # Fewer poses will not spread farther.
        return None
    if poses.sample_weight == 1 and min(group.sum() for group in poses.groups()) >= FEWEST_TO_JUDGE:
        constraint, outliers = _without_outliers(fitter, poses, constraint)
    deviation = constraint.deviation(poses)
    residual, lever = deviation.residual[~outliers], np.linalg.norm(constraint.offset - poses.tool)
    if (
        poses.sample_weight * residual.size < constraint.parameters + 3
        or not constraint.is_spread
        or lever > _LONGEST_TOOL
    ):
        return None
    return Candidate(constraint, poses, deviation, outliers, _variance(residual, constraint, poses))


def score(candidates: Sequence[Candidate], spread: Array | None = None) -> float:
    """The penalised log-likelihood of their product, over that of a posture alone.

    Args:
        spread: The posture's variances. By default, those of the candidates' own poses.
    """
    if not candidates:
        return 0.0
    kept = ~np.any([candidate.outliers for candidate in candidates], axis=0)
    each = likelihood.gain(
        likelihood.spread(candidates[0].poses, kept) if spread is None else spread,
        [candidate.deviation.jacobian[kept] for candidate in candidates],
        [candidate.variance for candidate in candidates],
    )
    penalty = sum(candidate.penalty for candidate in candidates) + _AN_OUTLIER * (~kept).sum()
    return float(candidates[0].poses.sample_weight * kept.sum() * each - penalty)


def _variance(residual: Array, constraint: Constraint, poses: Poses) -> float:
    freedom = max(1, residual.size - constraint.parameters)
    return float(np.square(residual).sum() / freedom + (FLOOR * constraint.wide(poses.robot)) ** 2)


def _slopes(constraint: Constraint, poses: Poses, wanted: str) -> tuple[Array, list[bool]]:
    """The residuals' derivative by each fitted number, and which numbers are the field `wanted`."""
    moved, own = [], []
    for s, shape in enumerate(constraint.shapes):
        for name in shape.fitted:
            value = getattr(shape, name)
            for step in _STEP * np.eye(np.size(value)).reshape(-1, *np.shape(value)):
                shapes = list(constraint.shapes)
                shapes[s] = msgspec.structs.replace(shape, **{name: value + step})
                moved.append(replace(constraint, shapes=shapes))
                own.append(name == wanted)
    for step in _STEP * np.eye(3) if constraint.unknown_tool else ():
        moved.append(replace(constraint, offset=constraint.offset + step))
        own.append(False)
    base, *others = (each.deviation(poses).residual.ravel() for each in (constraint, *moved))
    return (np.array(others) - base) / _STEP, own


def _isolated(poses: Poses) -> Mask:
    """Far from all others. A spline can bend to reach such a pose, but should not."""
    points = poses.points(poses.tool)
    nearest = np.sort(cdist(points, points), 1)[:, 1]
    sizes = [int(group.sum()) for group in poses.groups()]
    return (nearest > _ISOLATED * np.median(nearest)) & worst_tenth(nearest, sizes)


def _without_outliers(fitter: Fitter, poses: Poses, whole: Constraint) -> tuple[Constraint, Mask]:
    """Fit without the likeliest outliers, and take back those that then fit after all."""
    none, sizes = np.zeros(len(poses), dtype=bool), [int(group.sum()) for group in poses.groups()]
    squares, wide = np.square(whole.deviation(poses).residual).sum(1), whole.wide(poses.robot)
    if np.median(squares) > (_HOPELESS * wide) ** 2:
        return whole, none
    # A pose far from the others can pull a line or a plane through itself.
    remote = np.square(poses.position - np.median(poses.position, 0)).sum(1)
    far = (remote > 9 * np.median(remote)) & worst_tenth(remote, sizes)
    aside, is_spline = worst_tenth(squares, sizes) | far, isinstance(whole.shapes[0], Spline)
    if is_spline and _isolated(poses).any():
        aside = _isolated(poses)
    trimmed = fitter(poses.keeping(~aside))
    residual = trimmed.deviation(poses).residual
    variance, held = _variance(residual[~aside], trimmed, poses), residual.shape[1]
    limit = variance * outlier_limit(held, residual[~aside].size - trimmed.parameters, len(poses))
    outliers = standing_apart(np.square(residual).sum(1) / limit)
    if is_spline:  # The trimmed path ends early. A pose that the whole one reaches is on it.
        outliers &= _isolated(poses) | (squares > (HELD * wide) ** 2)
    if not outliers.any() or variance > (HELD * wide) ** 2:
        return whole, none
    return fitter(poses.keeping(~outliers)), outliers
