import numpy as np
import pytest

from poe_control import InputError, cover, sample
from poe_control.testing.covering import divergence, learned_plane, random_walk, tour
from poe_control.testing.showing import Hand

SECONDS = 30


@pytest.fixture(scope="module")
def planned(panda):
    guide, shown = learned_plane(panda, np.random.default_rng(0))
    return guide, shown, cover(guide, seconds=SECONDS, speed=0.3, acceleration=1.5)


def test_it_covers_better_than_a_random_walk_and_a_tour_of_the_same_length(planned, panda):
    guide, _, coverage = planned
    hand, rng = Hand(panda), np.random.default_rng(1)
    track, points = (
        hand.positions(coverage.positions[::5]),
        hand.positions(sample(guide, 1000, seed=1)),
    )
    ours = divergence(track, points, rng)
    for baseline in (random_walk, tour):
        assert ours < np.mean(
            [divergence(baseline(track, points, rng), points, rng) for _ in range(3)]
        )


def test_it_stays_on_the_plane_and_within_every_limit(planned, panda):
    _, shown, coverage = planned
    q, period = coverage.positions, coverage.times[1]
    velocity = np.diff(q, axis=0) / period
    assert coverage.times[-1] == SECONDS
    assert np.abs((Hand(panda).positions(q[::5]) - shown.centre) @ shown.axes[:, 2]).max() < 0.01
    assert np.all((q > panda.lower) & (q < panda.upper))
    assert np.all(np.abs(velocity) <= 0.3 * np.array(panda.velocity))
    assert np.abs(np.diff(velocity, axis=0)).max() / period <= 1.5 + 1e-6
    assert np.abs(velocity[[0, -1]]).max() < 1e-3


def test_its_guide_plays_the_same_trajectory(planned):
    coverage = planned[2]
    movement = coverage.guide.situation().experts[0].distribution
    assert np.allclose(movement.at(coverage.times[700]).mean, coverage.positions[700])


def test_a_duration_that_is_no_number_is_refused(planned):
    with pytest.raises(InputError, match="`seconds` must be"):
        cover(planned[0], seconds=float("nan"))
