"""Fitting one candidate so that an outlier pose cannot bend it, and scoring sets of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from poe_control.arrays import Array
from poe_control.experts.distributions.base import FLOOR
from poe_control.learning.discovery import likelihood
from poe_control.learning.discovery.constraint import HELD, Constraint, Deviation, Mask, Poses
from poe_control.learning.discovery.places import Fitter
from poe_control.learning.outliers import (
    FEWEST_TO_JUDGE,
    outlier_limit,
    standing_apart,
    worst_tenth,
)

_HOPELESS = 5.0  # In wide σ: no removal of outliers will bring such a fit in.
# Penalties in nats, beside what each parameter is worth as a residual that it could absorb.
_A_CONSTRAINT, _A_PARAMETER, _AN_OUTLIER = 5.0, 1.5, 6.0
# Real errors are never quite isotropic. To count, a held direction must halve the spread.
_A_DIRECTION = math.log(2)  # nats a pose
_LONELY = 10.0  # Times the usual distance from a pose to its nearest neighbour.
_LONGEST_TOOL = 0.4  # m from the tool centre point


@dataclass(frozen=True)
class Candidate:
    """A constraint that is tight. `variance` is that of one residual, without the outliers."""

    constraint: Constraint
    deviation: Deviation
    outliers: Mask
    variance: float
    penalty: float


def fit_candidate(fitter: Fitter, poses: Poses) -> Candidate | None:
    """None unless the poses are tight across it and spread along it, and enough to tell."""
    outliers = np.zeros(len(poses), dtype=bool)
    constraint = fitter(poses)
    if not constraint.is_spread:  # Fewer poses will not spread farther.
        return None
    if poses.sample_weight == 1 and min(group.sum() for group in poses.groups()) >= FEWEST_TO_JUDGE:
        constraint, outliers = _without_outliers(fitter, poses, constraint)
    deviation = constraint.deviation(poses)
    residual = deviation.residual[~outliers]
    if poses.sample_weight * residual.size < constraint.parameters + 3:
        return None
    variance = _variance(residual, constraint)
    tight = HELD * constraint.wide
    if variance > tight**2 or not constraint.is_spread or constraint.lever > _LONGEST_TOOL:
        return None
    gain = likelihood.gain(poses.keeping(~outliers), [deviation.jacobian[~outliers]], [variance])
    each = gain / residual.shape[1]
    penalty = _A_CONSTRAINT + constraint.parameters * (max(each, 1) + _A_PARAMETER)
    penalty += _A_DIRECTION * poses.sample_weight * residual.size
    penalty += poses.sample_weight * len(residual) * math.log(constraint.winding)
    if constraint.is_spline:  # Rather bend it more than give up a pose that it does not reach.
        penalty += 4 * _AN_OUTLIER * (outliers & ~_lonely(poses)).sum()
    return Candidate(constraint, deviation, outliers, variance, penalty)


def score(candidates: Sequence[Candidate], poses: Poses) -> float:
    """The penalised log-likelihood of their product, over that of a posture alone."""
    if not candidates:
        return 0.0
    kept = ~np.any([candidate.outliers for candidate in candidates], axis=0)
    jacobians = [candidate.deviation.jacobian[kept] for candidate in candidates]
    each = likelihood.gain(
        poses.keeping(kept), jacobians, [candidate.variance for candidate in candidates]
    )
    penalty = sum(candidate.penalty for candidate in candidates) + _AN_OUTLIER * (~kept).sum()
    return float(poses.sample_weight * kept.sum() * each - penalty)


def _variance(residual: Array, constraint: Constraint) -> float:
    freedom = max(1, residual.size - constraint.parameters)
    return float(np.square(residual).sum() / freedom + (FLOOR * constraint.wide) ** 2)


def _lonely(poses: Poses) -> Mask:
    """Far from all others. A spline can bend to reach such a pose, but ought not to."""
    points = poses.points(poses.tool)
    nearest = np.sort(cdist(points, points), 1)[:, 1]
    sizes = [int(group.sum()) for group in poses.groups()]
    return (nearest > _LONELY * np.median(nearest)) & worst_tenth(nearest, sizes)


def _without_outliers(fitter: Fitter, poses: Poses, whole: Constraint) -> tuple[Constraint, Mask]:
    """Fit without the likeliest outliers, and take back those that then fit after all."""
    none, sizes = np.zeros(len(poses), dtype=bool), [int(group.sum()) for group in poses.groups()]
    squares = np.square(whole.deviation(poses).residual).sum(1)
    if np.median(squares) > (_HOPELESS * whole.wide) ** 2:
        return whole, none
    # A pose far from the others can pull a line or a plane through itself.
    remote = np.square(poses.position - np.median(poses.position, 0)).sum(1)
    aside = worst_tenth(squares, sizes) | (remote > 9 * np.median(remote)) & worst_tenth(
        remote, sizes
    )
    if whole.is_spline and _lonely(poses).any():
        aside = _lonely(poses)
    trimmed = fitter(poses.keeping(~aside))
    residual = trimmed.deviation(poses).residual
    variance, held = _variance(residual[~aside], trimmed), residual.shape[1]
    freedom = residual[~aside].size - trimmed.parameters
    limit = variance * outlier_limit(held, freedom, len(poses))
    outliers = standing_apart(np.square(residual).sum(1) / limit)
    if whole.is_spline:  # The trimmed path ends early. A pose that the whole one reaches is on it.
        outliers &= _lonely(poses) | (squares > (HELD * whole.wide) ** 2)
    if not outliers.any() or variance > (HELD * whole.wide) ** 2:
        return whole, none
    return fitter(poses.keeping(~outliers)), outliers
