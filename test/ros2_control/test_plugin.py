"""The plugin under the real controller manager."""

import os

import numpy as np
import pinocchio
import pytest

from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LawSettings, changed, declared
from poe_control.ros.bringup.plan import controller_parameters
from poe_control.sim.arm import SimulatedArm
from poe_control.testing.scenes import level_plane


@pytest.fixture
def manager(workspace, panda, monkeypatch, tmp_path):
    """With the controller loaded."""
    import rclpy
    from ros2_control.stepped import SteppedManager

    from poe_control.ros.processes import private_domain

    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    with private_domain():
        context = rclpy.Context()
        rclpy.init(context=context)
        environment = {name: workspace[name] for name in workspace if not name.startswith("ROS_")}
        manager = SteppedManager(panda, dict(os.environ) | environment, context)
    try:
        assert manager.manage("load")
        yield manager
    finally:
        manager.close()
        manager.node.destroy_node()
        context.shutdown()


def start(manager, **changes):
    settings = changed(LawSettings(), **changes)
    robot = manager.robot
    backwards = {"joints": robot.joints[::-1], "rotor_inertia_values": robot.rotor_inertia[::-1]}
    assert manager.set(**controller_parameters(robot, settings) | backwards).successful
    assert manager.manage("configure")
    assert manager.activate()
    return settings


def enabled_loop(robot, height=0.003):
    loop = GuideLoop(level_plane(robot, height=height))
    loop.enable()
    return loop


def engage(manager, loop, rounds=6):
    """Guides an arm that stays where it is. Returns each tick's torque."""
    manager.deliver_experts(loop.experts)
    torques = []
    for _ in range(rounds):
        manager.deliver_gains(loop.step(manager.position, manager.velocity, manager.time * 1e-9))
        torques += [manager.tick() for _ in range(40)]
    return np.array(torques)


def weight(robot):
    model = robot.model()
    return pinocchio.computeGeneralizedGravity(model, model.createData(), np.array(robot.home))


def test_life_cycle(manager, panda):
    assert manager.listed().state == "unconfigured"
    start(manager)
    listed = manager.listed()
    assert listed.state == "active"
    assert listed.claimed_interfaces == [f"{joint}/effort" for joint in panda.joints]
    assert listed.required_state_interfaces == [
        f"{joint}/{kind}" for joint in panda.joints for kind in ("position", "velocity")
    ]
    assert not manager.tick().any(), "a Franka adds gravity itself, so floating commands nothing"

    loop = enabled_loop(panda)
    for _ in range(2):
        torques = engage(manager, loop)
        assert np.abs(torques[-1]).max() > 1
        assert np.abs(np.diff(torques, axis=0, prepend=0)).max() <= 1

        assert manager.deactivate()
        assert manager.listed().state == "inactive"
        assert not manager.tick().any()
        manager.until(lambda: manager.diagnostics["mode"] == "inactive")
        assert manager.activate()
        assert not manager.tick().any(), "old gains must not come back"

    assert manager.deactivate()
    assert manager.manage("unload")
    assert manager.listed() is None


def test_torques_equal_the_simulators(manager, panda):
    """Through a push, a change of guide and a loss of gains, on MuJoCo's own states."""
    manager.velocity = np.full(panda.dof, 0.01)  # Its damping shows which ticks the law has seen.
    arm = SimulatedArm(panda, start(manager))
    for time, torque in manager.history:
        if torque.any():
            arm.law.update(manager.position, manager.velocity, time, 0.001)
    arm.time = (manager.time + 1_000_000) * 1e-9
    arm.push((2, 1, -10))
    ours, theirs, modes = [], [], set()
    for loop in (enabled_loop(panda), enabled_loop(panda, height=0.02), None):
        if loop:
            arm.law.set_experts(loop.experts)
            manager.deliver_experts(loop.experts)
        for tick in range(400):
            if loop and tick % 25 == 0:
                gains = loop.step(arm.position, arm.velocity, manager.time * 1e-9)
                arm.law.set_gains(gains)
                manager.deliver_gains(gains)
            ours.append(manager.tick(arm.position.copy(), arm.velocity.copy()))
            arm.step()
            theirs.append(arm.torque.copy())
            modes.add(arm.law.status().mode)
    print("largest difference:", np.abs(np.array(ours) - theirs).max(), "Nm")
    assert {"guiding", "damping"} <= modes
    assert np.abs(theirs).max() > 3
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


