import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist

from poe_control.learning.motions import spread, warping
from poe_control.learning.motions.warping import warp


def least_sum(first, second):
    """The textbook recurrence."""
    totals = np.full((len(first) + 1, len(second) + 1), np.inf)
    totals[0, 0] = 0
    for (i, j), distance in np.ndenumerate(cdist(first, second)):
        totals[i + 1, j + 1] = distance + min(totals[i, j], totals[i, j + 1], totals[i + 1, j])
    return totals[-1, -1]


def matched_sum(first, second):
    i, j = warp(first, second)
    assert (i[0], j[0], i[-1], j[-1]) == (0, 0, len(first) - 1, len(second) - 1)
    assert set(zip(np.diff(i), np.diff(j), strict=True)) <= {(0, 1), (1, 0), (1, 1)}
    return np.linalg.norm(first[i] - second[j], axis=1).sum()


@given(st.integers(0, 2**32), st.integers(1, 150), st.integers(1, 30))
def test_warping_finds_the_best_match(seed, rows, columns):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(size=(rows, 3)), rng.normal(size=(columns, 3))
    assert matched_sum(first, second) == pytest.approx(least_sum(first, second))


def test_a_band_loses_nothing_on_long_takes(monkeypatch):
    rng, s = np.random.default_rng(0), np.linspace(0, 1, 1500)
    curve = CubicSpline(np.linspace(0, 1, 25), rng.normal(size=(25, 3)))
    first, second = curve(s), curve(s[::2] ** 1.7) + 0.05
    banded = matched_sum(first, second)
    monkeypatch.setattr(warping, "_MOST_PAIRS", 10**9)
    assert banded == pytest.approx(matched_sum(first, second))


@pytest.mark.parametrize("takes", [2, 3, 6])
def test_a_few_takes_give_the_width_that_a_left_out_one_has(takes):
    """Each take keeps its error for a long way, so it counts as one sample in each window."""
    rng = np.random.default_rng(takes)
    errors = np.repeat(rng.normal(size=(takes + 1, 400, 3)), 20, axis=1)
    residuals = errors - errors[:takes].mean(0)
    counts = np.ones((takes, errors.shape[1]), dtype=bool)
    covariances, variances = spread.along_path(residuals[:takes], counts, 3.0, 0.0)
    left_out = errors[-1] - errors[: takes - 1].mean(0)
    assert variances.mean() == pytest.approx(np.square(left_out).mean(), rel=0.15)
    # The takes' own covariance is singular here, or nearly so.
    assert np.median(np.linalg.cond(covariances)) < 3
