import re

import numpy as np
import pinocchio
import pytest

from poe_control import explain, learn, load_robot, save_task
from poe_control.testing.showing import POSTURE, SIX_JOINT, Hand, expert, show, show_several, turn

PIVOT = {"experts": [expert("tip", {"type": "position", "offset": "learn"}), POSTURE]}


def names(guide):
    return {each.name for each in guide.situation().experts} - {"posture", "plane of the circle"}


@pytest.mark.parametrize(
    "kinds",
    [
        "point",
        "line",
        "plane",
        "sphere",
        "circle",
        "path",
        "orientation",
        "axis",
        "pointing",
        "plane pointing",
        "",
    ],
)
def test_each_kind_is_found_and_its_saved_task_gives_the_same_experts(kinds, tmp_path):
    rng = np.random.default_rng(len(kinds))
    robot = load_robot(SIX_JOINT if len(kinds) % 2 else "panda")
    poses = show(robot, kinds.split(), rng, tool=True).poses
    guide = learn([poses], robot=robot, method="independent")
    assert names(guide) == set(kinds.split())
    save_task(guide, tmp_path / "task.yaml")
    again = learn([poses], task=tmp_path / "task.yaml", robot=robot, method="independent")
    assert again.situations == guide.situations
    first_line = (tmp_path / "task.yaml").read_text().partition("\n")[0]
    assert first_line == "robot: panda" if robot.name == "panda" else "--robot" in first_line


def test_what_a_held_joint_explains_is_no_constraint_on_the_tool():
    """With its first joint held, this arm's wrist stays in a vertical plane."""
    robot, rng = load_robot(SIX_JOINT), np.random.default_rng(0)
    poses = rng.normal([0, 0.4, 1.5, -0.3, 1.4, 0], [0.002, *[0.3] * 5], (30, 6))
    assert names(learn([poses], robot=robot, method="independent")) == set()


@pytest.mark.parametrize("seed", range(4))
def test_a_plane_of_many_poses_is_no_winding_path(panda, seed):
    poses = show(panda, ["plane"], np.random.default_rng(seed), count=200).poses
    assert names(learn([poses], method="independent")) == {"plane"}


def test_situations_share_a_tool(panda):
    shown = show(panda, ["point"], np.random.default_rng(0), tool=True)
    turned = shown.poses[15:] + 0.4 * np.eye(7)[0]
    guide = learn([shown.poses[:15], turned], situations=True, method="independent")
    one, other = (situation.expert("point") for situation in guide.situations)
    assert one.transform == other.transform
    assert np.linalg.norm(np.subtract(one.distribution.mean, other.distribution.mean)) > 0.05


@pytest.mark.parametrize("task", [PIVOT, None], ids=["given", "found"])
@pytest.mark.parametrize("slip", [0.06, 0.3, 1.0])
def test_an_outlier_is_named_and_does_not_bend_the_tool(panda, task, slip):
    poses = show(panda, ["point"], np.random.default_rng(2), tool=True).poses
    clean = learn([poses], task=task, method="independent")
    poses[11, 3] += slip
    guide = learn([poses], task=task, method="independent")
    offsets = [each.situation().experts[0].transform.offset for each in (clean, guide)]
    assert np.linalg.norm(np.subtract(*offsets)) < 1e-3
    assert np.allclose(guide.situation().outliers, [poses[11]], atol=1e-6)
    assert not clean.notes
    assert "sample 12 does not fit" in guide.notes[0]


@pytest.mark.parametrize("count", [30, 500])
def test_the_long_tail_across_the_sphere_of_rotations_holds_no_outliers(panda, count):
    poses = show(panda, ["axis"], np.random.default_rng(0), count=count, tilt=0.1).poses
    task = {"experts": [expert("turn", {"type": "rotation"}, {"covariance": "full"})]}
    assert not learn([poses], task=task, method="independent").situation().outliers


