"""Each form of distribution, priorities and moving targets, on the simulated arm."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from poe_control import InputError, load_robot, simulate
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import Settings
from poe_control.control.tracker import Tracker
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Mixture, ProMP
from poe_control.guide.guide import Expert
from poe_control.testing import law_cases, scenes
from poe_control.testing.leading_hand import LeadingHand

GUIDES = law_cases.guides(load_robot("panda"))


@pytest.mark.parametrize("name", GUIDES)
def test_every_transform_draws_the_arm_to_its_mean(panda, name):
    guide = GUIDES[name]
    run = simulate(guide, seconds=2.0, start=panda.home + 0.06 * np.cos(np.arange(7)))
    before, after = map(
        Tracker(guide.situation(), panda, Settings()).distance, run.positions[[0, -1]]
    )
    assert after < 0.2 * before


def test_a_wall_is_felt_only_at_the_wall(panda):
    height = scenes.tool_at(panda)[2] - 0.05
    rig = scenes.lockstep(scenes.guide_of(panda, scenes.floor(panda, height)))
    rig.run(0.5)
    assert rig.run(1.5, [0, 0, -6]).tool_positions[-1, 2] == pytest.approx(
        height - 0.003, abs=0.001
    )
    assert rig.run(1.0, [0, 0, 3]).tool_positions[-1, 2] > height + 0.1


def test_an_open_path_has_a_corner_and_an_end(panda):
    start = scenes.tool_at(panda)
    corners = start + np.array([[0, 0, 0], [0.2, 0, 0], [0.2, 0.2, 0]])
    curve = np.concatenate([np.linspace(*corners[:2], 200), np.linspace(*corners[1:], 200)])
    pieces = np.concatenate([np.linspace(*corners[:2], 6)[:-1], np.linspace(*corners[1:], 6)])
    rig = scenes.lockstep(scenes.guide_of(panda, scenes.path(panda, pieces)))
    hand = LeadingHand(curve, force=4.0)
    run = rig.run(4.0, hand)
    assert hand.laps == 1
    assert scenes.distance_to(curve, run.tool_positions[::10]).max() < 0.03
    assert np.linalg.norm(rig.run(1.5, [0, 10, 0]).tool_positions[-1] - corners[-1]) < 0.03


def test_separate_components_each_hold_for_themselves(panda):
    here = scenes.tool_at(panda)
    points = [here + np.array([0, 0.02, 0]), here - np.array([0, 0.1, 0])]
    form = Mixture(weights=[1, 1], components=[scenes.gaussian(p, 0.002) for p in points])
    expert = Expert(name="sockets", transform=spec.Position(frame=panda.tool), distribution=form)
    rig = scenes.lockstep(scenes.guide_of(panda, expert))
    np.testing.assert_allclose(rig.run(1.5).tool_positions[-1], points[0], atol=5e-4)
    assert np.linalg.norm(rig.run(1, [0, -10, 0]).tool_positions[-1] - points[0]) < 0.01


@pytest.fixture(scope="module")
def sweep(panda):
    """Half a circle in two seconds."""
    angles = np.concatenate(([0, 0], np.linspace(0, np.pi, 8), [np.pi, np.pi]))
    weights = scenes.tool_at(panda) + 0.15 * np.column_stack(
        (1 - np.cos(angles), np.sin(angles), 0 * angles)
    )
    form = ProMP(duration=2.0, weights=weights.tolist(), noise=(0.002**2 * np.eye(3)).tolist())
    expert = Expert(name="sweep", transform=spec.Position(frame=panda.tool), distribution=form)
    return scenes.guide_of(panda, expert, scenes.upright(panda)), form


def test_a_movement_is_played_against_time(sweep):
    guide, form = sweep
    run = simulate(guide, seconds=2.5)
    wanted = [form.at(time).mean for time in run.times[::20]]
    assert np.linalg.norm(run.tool_positions[::20] - wanted, axis=1).max() < 0.012
    assert scenes.tool_speed(run).max() > 0.28


def test_a_movement_waits_for_an_arm_that_is_far_from_it(panda, sweep):
    guide, form = sweep
    start = scenes.reach(panda, np.add(form.at(0).mean, [0, 0, -0.2]), panda.home)
    rig = scenes.lockstep(guide, start=start)
    assert scenes.tool_speed(rig.run(1.2)).max() < 0.25
    assert rig.loop.played < 0.1
    np.testing.assert_allclose(rig.run(3.3).tool_positions[-1], form.at(2).mean, atol=0.001)
    assert rig.arm.law.status().faults == []


@pytest.mark.parametrize("goal", [(1.2, 0, 0.5), (0.8, 0.8, 0.2)], ids=str)
def test_a_waiter_keeps_the_tray_level_as_the_target_leaves_its_reach(panda, goal):
    guide = scenes.guide_of(panda, scenes.upright(panda), scenes.point(panda, priority=2))
    rig = scenes.lockstep(guide, lqt={"target_speed": 0.14})
    rig.loop.move_target("position", goal)
    run = rig.run(9.0)
    assert np.degrees(np.arccos(np.clip(-run.tool_rotations[:, 2, 2], -1, 1))).max() < 2
    assert np.linalg.norm(run.tool_positions[-1, :2]) > 0.75
    assert np.linalg.norm(run.tool_positions[-1] - goal) > 0.2
    assert scenes.tool_speed(run)[-200:].max() < 0.03


def moved(robot, expert, position, rotation):
    """The expert once its target has arrived, and how long that took."""
    loop, rest = GuideLoop(scenes.guide_of(robot, expert)), np.zeros(robot.dof)
    loop.move_target(expert.name, position, rotation.as_quat())
    history = []
    for step in range(40):
        loop.step(robot.home, rest, step / 10)
        history += loop.current_experts()
    return history[-1], history.index(history[-1]) / 10


@pytest.mark.parametrize("kind", ["pose", "orientation", "axis", "stack", "rotation", "position"])
def test_a_request_puts_the_mean_at_the_requested_pose(panda, kind):
    tool = panda.tool
    orientation = spec.Orientation(frame=tool, reference=(3.0, 0.2, 0))
    transform = {
        "pose": spec.Pose(frame=tool),
        "orientation": orientation,
        "axis": spec.Axis(frame=tool, axis=(0, 1, 1)),
        "stack": spec.Stack(
            of=[spec.Joints(names=panda.joints[6:]), orientation, spec.Position(frame=tool)]
        ),
        "rotation": spec.Rotation(frame=tool),
        "position": spec.Position(frame=tool),
    }[kind]
    q = np.add(panda.home, [0.3, 0.2, 0, 0.1, 0.2, -0.2, 0])
    pose = evaluate(panda, spec.Pose(frame=tool), q).value
    expert = scenes.held(panda, transform, 0.002)
    after, seconds = moved(panda, expert, pose[:3], Rotation.from_matrix(pose[3:].reshape(3, 3)))
    np.testing.assert_allclose(
        evaluate(panda, after.transform, q).value, expert.distribution.mean, atol=1e-9
    )
    assert seconds > 0.5


def test_a_request_moves_a_target_or_an_object_frame_to_itself(panda):
    goal, turn = np.array([0.4, 0.1, 0.1]), Rotation.from_rotvec([0, 0.2, 0.3])
    after, seconds = moved(panda, scenes.pointing(panda, [0.4, -0.1, 0.1]), goal, turn)
    np.testing.assert_allclose(
        np.add(after.transform.object_position, after.transform.target), goal
    )
    assert seconds == pytest.approx(2.0, abs=0.11)

    on_object = spec.Position(frame=panda.tool, object_position=(0.5, 0, 0))
    after, _ = moved(panda, scenes.held(panda, on_object, 0.002), goal, turn)
    np.testing.assert_allclose(after.transform.object_position, goal)
    np.testing.assert_allclose(after.transform.object_rotation, turn.as_rotvec(), atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("position", (0, 0, 0), (0, 0, 0, 1), "camera"), "unknown frame 'camera'.*panda_link0"),
        (("joints", (0, 0, 0)), "unknown expert with a target 'joints'"),
        (("position", (0, np.nan, 0)), "three numbers"),
        (("position", (0, 0, 0), (0, 0, 0, 0)), "unit quaternion"),
    ],
)
def test_a_bad_request_is_refused(panda, arguments, message):
    guide = scenes.guide_of(panda, scenes.point(panda), scenes.held(panda, spec.Joints(), 1.0))
    with pytest.raises(InputError, match=message):
        GuideLoop(guide).move_target(*arguments)


def test_a_negated_quaternion_changes_nothing(panda):
    guide = scenes.guide_of(panda, scenes.held(panda, spec.Rotation(frame=panda.tool), 0.02))
    runs = []
    for sign in (1, -1):
        rig = scenes.lockstep(guide)
        rig.loop.move_target("rotation", (0, 0, 0), sign * np.array([0.98, 0.2, 0, 0]))
        runs.append(rig.run(1.0).torques)
    assert np.abs(runs[0]).max() > 0.01
    np.testing.assert_allclose(*runs, atol=1e-9)
