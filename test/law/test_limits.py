"""The limits that always hold. Each test also shows that it fails with its guard loosened."""

import numpy as np
import pinocchio
import pytest

from poe_control.control.loop import GuideLoop
from poe_control.control.settings import changed
from poe_control.guide import transforms as spec
from poe_control.guide.guide import Expert
from poe_control.guide.transforms import LogDistance
from poe_control.robot.end_effector import EndEffector, mount
from poe_control.testing import scenes


def held_off(guide, q, *, seconds=3.0, **law):
    """The torques while a firm grip keeps the arm at `q`, and the law's last status."""
    rig = scenes.lockstep(guide, law=law)
    arm, rest, torques = rig.arm, np.zeros(len(q)), []
    for tick in range(round(seconds * 1000)):
        if tick % 10 == 0:
            rig.send(rig.loop.step(q, rest, tick / 1000))
        torques.append(arm.law.update(q, rest, tick / 1000, 0.001))
    return np.array(torques), arm.law.status()


def test_the_force_is_limited_and_keeps_its_direction(panda):
    direction = np.array([0.48, 0.6, -0.64])
    guide = scenes.guide_of(panda, scenes.plane(panda, normal=direction, shift=0.2 * direction))

    def force(**law):
        torques, status = held_off(guide, panda.home, **law)
        return scenes.tool_wrench(panda, [panda.home], torques[-1:])[0, :3], status.limits

    limited, limits = force()
    np.testing.assert_allclose(limited, 39 * direction, atol=0.5)
    assert "force" in limits
    assert np.linalg.norm(force(max_force=1000)[0]) > 45

    weak, limits = force(torque_share=0.05)
    assert np.linalg.norm(weak) < 15
    np.testing.assert_allclose(weak / np.linalg.norm(weak), direction, atol=1e-6)
    assert "torque" in limits


def test_a_torque_that_the_tool_does_not_feel_is_limited_too(panda):
    shoulder = spec.Joints(names=panda.joints[:1])
    guide = scenes.guide_of(panda, scenes.held(panda, shoulder, 0.002, shift=1.0))
    assert held_off(guide, panda.home)[0].max() < 11
    assert held_off(guide, panda.home, max_moment=200)[0].max() > 15


@pytest.mark.parametrize("gravity", [False, True])
def test_with_gravity_the_wrist_stays_within_its_limit(panda, gravity):
    robot = mount(panda, EndEffector(mass=1.5, centre=(0.0, 0.0, 0.15)))
    model = robot.model()
    q = np.add(robot.home, [0, 0, 0, 0, 0, 1.2, 0])
    weight = pinocchio.computeGeneralizedGravity(model, model.createData(), q)
    lift = scenes.held(robot, spec.Joints(names=robot.joints[5:6]), 0.002, at=q, shift=1.0)
    torques, status = held_off(scenes.guide_of(robot, lift, at=q), q, gravity=gravity)
    total = torques[:, 5] + (0 if gravity else weight[5])
    assert weight[5] > 5
    assert total.max() == pytest.approx(10.8)
    assert "torque" in status.limits


def test_a_blow_changes_the_torque_by_at_most_one_newton_metre_a_tick(panda):
    def largest_step(**law):
        rig = scenes.lockstep(scenes.guide_of(panda, scenes.point(panda)), law=law)
        runs = rig.run(0.5), rig.run(0.01, [0, 0, -300]), rig.run(0.5)
        return scenes.torque_steps(*runs).max()

    assert largest_step() <= 1 < largest_step(max_torque_step=1000)


@pytest.mark.parametrize("sigma", [0.001, 0.008])
def test_enabled_far_away_the_tool_approaches_slowly_and_arrives(panda, sigma):
    shift = np.array([0.2, 0.25, -0.2])
    guide = scenes.guide_of(panda, scenes.point(panda, sigma, shift=shift))
    rig = scenes.lockstep(guide)
    first = rig.run(1.0)
    assert rig.arm.law.status().mode == "approaching"
    rest = rig.run(3.5)
    assert max(scenes.tool_speed(first).max(), scenes.tool_speed(rest).max()) <= 0.25
    np.testing.assert_allclose(rest.tool_positions[-1], scenes.tool_at(panda) + shift, atol=0.001)
    assert rig.arm.law.status().mode == "guiding"
    if sigma > 0.002:  # A stiff guide's damping is so heavy that the force limit alone would do.
        unguarded = scenes.lockstep(guide, law={"approach_speed": 100}).run(3)
        assert scenes.tool_speed(unguarded).max() > 0.25