def test_error_bars_are_those_of_least_squares(panda):
    shown = show(panda, ["point"], np.random.default_rng(3), tool=True)
    tip = learn([shown.poses], task=PIVOT, method="independent").situation().expert("tip")
    rotations = np.array([Hand(panda).pose(q)[1] for q in shown.poses])
    design = (rotations - rotations.mean(0)).reshape(-1, 3)
    expected = np.sqrt(
        np.diag(np.linalg.inv(design.T @ design)) * tip.distribution.covariance[0][0]
    )
    assert np.allclose(tip.errors["offset"], expected, rtol=0.02)
    assert np.all(np.abs(tip.transform.offset - shown.offset) < 3 * np.array(tip.errors["offset"]))


def test_an_offset_that_cannot_be_identified_is_said_to_be_so(panda):
    poses = show(panda, ["point", "axis"], np.random.default_rng(4), tilt=1e-4).poses
    (note,) = learn([poses], task=PIVOT, method="independent").notes
    assert "cannot be identified" in note
    assert "about its x or y axis" in note


@pytest.mark.parametrize("count", [30, 60])
def test_poses_in_order_along_a_curve_give_the_same_path_as_shuffled_ones(panda, count):
    hand, rng, poses = Hand(panda), np.random.default_rng(0), [panda.home]
    rotation = hand.pose(panda.home)[1]
    for u in np.linspace(-1, 1, count):
        point = rng.normal([0.4 + 0.06 * np.sin(np.pi * u), 0.2 * u, 0.35 + 0.06 * u * u], 0.001)
        poses.append(hand.reach(poses[-1], point, rotation @ turn(rng.normal(0, 0.01, 3))))
    ordered, shuffled = (
        learn([each], method="independent") for each in (poses[1:], rng.permutation(poses[1:]))
    )
    assert names(ordered) == {"path", "orientation"}
    assert explain(ordered).situations[0].summary() == explain(shuffled).situations[0].summary()


@pytest.mark.parametrize(
    "kinds", [("point", "point"), ("line", "line"), ("line orientation", "plane")]
)
def test_several_constraints_in_one_set_become_a_fixture_each(panda, kinds):
    poses, _ = show_several(panda, kinds, np.random.default_rng(1), tool=True)
    situation = learn([poses], method="independent").situation()
    held = [
        " ".join(name.split()[0] for name in fixture.experts if "posture" not in name)
        for fixture in situation.fixtures
    ]
    assert sorted(held) == sorted(kinds)
    assert len(situation.demonstrations) + len(situation.outliers) == len(poses)


def test_parallel_rays_are_an_axis_and_point_at_nothing(panda):
    """A target 6 m away fits these poses best, but they cannot tell how far it is."""
    hand, rng = Hand(panda), np.random.default_rng(0)
    centre, rotation = hand.pose(panda.home)
    poses = []
    for position in centre + rng.uniform(-0.12, 0.12, (30, 3)):
        ray = centre + 6 * rotation[:, 2] - position
        aimed = pinocchio.Quaternion.FromTwoVectors(rotation[:, 2], ray).matrix() @ rotation
        poses.append(
            hand.reach(panda.home, position, aimed @ turn(rng.normal(0, [0.003, 0.003, 0.5])))
        )
    assert names(learn([poses], method="independent")) == {"axis"}


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        (
            "line",
            {"noise": 0.02, "count": 40},
            r"closest was a line, .* within \d\d mm. At most 12 mm",
        ),
        ("plane", {"count": 6}, "6 poses that vary so little could do that by chance"),
        ("", {"count": 3}, "15 to 30"),
    ],
)
def test_when_nothing_is_found_a_note_says_what_to_record(panda, kind, options, words):
    poses = show(panda, kind.split(), np.random.default_rng(3), **options).poses
    guide = learn([poses], method="independent")
    assert not names(guide)
    assert re.search(words, guide.notes[0])


def test_a_careless_line_is_no_path_and_is_mentioned_beside_a_held_joint(panda):
    rng = np.random.default_rng(0)
    assert not learn([show(panda, ["joint"], rng).poses], method="independent").notes
    poses = show(panda, ["line"], rng, noise=0.016).poses
    poses[:, 6] = poses[0, 6]  # This joint does not move the tool centre point.
    (note,) = learn([poses], method="independent").notes
    assert note.startswith("Joints are held, but") and "closest was a line" in note
