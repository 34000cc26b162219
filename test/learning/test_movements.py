import numpy as np
import pytest

from poe_control import InputError, learn, sample_movements
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import expert

ROBOT, JOINTS, PROMP = chain(0.5, 0.5), {"type": "joints"}, {"type": "promp", "basis": 4}
TIME = np.linspace(0, 1, 50)[:, None]
STARTS, ENDS = np.random.default_rng(0).normal([[[[0.2, 1]]], [[[1, 1.4]]]], 0.08, (2, 20, 1, 2))
MOVEMENTS = STARTS + TIME * (ENDS - STARTS)


def learned(*transforms, method="joint"):
    experts = [expert(str(i), each, PROMP) for i, each in enumerate(transforms)]
    return learn([MOVEMENTS], task={"experts": experts}, robot=ROBOT, method=method)


def test_an_expert_that_is_listed_twice_counts_half_each_time():
    (once,) = learned(JOINTS).situation().experts
    assert once == learned(JOINTS, method="independent").situation().experts[0]
    for each in learned(JOINTS, JOINTS).situation().experts:
        doubled = 2 * np.array(once.distribution.weight_covariance)
        assert np.allclose(each.distribution.weight_covariance, doubled, rtol=0.02)


@pytest.mark.parametrize(("method", "share"), [("joint", 1), ("independent", 0.5**0.5)])
def test_only_joint_training_keeps_the_spread_of_the_movements(method, share):
    guide = learned(JOINTS, in_plane("b_tip"), method=method)
    samples = sample_movements(guide, 250, steps=len(TIME))
    assert np.mean(samples.std(0) / MOVEMENTS.std(0)) == pytest.approx(share, abs=0.1)


def test_a_coarse_promp_keeps_a_finer_one_smooth():
    fine = expert("tip", {"type": "position", "frame": "a_tip"}, {"type": "promp", "basis": 8})
    guide = learn([MOVEMENTS], task={"experts": [expert("arm", JOINTS, PROMP), fine]}, robot=ROBOT)
    samples = sample_movements(guide, 250, steps=len(TIME))
    assert np.mean(samples.std(0) / MOVEMENTS.std(0)) == pytest.approx(1, abs=0.25)


def test_a_promp_on_what_never_moves_is_not_widened():
    assert learned(JOINTS, {"type": "position", "frame": "a"}).training.converged


def test_one_movement_is_too_few():
    with pytest.raises(InputError, match="at least two movements"):
        learn([MOVEMENTS[:1]], task={"experts": [expert("arm", JOINTS, PROMP)]}, robot=ROBOT)