def test_update_neither_allocates_nor_locks(manager, panda):
    from sensor_msgs.msg import JointState

    start(manager)
    manager.tick(verb="count_logging")
    assert manager.allocations > 0 and manager.locks > 0, "the counters must be able to count"
    manager.allocations = manager.locks = 0

    # A reliable subscriber that is never spun, beside the client's own.
    stalled = type(manager.node)("stalled", context=manager.node.context)
    stalled.create_subscription(JointState, "poe_controller/state", lambda state: None, 1)
    loops = [enabled_loop(panda, height) for height in (0.002, -0.002, 0.004)]
    largest = ticks = 0

    def churn():
        nonlocal largest, ticks
        loop = loops[ticks // 200 % len(loops)]
        if ticks % 200 == 0:
            manager.post_experts(loop.experts)
        manager.post_gains(loop.step(manager.position, manager.velocity, manager.time * 1e-9))
        for _ in range(5):
            largest = max(largest, np.abs(manager.tick(verb="count")).max())
        ticks += 5

    def received(name):
        return int(manager.diagnostics.get(f"received_{name}", 0))

    manager.until(lambda: received("guides") >= 20 and received("gains") >= 500, churn)
    for _ in range(600):  # The gains go stale, and then the state is lost.
        manager.tick(verb="count")
    for _ in range(50):
        manager.tick(np.full(panda.dof, np.nan), np.zeros(panda.dof), verb="count")
    stalled.destroy_node()
    print(f"{ticks + 650} ticks, {received('guides')} guides, {received('gains')} gains")
    assert largest > 0.5, "the guides must have been in force"
    assert (manager.allocations, manager.locks) == (0, 0)


def test_bad_input_gives_a_safe_torque(manager, panda):
    start(manager)
    loop = enabled_loop(panda)
    torques = list(engage(manager, loop))
    good = loop.step(manager.position, manager.velocity, manager.time * 1e-9)
    manager.deliver_experts("{not a guide")
    for gains in ([], good[:-1], np.where(np.arange(len(good)) > 8, np.nan, good)):
        manager.deliver_gains(gains)
        torques.append(manager.tick())
    for period in (0, -(10**8), 10**10):  # Time pauses, jumps back and leaps ahead.
        torques.append(manager.tick(period=period))
    lost = np.full(panda.dof, np.nan)
    torques += [manager.tick(lost, lost) for _ in range(600)]
    assert np.abs(np.diff(torques, axis=0)).max() <= 1
    np.testing.assert_allclose(torques[-1], 0, atol=1e-3)
    assert manager.listed().state == "active"


def test_dry_run_publishes_the_torque_that_it_withholds(manager, panda):
    start(manager, dry_run=True)
    loop = enabled_loop(panda)
    assert not engage(manager, loop).any()
    gains = loop.step(manager.position, manager.velocity, manager.time * 1e-9)
    manager.deliver_gains(gains)
    assert manager.state.name == panda.joints
    assert list(manager.state.position) == panda.home
    assert np.abs(manager.state.effort).max() > 1

    assert manager.set(dry_run=False).successful
    torques = engage(manager, loop)
    assert np.abs(torques[-1]).max() > 1
    assert np.abs(np.diff(torques, axis=0, prepend=0)).max() <= 1


def test_with_gravity_the_arm_is_carried_from_first_tick_to_last(manager, panda):
    start(manager, gravity=True)
    np.testing.assert_allclose(manager.tick(), weight(panda), atol=1e-9)
    engage(manager, enabled_loop(panda))
    assert manager.deactivate()
    np.testing.assert_allclose(manager.tick(), weight(panda), atol=1e-9)


def test_parameters_have_ranges_and_freeze_once_configured(manager):
    from rcl_interfaces.srv import DescribeParameters

    settings = declared(LawSettings)
    names = [setting.name for setting in settings]
    described = manager.call("poe_controller/describe_parameters", DescribeParameters, names=names)
    for setting, descriptor in zip(settings, described.descriptors, strict=True):
        assert descriptor.description == setting.description
        for limits in descriptor.floating_point_range:
            assert (limits.from_value, limits.to_value) == (setting.lowest, setting.highest)
    assert not manager.set(max_force=1e6).successful
    assert not manager.set(state_period=0.5).successful

    start(manager, max_force=30.0)
    assert manager.set(max_force=30.0).successful
    assert "`max_force` cannot change" in manager.set(max_force=20.0).reason


def test_a_bad_configuration_is_refused_and_can_be_mended(manager, panda):
    assert not manager.manage("configure")
    good = controller_parameters(panda, LawSettings())
    massless = panda.urdf.replace("inertial>", "ignored>")
    for mistake in (
        {"joints": ["elbow", *panda.joints[1:]]},
        {"urdf": massless, "rotor_inertia": False},
        {"tick": 0.002},
        {"max_force": float("nan")},
    ):
        assert not (manager.set(**good | mistake).successful and manager.manage("configure"))
    start(manager)
