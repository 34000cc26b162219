import numpy as np
import pytest
import torch
from scipy.special import logsumexp

import poe_control
from poe_control import InputError, sample
from poe_control.experts.algebra import tensor
from poe_control.inference.annealing import draw
from poe_control.inference.products import product_of
from poe_control.testing.grid import Grid
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import Hand
from poe_control.testing.truths import known, truth

TIP, TIP_SIGMA, JOINTS, JOINT_SIGMA = [0.5, 0.3], 0.02, [0.0, 0.6], 1.2
TOOL = {"type": "position", "frame": "panda_hand_tcp"}


@pytest.fixture(scope="module")
def two_modes():
    """A guide with two elbows of unequal mass, and its exact log-density on a grid."""
    experts = [
        known(in_plane("b_tip"), TIP, TIP_SIGMA),
        known({"type": "joints"}, JOINTS, JOINT_SIGMA),
    ]
    grid = Grid(600)
    heights = grid.table @ Grid.natural(TIP, TIP_SIGMA, JOINTS, JOINT_SIGMA) + grid.limits
    for mean, sigma in ((TIP, TIP_SIGMA), (JOINTS, JOINT_SIGMA)):
        heights -= np.dot(mean, mean) / 2 / sigma**2 + np.log(2 * np.pi * sigma**2)
    return truth(chain(0.5, 0.5), experts), grid, heights


def test_samples_have_the_exact_masses_and_moments(two_modes):
    guide, grid, heights = two_modes
    masses, samples = np.exp(heights - logsumexp(heights)), sample(guide, 4000)
    up, exact = samples[samples[:, 1] > 0], masses * (grid.q[:, 1] > 0)
    assert len(up) / 4000 == pytest.approx(exact.sum(), abs=0.02)
    assert np.allclose(np.cov(up.T), np.cov(grid.q.T, aweights=exact, ddof=0), rtol=0.1)


def test_the_normalising_constant_and_the_modes_are_exact(two_modes):
    guide, grid, heights = two_modes
    assert poe_control.log_normaliser(guide) == pytest.approx(
        logsumexp(heights) + 2 * np.log(grid.step), abs=0.05
    )
    peaks = [
        grid.q[np.where(sign * grid.q[:, 1] > 0, heights, -np.inf).argmax()] for sign in (1, -1)
    ]
    assert np.allclose(poe_control.modes(guide), peaks, atol=2 * grid.step)


def test_importance_weights_of_a_variational_mixture_give_the_normaliser(two_modes):
    guide, grid, heights = two_modes
    exact, fit = (
        logsumexp(heights) + 2 * np.log(grid.step),
        poe_control.approximate(guide, components=4),
    )
    assert exact - 0.05 < fit.elbo < exact + 0.01
    assert logsumexp(fit.log_weights) - np.log(len(fit.samples)) == pytest.approx(exact, abs=0.03)


def test_bananas_fit_a_curved_product_better_than_as_many_gaussians():
    guide = truth(chain(0.5, 0.5), [known(in_plane("b_tip"), [0.4, 0.3], [0.02, 0.4])])
    straight, bent = (
        poe_control.approximate(guide, components=4, banana=b).elbo for b in (False, True)
    )
    assert straight + 0.2 < bent < poe_control.log_normaliser(guide) + 0.05


def test_a_seed_repeats_a_draw_and_samples_respect_the_limits(panda):
    guide = truth(panda, [known(TOOL, [0.4, 0, 0.3], 0.002)])
    first = sample(guide, 300, seed=3)
    assert np.array_equal(first, sample(guide, 300, seed=3))
    assert np.all((first > panda.lower) & (first < panda.upper))
    assert np.allclose(Hand(panda).positions(first).std(0), 0.002, rtol=0.2)


def test_a_lower_priority_cannot_move_a_higher_one(panda):
    axis = {"type": "axis", "frame": panda.tool}
    levels = [
        known(TOOL, [0.4, 0, 0.3], 0.01),
        known(axis, [1, 0, 0], 0.1, 2),
        known({"type": "joints"}, np.zeros(7), 0.3, 3),
    ]
    q = tensor(panda.home + np.random.default_rng(0).normal(0, 0.2, (20, 7)))
    products = [product_of(truth(panda, levels[:count])) for count in (1, 2, 3)]
    arm = products[0].kinematics(q)
    jacobians = [expert.transform.linearise(arm).jacobian for expert in products[1].experts]
    for level in (1, 2):
        added = products[level].local(q).gradient - products[level - 1].local(q).gradient
        stacked = torch.cat(jacobians[:level], 1)
        free = (tensor(np.eye(7)) - torch.linalg.pinv(stacked, atol=1e-8) @ stacked) @ added[
            ..., None
        ]
        assert (added - free[..., 0]).norm(dim=1).median() < 0.03 * added.norm(dim=1).median()