def test_a_target_that_jumps_in_the_gains_is_approached_slowly(panda):
    """The slow loop would move it gradually. This is for when that goes wrong."""
    goal = scenes.tool_at(panda) + np.array([0.2, 0.2, 0])

    def after_jump(**law):
        rig = scenes.lockstep(scenes.guide_of(panda, scenes.point(panda)), law=law)
        rig.run(2.0)
        rig.loop = GuideLoop(scenes.guide_of(panda, scenes.point(panda, shift=[0.2, 0.2, 0])))
        rig.loop.enable()
        return rig.run(3.0)

    run = after_jump()
    assert (
        scenes.tool_speed(run).max()
        <= 0.25
        < scenes.tool_speed(after_jump(approach_speed=100)).max()
    )
    np.testing.assert_allclose(run.tool_positions[-1], goal, atol=0.001)


@pytest.mark.parametrize("arm", ["panda", "fr3"])
@pytest.mark.parametrize("push", [(30, 0, 0), (-30, 0, 0), (-10, 28, 0)], ids=str)
def test_a_hard_push_leaves_each_joint_in_range_and_under_its_speed_limit(arm, push, request):
    robot = request.getfixturevalue(arm)

    def pushed(**law):
        rig = scenes.lockstep(scenes.guide_of(robot, scenes.plane(robot)), law=law)
        rig.run(0.7)
        run = rig.run(3.0, push)
        return scenes.joint_room(robot, run), scenes.speed_share(robot, run).max()

    room, speed = pushed()
    assert room > 0.02
    assert speed < 1 < pushed(wall_frequency=0)[1]


def test_a_twist_that_grows_keeps_the_fr3s_wrist_under_its_shrinking_speed_limit(fr3):
    start = np.array(fr3.home)
    start[6] = fr3.upper[6] - 0.3
    arm = scenes.lockstep(scenes.guide_of(fr3), start=start).arm
    for tick in range(1000):
        twist = tick / 100 * np.eye(7)[6]
        arm.apply(arm.law.update(*arm.sense(), arm.time, arm.tick) + twist)
        assert arm.velocity[6] < np.sqrt(34 * (fr3.upper[6] - arm.position[6])) - 0.4592
    assert 0.04 < fr3.upper[6] - arm.position[6] < 0.08


def test_a_wall_stops_a_joint_before_its_end(panda):
    def twisted(seconds, **law):
        arm = scenes.lockstep(scenes.guide_of(panda), law=law).arm
        for _ in range(round(1000 * seconds)):
            arm.apply(arm.law.update(*arm.sense(), arm.time, arm.tick) + 5 * np.eye(7)[6])
        return panda.upper[6] - arm.position[6], arm.law.status().limits

    assert "joint_speed" in twisted(0.5)[1]
    room, limits = twisted(3.0)
    assert 0.02 < room < 0.08
    assert "joint_range" in limits
    assert twisted(3.0, wall_frequency=0)[0] < 0


@pytest.mark.parametrize(
    "change", ["same guide", "shifted guide", "disable", "firmness", "dry run"]
)
def test_a_change_while_held_gives_no_bump(panda, change):
    def largest_step(**law):
        rig = scenes.lockstep(scenes.guide_of(panda, scenes.point(panda, 0.004)), law=law)
        rig.run(1.5, [0, 0, -10])
        before = rig.run(0.1, [0, 0, -10])
        if change == "disable":
            rig.loop.disable()
        elif change == "firmness":
            rig.loop.configure(changed(rig.loop.settings.lqt, firmness=12))
        elif change == "dry run":
            rig.arm.law.set_dry_run(True)
        else:
            shift = [0, 0, -0.02 * (change == "shifted guide")]
            experts = scenes.point(panda, 0.004, shift=shift), scenes.upright(panda, 0.05)
            rig.hand_over(GuideLoop(scenes.guide_of(panda, *experts)))
            rig.loop.enable()
        return scenes.torque_steps(before, rig.run(0.15, [0, 0, -10])).max()

    assert largest_step() < 0.1
    if change != "same guide":
        assert largest_step(blend_rate=1e6, fade_time=0.001) > 0.2


