"""Guides that were really learned, under a simulated hand."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from poe_control import Expert, Gaussian, explain, learn, simulate
from poe_control.control.loop import GuideLoop
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec
from poe_control.testing import scenes, teacher
from poe_control.testing.leading_hand import LeadingHand
from poe_control.testing.showing import POSTURE

TILT = Rotation.from_rotvec([0.25, -0.3, 0]).as_matrix()  # Its last column is the plane's normal.
CENTRE = np.array([0.5, 0.0, 0.35])


@pytest.fixture(scope="module")
def pivot(shared):
    return learn([shared / "data/pivot/front_0.csv"], task=shared / "tasks/pivot.yaml")


@pytest.fixture(scope="module")
def plane(panda):
    random = np.random.default_rng(0)
    points = np.column_stack((random.uniform(-0.15, 0.15, (30, 2)), random.normal(0, 0.002, 30)))
    poses = [
        scenes.reach(panda, CENTRE + TILT @ point, panda.home + random.normal(0, 0.25, 7))
        for point in points
    ]
    task = [
        Expert(spec.Position(), Gaussian()),
        Expert(spec.Joints(), Gaussian(covariance="diagonal")),
    ]
    return learn([np.array(poses)], task=task)


def off_socket(guide, positions):
    """The ball's largest distance from the socket, both as shared/data/README.md has them."""
    ball = spec.Position(frame="panda_link8", offset=(0.0009, -0.0003, 0.1371))
    off = evaluate(guide.robot, ball, positions).value - [0.4787, 0.0245, -0.0021]
    return np.linalg.norm(off, axis=1).max()


@pytest.mark.parametrize("push", 10 * np.vstack((np.eye(3), -np.eye(3))), ids=str)
def test_the_ball_stays_in_its_socket(pivot, push):
    assert off_socket(pivot, simulate(pivot, seconds=3, push=push).positions[::10]) < 0.015


@pytest.mark.parametrize("moment", np.eye(3), ids=str)
def test_the_hand_turns_freely_about_the_ball_under_load(pivot, moment):
    rig = scenes.lockstep(pivot, start=GuideLoop(pivot).start)
    arm, positions, turned = rig.arm, [], 0.0
    rig.run(1.0)
    arm.push([0, 0, -10], moment)
    for _ in range(100):
        rig.send(rig.loop.step(*arm.sense(), arm.time))
        arm.step(10)
        positions.append(arm.position)
        turned += 0.01 * arm.tool_velocity[3:] @ moment
    assert turned > np.radians(20)
    assert off_socket(pivot, positions) < 0.015


@pytest.mark.parametrize("pose", range(0, 30, 6))
def test_a_plane_bears_a_push_and_does_not_slide(plane, pose):
    start = plane.situation().demonstrations[pose]
    run = simulate(plane, seconds=3, start=start, push=-10 * TILT[:, 2])
    moved = (run.tool_positions[1000:] - run.tool_positions[1000]) @ TILT
    assert 0.002 < -moved[:, 2].min() < 0.010
    assert np.linalg.norm(moved[:, :2], axis=1).max() < 0.015
    assert scenes.torque_steps(run).max() < 1


@pytest.mark.parametrize("along", [*TILT.T[:2], *-TILT.T[:2]], ids=["x", "y", "-x", "-y"])
def test_a_plane_is_free_along_itself(plane, along):
    run = simulate(plane, seconds=2, push=3 * along)
    assert (run.tool_positions[-1] - run.tool_positions[1000]) @ along > 0.1
    assert np.abs((run.tool_positions - CENTRE) @ TILT[:, 2]).max() < 0.006


def test_let_go_anywhere_on_a_plane_the_tool_stays(plane):
    for start in plane.situation().demonstrations[::3]:
        run = simulate(plane, seconds=1.5, start=start)
        assert np.linalg.norm(run.tool_positions - run.tool_positions[0], axis=1).max() < 0.010
        assert np.abs(run.velocities[-1]).max() < 1e-3


def test_a_hand_leads_the_tool_round_a_real_closed_curve(shared, fr3):
    recording = np.load(shared / "data/curve/run_1.npy")[:, 1:8]
    expert = {
        "name": "path",
        "transform": {"type": "position", "frame": fr3.tool},
        "distribution": {"type": "gaussian", "covariance": "full", "components": 30},
    }
    guide = learn([recording], task={"robot": "fr3", "experts": [expert]})
    curve = scenes.tool_at(fr3, recording[::5])
    hand = LeadingHand(curve, force=4.0, closed=True)
    run = simulate(guide, seconds=12, start=recording[0], push=hand)
    assert hand.laps > 1
    assert scenes.distance_to(curve, run.tool_positions[::10]).max() < 0.020
    assert scenes.torque_steps(run).max() < 0.5

    # The other run, which the guide has not seen, against the path that `explain` reports.
    corners = np.array(explain(guide).situations[0].experts[0].shapes[0].points)
    path = np.linspace(corners[:-1], corners[1:], 50).reshape(-1, 3)
    other = scenes.tool_at(fr3, np.load(shared / "data/curve/run_2.npy")[::5, 1:8])
    assert np.sqrt(np.mean(scenes.distance_to(path, other) ** 2)) < 0.015


def test_a_short_line_traced_in_one_motion_is_free_from_end_to_end():
    """Most joints turn by only a degree or two on the way, and must not be held for that."""
    line = np.linspace([0.42, -0.07, 0.28], [0.48, 0.07, 0.32], 300)
    guide = learn([teacher.trace(np.vstack([line, line[::-1]] * 2), np.random.default_rng(0))])
    assert "slides freely along the path" in str(explain(guide))
    hand, start = LeadingHand(line, force=2.0), guide.situation().demonstrations[0]
    simulate(guide, seconds=2, start=start, push=hand)
    assert hand.laps > 0.9


def test_joint_training_leaves_the_shape_of_a_path_alone():
    along = np.linspace(-1, 1, 600)
    curve = np.column_stack([0.45 + 0.04 * np.sin(np.pi * along), 0.11 * along, 0.3 + 0 * along])
    mixture = {"type": "gaussian", "components": 10}
    path = {"name": "path", "transform": {"type": "position"}, "distribution": mixture}
    poses = teacher.trace(curve, np.random.default_rng(0))
    guide = learn([poses], task={"experts": [path, POSTURE]})
    assert guide.training.converged
    points = np.array(explain(guide).situations[0].experts[0].shapes[0].points)
    assert scenes.distance_to(curve, points).max() < 0.01


def test_a_path_of_separate_poses_has_no_gaps():
    def curve(along):
        return np.column_stack(
            [0.45 + 0.06 * np.sin(np.pi * along), 0.2 * along, 0.3 + 0.05 * along**2]
        )

    random = np.random.default_rng(0)
    along = np.append([-1, 1], random.uniform(-1, 1, 28))
    assert 0.2 * np.diff(np.sort(along)).max() > 0.04  # Much wider than a component is long.
    poses = teacher.show(curve(along), random)
    guide, whole = learn([poses]), curve(np.linspace(-1, 1, 300))
    assert "slides freely along the path" in str(explain(guide))
    hand = LeadingHand(whole, force=3.0)
    run = simulate(guide, seconds=4, start=poses[0], push=hand)
    assert hand.laps > 0.95
    assert scenes.distance_to(whole, run.tool_positions[::10]).max() < 0.020