def test_with_priorities_the_first_target_is_met_though_the_second_is_out_of_reach():
    robot = chain(0.4, 0.35, 0.25)

    def miss(priority):
        guide = truth(
            robot,
            [
                known(in_plane("c_tip"), [0.7, 0], 0.02),
                known(in_plane("a_tip"), [-0.2, 0.6], 0.05, priority),
            ],
        )
        return Hand(robot).positions(sample(guide, 200))[:, :2] - [0.7, 0]

    assert np.sqrt(np.mean(miss(2) ** 2)) == pytest.approx(0.02, rel=0.3)
    assert np.sqrt(np.mean(miss(1) ** 2)) > 0.035


def test_a_lower_priority_chooses_between_elbows_and_leaves_the_tip_alone():
    """Both elbows reach any tip, with the same |det J|. So only the posture can weigh them."""
    robot, mean, sigma = chain(0.5, 0.5), np.array([0.0, 0.6]), 1.2
    experts = [known(in_plane("b_tip"), TIP, 0.01), known({"type": "joints"}, mean, sigma, 2)]
    samples = sample(truth(robot, experts), 4000)
    bend = 2 * np.arccos(np.linalg.norm(TIP))
    elbows = [[np.arctan2(TIP[1], TIP[0]) - b / 2, b] for b in (bend, -bend)]
    up, down = np.exp(-np.square(elbows - mean).sum(1) / 2 / sigma**2)
    assert np.mean(samples[:, 1] > 0) == pytest.approx(up / (up + down), abs=0.02)
    tips = Hand(robot).positions(samples)[:, :2]
    assert np.allclose([tips.mean(0), tips.std(0)], [TIP, [0.01, 0.01]], atol=1e-3)


def test_long_chains_stay_where_the_first_priority_holds():
    """Here the second one's pull changes a hundredfold within one long step."""
    log_det = {"type": "manipulability", "frame": "c_tip", "rows": [0, 1]}
    experts = [known(in_plane("c_tip"), [0.3, 0.5], 0.02), known(log_det, -2.7, 0.2, 2)]
    product = product_of(truth(chain(0.4, 0.35, 0.25), experts))
    population = draw(product, 2048, torch.Generator().manual_seed(0))
    population.refresh(product, 60)
    tips, dexterity = product.values(population.q)
    assert np.allclose(tips.std(0), 0.02, rtol=0.1)
    assert dexterity.min() > -4


def test_no_sample_is_in_an_arm_posture_that_the_lowest_priority_rules_out(panda):
    """Far out, the arm could tilt its tool as little with its elbow swung to the side."""
    down = known({"type": "rotation", "frame": panda.tool}, np.diag([1, -1, -1]), 0.05, 2)
    home = known({"type": "joints"}, panda.home, 0.25, 3)
    samples = sample(truth(panda, [known(TOOL, [0.83, -0.35, 0.4], 0.01), down, home]), 500)
    assert np.abs(samples[:, 2]).max() < 1.0


def test_iterated_projection_gives_samples_on_a_very_thin_target():
    robot = chain(0.4, 0.35, 0.25)
    projection = {"type": "projection", "of": in_plane("c_tip"), "target": [0.5, 0.2], "steps": 4}
    posture = known({"type": "joints"}, [-0.5, 1.0, 1.0], 0.3)
    samples = sample(truth(robot, [known(projection, [0.5, 0.2], 1e-3), posture]), 100)
    assert np.abs(Hand(robot).positions(samples)[:, :2] - [0.5, 0.2]).max() < 5e-3
    assert samples.std(0).min() > 0.03


def test_what_a_product_lacks_is_refused(panda):
    ranked = truth(
        panda, [known(TOOL, [0.4, 0, 0.3], 0.01), known({"type": "joints"}, panda.home, 1, 2)]
    )
    with pytest.raises(InputError, match="no density"):
        poe_control.log_normaliser(ranked)
    with pytest.raises(InputError, match="no `promp` expert"):
        poe_control.sample_movements(ranked, 3)
    with pytest.raises(InputError, match="unknown situation 'left'"):
        sample(ranked, 3, situation="left")


@pytest.mark.parametrize("banana", [False, True])
def test_with_priorities_an_approximation_keeps_the_first_target(banana):
    """Weights from the unfiltered density would draw the tip towards the second target."""
    robot, tip = chain(0.4, 0.35, 0.25), in_plane("c_tip")
    guide = truth(robot, [known(tip, [0.7, 0], 0.05), known(tip, [0.95, 0], 0.05, 2)])
    fit = poe_control.approximate(guide, components=8, banana=banana, n=500)
    x = Hand(robot).positions(fit.samples)[:, 0]
    assert np.average(x, weights=np.exp(fit.log_weights)) == pytest.approx(0.7, abs=0.015)
    random = np.random.default_rng(0)
    k, z = random.choice(8, 500, p=fit.weights), random.normal(size=(500, 3))
    bent = z + fit.bends[k] * (z[:, :1] ** 2 - 1)
    of_mixture = fit.means[k] + np.einsum("nij,nj->ni", fit.factors[k], bent)
    assert Hand(robot).positions(of_mixture)[:, 0].mean() == pytest.approx(0.7, abs=0.02)
    assert np.isnan(fit.elbo)
