"""One trial of each row of benchmarks/careless_hand.py for the recordings, and two simulated."""

import pytest

from poe_control.testing import held_out


def assert_within_limits(score):
    assert score.force <= 25 and score.end_gap <= 0.07 and not score.faults, score


@pytest.mark.parametrize("name", held_out.FOLDERS)
def test_a_recorded_take_that_was_left_out(shared, name):
    robot, takes = held_out.read_folder(shared / "data", name)
    score = held_out.score(*held_out.without(robot, takes, 0), held_out.FOLDERS[name][1])
    assert_within_limits(score)
    assert score.goal_gap <= score.goal_spread if name == "pouring" else score.error <= 0.004


@pytest.mark.parametrize("kind", ["corner", "door"])
def test_a_simulated_take_that_was_left_out(panda, kind):
    takes, truth = held_out.simulated(panda, kind, seed=0)
    case = *held_out.without(panda, takes, 0), truth
    score = held_out.score(*case)
    assert_within_limits(score)
    assert score.error <= 0.004 and held_out.score(*case, guided=False).error > 0.01
