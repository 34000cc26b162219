"""Real recordings of a Panda, against the reference values that come with them."""

import numpy as np
import pytest
from msgspec.structs import replace

from poe_control import explain, learn, sample
from poe_control.testing.showing import Hand

BALLS = {
    "front_0": [0.9, -0.3, 137.1],
    "front_1": [-0.1, -0.8, 136.3],
    "left_0": [0.4, -1.5, 136.5],
    "left_1": [0.5, -0.4, 136.8],
}


def mismatch(guide, poses):
    """Of samples from the poses: in the tip's spread, and the worst joint's mean and spread."""
    ball = np.subtract(guide.situation().experts[0].transform.offset, [0, 0, 0.1034])
    turned = (
        np.array([[1, -1, 0], [1, 1, 0], [0, 0, 2**0.5]]) @ ball / 2**0.5
    )  # Into the hand's axes.
    hand, samples = Hand(guide.robot, turned), sample(guide, 2000)
    tips = [np.linalg.norm(hand.positions(each).std(0)) for each in (samples, poses)]
    means = np.abs(samples.mean(0) - poses.mean(0)) / poses.std(0)
    return abs(tips[0] / tips[1] - 1), means.max(), np.abs(samples.std(0) / poses.std(0) - 1).max()


def least_squares_ball(robot, poses):
    """The point of the flange that moves least, in mm."""
    hand = Hand(replace(robot, tool="panda_link8"))
    positions, rotations = map(np.array, zip(*map(hand.pose, poses), strict=True))
    matrix = (rotations - rotations.mean(0)).reshape(-1, 3)
    return 1000 * np.linalg.lstsq(matrix, (positions.mean(0) - positions).ravel(), rcond=None)[0]


@pytest.mark.parametrize("name", BALLS)
def test_the_ball_is_found_and_samples_match_the_recording(shared, name):
    path = shared / f"data/pivot/{name}.csv"
    guide = learn([path], task=shared / "tasks/pivot.yaml")
    offset = 1000 * np.array(guide.situation().expert("tip").transform.offset)
    assert guide.training.converged
    assert not guide.notes
    miss = np.linalg.norm(offset - least_squares_ball(guide.robot, np.loadtxt(path, delimiter=",")))
    assert miss < 0.01
    assert np.linalg.norm(offset - BALLS[name]) < 0.3  # These are rounded to 0.1 mm.
    assert f"{offset[2]:.0f} mm beyond the flange" in str(explain(guide))
    found = mismatch(guide, np.loadtxt(path, delimiter=","))
    print(f"{name}: {miss:.4f} mm from least squares. Mismatch: {np.round(found, 2)}")
    assert np.all(np.less(found, [0.25, 0.2, 0.15]))


def test_independent_fits_do_not_match(shared):
    path = shared / "data/pivot/front_0.csv"
    guide = learn([path], task=shared / "tasks/pivot.yaml", method="independent")
    _, mean, spread = mismatch(guide, np.loadtxt(path, delimiter=","))
    assert mean > 0.2
    assert spread > 0.15


def test_two_sockets_are_50_mm_apart(shared):
    paths = [shared / f"data/pivot/front_{i}.csv" for i in (0, 1)]
    guide = learn(paths, task=shared / "tasks/sockets.yaml")
    one, other = (guide.situation(f"front_{i}").expert("tip") for i in (0, 1))
    assert one.transform == other.transform
    gap = np.subtract(one.distribution.mean, other.distribution.mean)
    assert np.linalg.norm(gap) == pytest.approx(0.05, abs=0.002)


def found(*paths, **options):
    return learn(paths, method="independent", **options).situation().experts[:-1]


@pytest.mark.parametrize("name", BALLS)
def test_with_no_task_a_pivot_is_found(shared, name):
    (point,) = found(shared / f"data/pivot/{name}.csv")
    assert (point.name, point.transform.frame) == ("point", "panda_link8")
    assert np.linalg.norm(1000 * np.array(point.transform.offset) - BALLS[name]) < 3


@pytest.mark.parametrize("run", [1, 2])
def test_with_no_task_the_curve_is_a_plane_or_a_path_with_no_tool(shared, run):
    (place,) = found(shared / f"data/curve/run_{run}.npy", robot="fr3")
    assert place.name in ("plane", "path")
    assert not any(place.transform.offset)


def test_with_no_task_one_take_is_a_path(shared):
    experts = found(shared / "data/formats/quoted_vectors.csv", robot="fr3")
    assert [expert.name for expert in experts] == ["path"]


def test_with_no_task_two_sockets_in_one_set_are_two_points(shared):
    one, _, other = found(*(shared / f"data/pivot/front_{i}.csv" for i in (0, 1)))
    assert (one.name, other.name) == ("point", "point 2")
    sockets = [[0.4783, -0.0248, -0.0015], [0.4787, 0.0245, -0.0021]]
    assert np.allclose([one.distribution.mean, other.distribution.mean], sockets, atol=0.001)