def test_a_guide_that_takes_over_at_speed_stops_the_arm_and_does_not_drive_it(panda):
    rig = scenes.lockstep(scenes.guide_of(panda, scenes.plane(panda)))
    rig.run(0.7)
    assert scenes.tool_speed(rig.run(0.4, [15, 15, 0]))[-1] > 0.7
    rig.hand_over(GuideLoop(scenes.guide_of(panda, scenes.point(panda, 0.001))))
    rig.loop.enable()
    rig.run(0.4)
    run = rig.run(3.5)
    assert scenes.tool_speed(run).max() < 0.25
    np.testing.assert_allclose(run.tool_positions[-1], scenes.tool_at(panda), atol=0.001)


def test_a_dry_run_computes_the_torque_and_does_not_apply_it(panda):
    guide = scenes.guide_of(panda, scenes.point(panda, shift=[0, 0, 0.1]))
    rig = scenes.lockstep(guide, law={"dry_run": True})
    assert not rig.run(2.0).torques.any()
    assert np.abs(rig.arm.law.guide_torque).max() > 5
    rig.arm.law.set_dry_run(False)
    run = rig.run(2.0)
    assert scenes.tool_speed(run).max() < 0.25
    assert run.tool_positions[-1, 2] == pytest.approx(scenes.tool_at(panda)[2] + 0.1, abs=0.001)


def awkward(robot):
    """Experts, each with a joint whose slow sweep leads through its worst place."""
    tool, tip = robot.tool, tuple(scenes.tool_at(robot).tolist())
    half_turned = np.add(robot.home, [0, 0, 0, 0, 0, 0, -np.pi])
    reference = scenes.evaluate(robot, spec.Orientation(frame=tool), half_turned).value
    near = spec.LogDistance(frame=tool, target=tip)
    turned = spec.Orientation(frame=tool, reference=tuple(reference.tolist()))
    return {
        "pointing": (scenes.pointing(robot, tip), 0),
        "distance": (Expert(name="d", transform=near, distribution=scenes.gaussian([-2], 0.02)), 0),
        "orientation": (scenes.held(robot, turned, 0.02, at=half_turned), 6),
        "rotation": (scenes.held(robot, spec.Rotation(frame=tool), 0.02, at=half_turned), 6),
        "singular": (scenes.point(robot, shift=[1, 0, 0.5]), 3),
    }


@pytest.mark.parametrize("case", ["pointing", "distance", "orientation", "rotation", "singular"])
def test_the_force_is_bounded_and_continuous_in_awkward_places(panda, case):
    expert, joint = awkward(panda)[case]
    centre = np.array([0, 0.9, 0, -0.467, 0, 1.5, 0] if case == "singular" else panda.home)
    guide = scenes.guide_of(panda, expert, at=centre)
    # With nothing else to smooth it, a jump in the force would show as a jump in the torque.
    rig = scenes.lockstep(
        guide, law={"max_torque_step": 1000, "blend_rate": 1e6, "energy_budget": 1e6}
    )
    law, velocity, torques = rig.arm.law, 0.05 * np.eye(7)[joint], []
    for tick in range(4000):
        q, time = centre + (tick - 3000) / 1000 * velocity, tick / 1000
        if tick % 10 == 0:
            law.set_gains(rig.loop.step(q, velocity, time))
        torques.append(law.update(q, velocity, time, 0.001))
        assert law.status().force <= 40
    assert law.status().engagement == 1
    assert np.abs(torques).max() > 0.5
    assert np.abs(np.diff(torques, axis=0)).max() < min(0.5, 0.1 * np.abs(torques).max())


def test_a_hand_that_slides_fast_round_a_small_sphere_is_not_braked(panda):
    """Each new gains message then turns the spring, which must not pass for a jump of the guide."""
    centre = scenes.tool_at(panda) + np.array([0.05, 0, -0.11])
    sphere = scenes.held(panda, LogDistance(frame=panda.tool, target=tuple(centre.tolist())), 0.012)
    rig, modes = scenes.lockstep(scenes.guide_of(panda, sphere)), set()
    rig.run(1.0)

    def hand(arm):
        modes.add(arm.law.status().mode)
        return 3 * np.sin(np.array([2, 1.3, 2.9]) * (arm.time - 1))

    run = rig.run(4.0, hand)
    assert scenes.tool_speed(run).max() > 0.35
    assert modes == {"guiding"}
    assert scenes.torque_steps(run).max() < 0.5
