"""Joint training against exact integration, on a 2-DoF grid."""

import logging

import numpy as np
import pytest
import torch

from poe_control import WarmStart, learn
from poe_control.experts.algebra import tensor
from poe_control.inference.annealing import draw
from poe_control.learning import joint
from poe_control.learning.evidence import gather
from poe_control.learning.fitting import fit_independently
from poe_control.learning.model import Model
from poe_control.learning.posterior import Posterior
from poe_control.learning.task import load_task
from poe_control.robot.kinematics import Kinematics
from poe_control.testing.grid import Grid
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import expert

TASK = {"experts": [expert("tip", in_plane("b_tip")), expert("joints", {"type": "joints"})]}
ROBOT, GRID = chain(0.5, 0.5), Grid()
TRUTH = Grid.natural([0.5, 0.3], 0.06, [0.0, 0.6], 1.2)
POSES = GRID.sample(TRUTH, 30, np.random.default_rng(0))


def natural(guide):
    return Grid.natural_of([each.distribution for each in guide.situation().experts])


@pytest.fixture(scope="module")
def guide():
    return learn([POSES], task=TASK, robot=ROBOT)


def test_the_gradient_is_that_of_the_exact_likelihood():
    generator, kinematics = torch.Generator().manual_seed(0), Kinematics(ROBOT)
    evidence, task = gather([POSES], ROBOT, separate=False), load_task(TASK, ROBOT)
    model = Model(
        kinematics, fit_independently(task.experts, "", kinematics, evidence, generator, None)
    )
    theta = tensor([0.3, 0.05, -0.05, -0.2, 0.1, -0.1])

    def exact(theta):
        forms = [each.density.export() for each in model.product(theta, 0).experts]
        return GRID.log_likelihood(Grid.natural_of(forms), POSES)

    differences = [
        (exact(theta + step) - exact(theta - step)) / 2e-5 for step in 1e-5 * tensor(np.eye(6))
    ]
    posterior, product = Posterior(model, [tensor(POSES)]), model.product(theta, 0)
    posterior.pools[0].add_draw(product, draw(product, 16384, generator))
    slope = posterior.slope(posterior.estimate(theta))
    # In units of one pose's score, which is what Monte Carlo error is measured in.
    error = (slope.of_likelihood - tensor(differences)) / (30 * slope.fisher.diagonal()).sqrt()
    assert error.abs().max() < 0.03
    assert torch.cosine_similarity(slope.of_likelihood, tensor(differences), 0) > 0.999


def test_training_reaches_the_exact_maximum_and_independent_fits_do_not(guide):
    best = GRID.maximum_likelihood(POSES)
    assert guide.training.converged
    assert GRID.divergence(best, natural(guide)) < 0.005
    baseline = learn([POSES], task=TASK, robot=ROBOT, method="independent")
    assert GRID.divergence(best, natural(baseline)) > 0.02


def test_contrastive_divergence_is_a_working_baseline():
    poses = GRID.sample(Grid.natural([0, 0], 1e6, [0.6, 1.0], 0.2), 30, np.random.default_rng(1))
    guide = learn([poses], task=TASK, robot=ROBOT, method="contrastive_divergence")
    assert GRID.divergence(GRID.maximum_likelihood(poses), natural(guide)) < 0.5
    assert guide.training.method == "contrastive_divergence"


def test_a_seed_repeats_a_run(guide):
    assert learn([POSES], task=TASK, robot=ROBOT) == guide


@pytest.fixture
def warm():
    start = WarmStart()
    learn([POSES[:-2]], task=TASK, robot=ROBOT, warm=start, seed=1)
    return start


def test_after_two_more_poses_a_warm_start_reaches_the_maximum_with_no_new_draw(warm, monkeypatch):
    monkeypatch.delattr(joint, "draw")
    again = learn([POSES], task=TASK, robot=ROBOT, warm=warm)
    assert again.training.converged
    assert GRID.divergence(GRID.maximum_likelihood(POSES), natural(again)) < 0.005


def test_a_warm_start_draws_anew_when_its_samples_no_longer_reach(warm):
    wider = np.concatenate([POSES, POSES + np.array([0.25, 0])])
    again = learn([wider], task=TASK, robot=ROBOT, warm=warm)
    assert GRID.divergence(GRID.maximum_likelihood(wider), natural(again)) < 0.005


@pytest.mark.parametrize(
    ("poses", "task"),
    [(POSES + np.array([1.0, 0]), TASK), (POSES, {"experts": TASK["experts"][:1]})],
    ids=["other poses", "other experts"],
)
def test_a_warm_start_that_does_not_fit_is_ignored(warm, poses, task):
    afresh = learn([poses], task=task, robot=ROBOT)
    assert learn([poses], task=task, robot=ROBOT, warm=warm) == afresh


def test_a_warm_start_is_not_used_once_a_given_value_has_changed():
    """No old sample lies beyond the old wall, so none could tell that it has gone."""

    def task(lower):
        elbow = {"type": "joints", "names": ["b_joint"]}
        wall = expert("elbow", elbow, {"type": "wall", "lower": lower, "upper": None})
        return {"experts": [TASK["experts"][0], wall]}

    poses, warm = POSES[POSES[:, 1] > 0], WarmStart()
    learn([poses], task=task(0.0), robot=ROBOT, warm=warm)
    afresh = learn([poses], task=task(-3.0), robot=ROBOT)
    assert learn([poses], task=task(-3.0), robot=ROBOT, warm=warm) == afresh


def test_it_warns_when_it_did_not_converge(monkeypatch, caplog):
    monkeypatch.setattr(joint, "_ROUNDS", 1)
    with caplog.at_level(logging.WARNING):
        assert not learn([POSES], task=TASK, robot=ROBOT).training.converged
    assert "did not converge" in caplog.text
