"""Learning from whole takes, of a simulated teacher and of people."""

import dataclasses

import numpy as np
import pytest

from poe_control import learn, load_guide, sample, save_guide
from poe_control.demos.recording import Recording
from poe_control.learning.thinning import is_take
from poe_control.testing.careless_hand import distances_to, tool_points
from poe_control.testing.held_out import read_folder
from poe_control.testing.takes import teach
from poe_control.testing.verdicts import judge


def taught(panda, kind, seed=11, **options):
    return teach(panda, kind, np.random.default_rng(seed), **options)


def main_expert(guide):
    situation = guide.situation()
    (fixture,) = situation.fixtures
    return situation.expert(fixture.experts[0])


def widths(path):
    """The larger σ across the path at each knot."""
    return np.sqrt(np.linalg.eigvalsh(path.position_covariances)[:, 1])


@pytest.fixture(scope="module")
def stroke(panda):
    return taught(panda, "stroke", takes=4)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("writing", {}),
        ("insert", {"takes": 4}),
        ("loop", {}),
        ("level wipe", {}),
        ("drawer", {"takes": 4, "botch": True}),
        ("door", {}),
        ("two sockets", {"tool": True}),
        ("wander", {"takes": 5}),
    ],
)
def test_the_right_fixtures_are_found(panda, kind, options):
    shown = taught(panda, kind, **options)
    verdict, found = judge(learn(shown.recordings), shown)
    assert verdict == "right", found


def test_pace_pauses_and_the_order_of_takes_change_nothing(stroke):
    def dawdling(take):
        rows = np.sort(np.r_[: len(take.times), : len(take.times) // 3, [100] * 300])
        return Recording(take.source, take.positions[rows], np.arange(len(rows)) / 50, rows + 1)

    takes = stroke.recordings
    first = main_expert(learn(takes)).distribution
    second = main_expert(learn([takes[3], dawdling(takes[2]), *takes[:2]])).distribution
    assert distances_to(np.array(first.positions), np.array(second.positions)).max() < 0.001
    assert np.median(widths(second)) == pytest.approx(np.median(widths(first)), rel=0.1)


def test_one_take_gives_a_path_of_the_default_width(panda, stroke):
    guide = learn(stroke.recordings[:1])
    path, shown = main_expert(guide).distribution, stroke.recordings[0].positions
    assert widths(path) == pytest.approx(0.005)
    assert distances_to(np.array(path.positions), tool_points(panda, shown)).max() < 0.003
    assert any("default width of 5" in note for note in guide.notes)


def test_an_unrelated_take_is_named_and_left_out(panda, stroke):
    other = dataclasses.replace(taught(panda, "wander").recordings[0], source="oops")
    guide = learn([*stroke.recordings, other])
    assert [bool(take.spans) for take in guide.situation().takes] == [True] * 4 + [False]
    assert any("oops" in note and "left out" in note for note in guide.notes)


def test_nothing_in_common_says_what_came_closest(panda):
    notes = " ".join(learn(taught(panda, "wander").recordings).notes)
    assert "Closest came" in notes
    assert "record" in notes


def test_a_line_has_the_ends_and_the_times_that_were_shown(panda):
    shown = taught(panda, "drawer", seed=1, noise=0.001)
    guide = learn(shown.recordings)
    line, truth = np.array(main_expert(guide).distribution.positions), shown.truth[0][0]
    assert np.linalg.norm(line[0] - truth[0]) < 0.01
    assert np.linalg.norm(line[1] - truth[-1]) < 0.05  # Each take opens it by another length.
    for take, recording in zip(guide.situation().takes, shown.recordings, strict=True):
        (span,) = take.spans
        gaps = distances_to(line, tool_points(panda, recording.positions))
        during = (span.start <= recording.times) & (recording.times <= span.end)
        assert gaps[during].max() < 0.008
        assert during[gaps < 0.002].mean() > 0.8


def test_joints_that_friction_held_are_no_constraint(panda):
    """With only joints 2, 4 and 6 moving, the tool keeps to a plane. The task did not ask that."""
    takes = taught(panda, "wander", takes=4).recordings
    moving = np.isin(np.arange(7), [1, 3, 5])
    held = [np.where(moving, take.positions, panda.home) for take in takes]
    guide = learn([dataclasses.replace(t, positions=q) for t, q in zip(takes, held, strict=True)])
    assert not guide.situation().fixtures


def test_samples_lie_on_the_path_and_cover_it(panda, stroke):
    guide = learn(stroke.recordings)
    points, truth = tool_points(panda, sample(guide, 200)), stroke.truth[0][0]
    assert np.median(distances_to(truth, points)) < 0.015
    assert np.linalg.norm(truth[::30, None] - points, axis=2).min(1).max() < 0.03


def test_a_task_may_leave_its_experts_to_be_found(stroke, tmp_path):
    guide = learn(stroke.recordings, task={"experts": "learn"})
    assert guide == learn(stroke.recordings)
    save_guide(guide, tmp_path / "guide.json")
    assert load_guide(tmp_path / "guide.json") == guide


def test_poses_in_order_along_a_curve_are_no_take(stroke):
    take = stroke.recordings[0]
    untimed = dataclasses.replace(take, times=None)
    rows = np.linspace(0, len(take.times) - 1, 30).astype(int)
    assert is_take(take)
    assert is_take(untimed)
    assert not is_take(Recording("poses", take.positions[rows], None, rows + 1))
    assert not is_take(Recording("poses", take.positions[rows], 3.0 * np.arange(30), rows + 1))


def learned(shared, name):
    robot, takes = read_folder(shared / "data", name)
    return main_expert(learn(takes, robot=robot))


@pytest.mark.parametrize(("name", "board"), [("writing_corner", 0.509), ("writing_word", 0.516)])
def test_real_writing_is_firm_on_the_board_and_soft_in_the_air(shared, name, board):
    path = learned(shared, name).distribution
    heights = board - np.array(path.positions)[:, 0]
    on_board, in_air = np.median(widths(path)[heights < 0.004]), widths(path)[heights > 0.04]
    assert on_board < 0.004
    assert np.median(in_air) > 2 * on_board


def test_real_pouring_is_a_funnel_to_its_end(shared):
    path = learned(shared, "pouring").distribution
    assert path.positions[-1] == pytest.approx([-0.598, -0.556, 0.570], abs=0.005)
    assert widths(path)[0] > 3 * widths(path)[-1]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("lifting", "path"),
        ("simulated/wipe", "plane"),
        ("simulated/drawer", "line"),
        ("simulated/door", "hinge"),
        ("simulated/stroke", "path"),
        ("simulated/insert", "path"),
    ],
)
def test_other_recorded_motions_give_their_kind(shared, name, kind):
    expert = learned(shared, name)
    assert expert.name == kind
    assert not any(expert.transform.offset)
