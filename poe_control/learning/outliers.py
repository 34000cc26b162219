"""Finding the few poses that break what all the others hold."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtri

from poe_control.experts.algebra import tensor
from poe_control.experts.densities import GaussianDensity
from poe_control.guide.holding import directions
from poe_control.learning.evidence import Evidence
from poe_control.learning.independent import Fit
from poe_control.robot.kinematics import Kinematics

Masks = list[NDArray[np.bool_]]

FEWEST_TO_JUDGE = 8  # With fewer poses in a situation, none can be called an outlier.
_MOST = 0.1  # The share of poses that may be outliers.
_FALSE_ALARM = 1e-4  # The nominal chance of calling any pose of a Gaussian recording an outlier.
_APART = 1.5  # Outliers lie this many times as far out as any other pose. Else they are a tail.
_SUSPECT = 3.0  # σ. With every pose nearer than this, there is nothing to look into.


def worst_tenth(score: NDArray[np.float64], sizes: Sequence[int]) -> NDArray[np.bool_]:
    """The highest scores of each situation, whose numbers of poses are `sizes`."""
    worst = np.zeros(len(score), dtype=bool)
    for rows in np.split(np.arange(len(score)), np.cumsum(sizes)[:-1]):
        worst[rows[np.argsort(-score[rows])[: max(1, round(_MOST * len(rows)))]]] = True
    return worst


def outlier_limit(directions: ArrayLike, freedom: int, count: int) -> NDArray[np.float64]:
    """The squared deviation in σ, summed over some directions, beyond which a pose is an outlier.

    σ was estimated with these degrees of `freedom`, and `count` poses are judged.
    """
    return directions * fdtri(directions, max(1, freedom), 1 - _FALSE_ALARM / count)


def standing_apart(score: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The outliers, given each pose's squared deviation as a share of its `outlier_limit`."""
    falling = np.sort(score)[::-1]
    gaps = (falling[:-1] > 1) & (falling[:-1] > _APART**2 * falling[1:])
    return score >= falling[:-1][gaps].min(initial=np.inf)


def find_outliers(
    kinematics: Kinematics,
    evidence: Sequence[Evidence],
    fits: Sequence[Fit],
    refit: Callable[[Sequence[Evidence]], Sequence[Fit]],
) -> Masks:
    """For each situation, which poses are outliers.

    The worst tenth is set aside and the rest fitted again. A pose is an outlier if it then lies
    implausibly far out along a direction that is held, and apart from the others. Only experts of
    the first priority are tested, since the others are meant to give way. A motion has no outliers:
    it cannot jump.
    """
    ends = np.cumsum([len(part.poses) for part in evidence])
    eligible = np.concatenate(
        [(part.weights == 1) & (len(part.poses) >= FEWEST_TO_JUDGE) for part in evidence]
    )
    score = _deviations(kinematics, evidence, fits, held_only=False)[0].max(0, initial=0) * eligible
    if score.max() < _SUSPECT**2:
        return np.split(np.zeros_like(eligible), ends[:-1])

    for _ in range(2):
        aside = worst_tenth(score, [len(part.poses) for part in evidence]) & eligible
        kept = [
            part.keeping(mask)
            for part, mask in zip(evidence, np.split(~aside, ends[:-1]), strict=True)
        ]
        squares, held = _deviations(kinematics, evidence, refit(kept), held_only=True)
        limits = outlier_limit(np.maximum(held, 1), (~aside).sum() - 4 * len(evidence), len(score))
        score = (squares / limits).max(0, initial=0) * eligible
    return np.split(aside & standing_apart(score), ends[:-1])


def _deviations(
    kinematics: Kinematics, evidence: Sequence[Evidence], fits: Sequence[Fit], *, held_only: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each tested expert and pose: the squared deviation in σ, and its degrees of freedom."""
    first = min(fit.priority for fit in fits)
    tested = [
        f for f in fits if f.priority == first and isinstance(f.start(0).density, GaussianDensity)
    ]
    squares = np.zeros((len(tested), sum(len(part.poses) for part in evidence)))
    counts, end = squares.copy(), 0
    for s, part in enumerate(evidence):
        rows, arm = slice(end, end := end + len(part.poses)), kinematics(tensor(part.poses))
        for m, fit in enumerate(tested):
            transform, density, _ = fit.start(s)
            assert isinstance(density, GaussianDensity)
            with torch.no_grad():
                y, jacobian = transform.linearise(arm)
            axes = directions(density.covariance.numpy(), fit.space.wide([y]).numpy())
            used = axes.rows[axes.hold > 0.5] if held_only else axes.rows
            deviations = (y - density.mean).numpy() @ used.T
            squares[m, rows] = (np.square(deviations) / _steepness(used @ jacobian.numpy())).sum(1)
            counts[m, rows] = len(used)
    return squares, counts


def _steepness(slopes: NDArray[np.float64]) -> NDArray[np.float64]:
    """How much faster than usual each direction changes at each pose, squared and at least 1.

    Along a unit vector's own length, the deviation is the square of an angle. It has long tails,
    but there it also changes fast, and measured in joint motion those poses are not far off.
    """
    squares = np.square(slopes).sum(-1)
    if squares.ndim == 1:  # The same at every pose.
        return np.ones_like(squares)
    return np.maximum(squares / (np.median(squares, 0) + 1e-300), 1)
