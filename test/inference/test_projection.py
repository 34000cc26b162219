"""`project` and `log_density`, against SLSQP, pinocchio and scipy's densities."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

import poe_control as poe
from poe_control import Axis, Expert, Gaussian, InputError, Joints, Position, log_density, project
from poe_control.control.targets import stated_orientation
from poe_control.guide import forms
from poe_control.guide import transforms as spec
from poe_control.testing import law_cases, scenes, slsqp
from poe_control.testing.chains import chain
from poe_control.testing.paths import DOWN, fixture_guide, path_expert
from poe_control.testing.showing import Hand

POINT = slsqp.TASKS["point"][0]
LINE = np.array([[0.4, -0.1, 0.4], [0.4, 0.1, 0.4]])


def near_home(robot, count=40, spread=0.2):
    return robot.home + np.random.default_rng(0).normal(0, spread, (count, robot.dof))


@pytest.mark.parametrize("name", slsqp.TASKS)
def test_the_result_is_that_of_slsqp_and_projects_to_itself(panda, name):
    guide, q = poe.make_guide(slsqp.TASKS[name]), near_home(panda)
    q[::4, 6] = panda.upper[6] + 0.1
    found = project(guide, q)
    np.testing.assert_allclose(found, slsqp.project_each(name, panda, q), atol=3e-4)
    np.testing.assert_allclose(project(guide, found), found, atol=2e-5)
    np.testing.assert_allclose(project(guide, q[3]), found[3], atol=1e-9)


def test_any_pose_at_all_ends_on_the_guide_and_within_the_limits(panda):
    q = np.random.default_rng(0).uniform(-4, 4, (100, 7))
    found = project(poe.make_guide([POINT]), q)
    assert np.abs(Hand(panda).positions(found) - slsqp.POINT).max() < 1e-5
    assert np.all((found >= panda.lower) & (found <= panda.upper))


@pytest.mark.parametrize("robot", [poe.load_robot("panda"), chain(9, sliding=(1,))], ids=str)
def test_every_transform_is_brought_to_its_mean(robot):
    for name, guide in law_cases.guides(robot).items():
        expert = guide.situation().experts[0]
        if name != "demo":
            found = project(guide, near_home(robot, 3, 0.03))
            error = scenes.evaluate(robot, expert.transform, found).value - expert.distribution.mean
            wide = expert.transform.wide_sigma(robot, expert.distribution.mean)
            assert np.abs(error / wide).max() < 0.01, name


def test_free_directions_have_no_say_and_thresholds_decide_which_those_are(panda):
    q = near_home(panda)
    guide = poe.make_guide([Expert(Position(), Gaussian(mean=slsqp.POINT, sigma=0.025))])
    assert np.array_equal(project(guide, q), q)
    found = project(guide.with_thresholds(poe.Thresholds(length=0.06)), q)
    assert np.allclose(Hand(panda).positions(found), slsqp.POINT, atol=1e-6)


def test_equal_experts_meet_at_their_least_squares(panda):
    means = {0.002: [0.4, 0, 0.4], 0.004: [0.45, 0, 0.4]}
    guide = poe.make_guide(
        [Expert(Position(), Gaussian(mean=m, sigma=s)) for s, m in means.items()]
    )
    found = project(guide, near_home(panda, 5))
    assert np.allclose(Hand(panda).positions(found), [0.41, 0, 0.4], atol=1e-4)


def test_a_target_out_of_reach_gives_way_to_a_higher_priority(panda):
    level = Expert(Axis(), Gaussian(mean=(0, 0, -1), sigma=0.05), priority=1)
    guide, hand = poe.make_guide([level, POINT]), Hand(panda)
    for q in project(guide, near_home(panda, 4), targets={"position": (1.2, 0, 0.4)}):
        position, rotation = hand.pose(q)
        assert rotation[2, 2] < -np.cos(np.radians(0.2))
        assert position[0] > 0.75


def test_a_uni_gauss_holds_by_its_narrow_part(panda):
    sometimes = poe.UniGauss(mean=slsqp.POINT, sigma=0.002, weight=0.9)
    found = project(poe.make_guide([Expert(Position(), sometimes)]), near_home(panda, 4))
    assert np.allclose(Hand(panda).positions(found), slsqp.POINT, atol=1e-5)


def test_a_mixture_is_followed_along_its_path(panda):
    corners = scenes.ring(np.array([0.4, 0, 0.45]), 0.1)
    q, hand = near_home(panda, spread=0.1), Hand(panda)
    found = project(scenes.guide_of(panda, scenes.path(panda, corners)), q)
    offsets = hand.positions(found) - [0.4, 0, 0.45]
    assert np.allclose(np.hypot(*offsets.T[:2]), 0.1, atol=1.5e-3)
    assert np.allclose(offsets[:, 2], 0, atol=1e-5)
    others = [scenes.reach(panda, corner, q[0]) for corner in corners]
    assert np.linalg.norm(found[0] - q[0]) <= np.linalg.norm(others - q[0], axis=1).min()


@pytest.mark.parametrize("spin", [0.03, 1.0])
def test_on_a_path_the_rotation_follows_the_progress_and_the_ends_hold(panda, spin):
    turns = [[-0.4, 0, 0], [0.4, 0, 0]]
    guide = fixture_guide(panda, path_expert(panda, LINE, turns=turns, tilt=[0.03, 0.03, spin]))
    q, hand, progress = near_home(panda, spread=0.25), Hand(panda), []
    for found in project(guide, q):
        (x, y, z), rotation = hand.pose(found)
        mean = Rotation.from_rotvec([4 * y, 0, 0]) * DOWN
        off = (mean.inv() * Rotation.from_matrix(rotation)).as_rotvec()
        assert [x, z, *off[: 3 if spin < 1 else 2]] == pytest.approx(
            [0.4, 0.4, 0, 0, 0][: 5 if spin < 1 else 4], abs=1e-4
        )
        progress.append(y)
    assert np.abs(progress).max() == pytest.approx(0.1, abs=1e-5)
    assert len(np.unique(np.round(progress, 4))) > 20


def test_a_path_that_only_turns_leaves_that_turn_to_the_pose(panda):
    knob = path_expert(panda, LINE[[0, 0]], turns=[[0, 0, -0.5], [0, 0, 0.5]], tilt=0.03)
    hand = Hand(panda)
    for angle, expected in ((0.3, 0.3), (0.9, 0.5)):
        wanted = (Rotation.from_rotvec([0, 0, angle]) * DOWN).as_matrix()
        found = project(fixture_guide(panda, knob), hand.reach(panda.home, LINE[0], wanted))
        turn = Rotation.from_matrix(hand.pose(found)[1]) * DOWN.inv()
        assert turn.as_rotvec() == pytest.approx([0, 0, expected], abs=1e-4)


def test_a_target_moves_a_whole_path_by_its_start_for_project_and_the_arm(panda):
    guide, start = fixture_guide(panda, path_expert(panda, LINE)), LINE[0] + [0.02, 0, 0.02]
    q = project(guide, near_home(panda), targets={"path": start})
    points = Hand(panda).positions(q)
    assert np.allclose(points[:, [0, 2]], 0.42, atol=1e-5)
    assert np.abs(points[:, 1]).max() == pytest.approx(0.1, abs=1e-5)
    run = poe.simulate(guide, seconds=2, start=project(guide, panda.home), targets={"path": start})
    assert run.tool_positions[-1, [0, 2]] == pytest.approx([0.42, 0.42], abs=0.002)


@pytest.fixture(scope="module")
def two_lines(panda):
    high = path_expert(panda, np.add(LINE, [0, 0, 0.1]), sigma=0.006, name="high")
    return fixture_guide(panda, path_expert(panda, LINE, name="low"), high)


def test_the_nearest_fixture_is_taken(panda, two_lines):
    q = [scenes.reach(panda, [0.4, 0, height], panda.home) for height in (0.43, 0.47)]
    heights = Hand(panda).positions(project(two_lines, q))[:, 2]
    assert heights == pytest.approx([0.4, 0.5], abs=1e-6)


def test_fixtures_are_an_even_mixture_for_the_density_and_its_approximation(panda, two_lines):
    fit = poe.approximate(two_lines, components=2, n=400)
    low = Hand(panda).positions(fit.samples)[:, 2] < 0.45
    assert np.average(low, weights=np.exp(fit.log_weights)) == pytest.approx(0.5, abs=0.01)
    assert fit.weights.sum() == pytest.approx(1)
    # Of two tubes of equal mass, one that is three times as wide is a ninth as dense.
    on = [scenes.reach(panda, [0.4, 0, height], panda.home) for height in (0.4, 0.5)]
    assert np.subtract(*log_density(two_lines, on)) == pytest.approx(np.log(9), abs=0.5)


def test_cover_takes_one_fixture(panda, two_lines):
    with pytest.raises(InputError, match=r"several fixtures.*low, high"):
        poe.cover(two_lines, seconds=3)
    track = Hand(panda).positions(poe.cover(two_lines, seconds=3, fixture="low").positions)
    assert np.abs(track[:, [0, 2]] - 0.4).max() < 0.01
    assert np.ptp(track[:, 1]) > 0.08


def test_the_log_density_is_the_sum_over_the_experts(panda, tmp_path):
    posture = Expert(Joints(), Gaussian(mean=panda.home, sigma=0.5))
    poe.save_guide(poe.make_guide([POINT, posture]), path := tmp_path / "guide.json")
    q = near_home(panda, spread=0.1)
    of_point = multivariate_normal(slsqp.POINT, 0.002**2).logpdf(Hand(panda).positions(q))
    of_posture = multivariate_normal(panda.home, 0.25).logpdf(q)
    np.testing.assert_allclose(log_density(path, q), of_point + of_posture)
    assert isinstance(log_density(path, q[0].tolist()), float)

    ranked = poe.make_guide([Expert(POINT.transform, POINT.distribution, priority=1), posture])
    np.testing.assert_allclose(log_density(ranked, q, priority=2), of_posture)
    for wrong in (None, 3):
        with pytest.raises(InputError, match=r"one of \[1, 2\]"):
            log_density(ranked, q, priority=wrong)


def test_a_movement_counts_at_any_time(panda):
    weights = np.linspace(np.subtract(panda.home, 0.2), np.add(panda.home, 0.2), 5)
    form = forms.ProMP(duration=2, weights=weights.tolist(), noise=(1e-4 * np.eye(7)).tolist())
    guide = scenes.guide_of(panda, Expert(spec.Joints(), form, "movement"))
    on = np.array([form.at(time).mean for time in (0.3, 1.1)])
    off = on + 0.05 * np.array([1, -1, 0, 0, 0, 0, 0])
    assert np.allclose(project(guide, off), on, atol=0.002)  # Instants are 0.0034 rad apart.
    assert log_density(guide, on) - log_density(guide, off) == pytest.approx([25, 25], abs=0.01)


@pytest.mark.parametrize("function", [project, log_density])
def test_recordings_and_runs_serve_as_poses(panda, function, tmp_path):
    guide, q = poe.make_guide([POINT]), near_home(panda, 6)
    np.savetxt(tmp_path / "poses.csv", q, delimiter=",")
    recordings = poe.read_demonstrations(tmp_path / "poses.csv", guide.robot)
    for given in (recordings, recordings[0]):
        assert np.allclose(function(guide, given), function(guide, q))
    run = poe.simulate(guide, seconds=0.005, start=project(guide, panda.home))
    assert np.array_equal(function(guide, run), function(guide, run.positions))


def test_a_target_with_no_orientation_keeps_it(panda):
    hand = Hand(panda)
    position, rotation = hand.pose(panda.home)
    guide = poe.make_guide(
        [Expert(poe.Pose(), Gaussian(mean=[*position, *rotation.flat], sigma=0.002))]
    )
    targets = {"pose": position + 0.02}
    played = poe.simulate(guide, seconds=2, targets=targets).positions[-1]
    for q in (project(guide, panda.home, targets=targets), played):
        assert np.allclose(hand.pose(q)[0], position + 0.02, atol=0.002)
        assert np.allclose(hand.pose(q)[1], rotation, atol=0.01)
    assert stated_orientation(0, 0, 0, 1) is stated_orientation(0, 0, 0, 0) is None
    assert stated_orientation(0, 0, 0, -1) == (0, 0, 0, -1)
    for wrong in ("up", (0.4, 0.1), [[1, 2], [3]]):
        with pytest.raises(InputError, match="a target is"):
            project(guide, panda.home, targets={"pose": wrong})


@pytest.mark.parametrize("function", [project, log_density])
def test_shapes_are_kept_and_mistakes_are_named(panda, function):
    guide, q = poe.make_guide([POINT]), near_home(panda, 6)
    before = q.copy()
    assert function(guide, q.reshape(2, 3, 7)).shape[:2] == (2, 3)
    assert len(function(guide, q[:0])) == 0
    assert np.array_equal(q, before)
    with pytest.raises(InputError, match="make_guide"):
        function([POINT], q)
    for wrong, message in ((q.T, r"shape \(7, 6\)"), (q * np.nan, "NaN"), ("q", "an array")):
        with pytest.raises(InputError, match=message):
            function(guide, wrong)
