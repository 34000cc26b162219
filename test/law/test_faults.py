"""What the law does when its inputs fail. Where a setting can undo a guard, that is tried too."""

import json

import numpy as np
import pytest
from msgspec.structs import replace

from poe_control import InputError
from poe_control.control.law import make_law
from poe_control.control.loop import GuideLoop, floating_gains
from poe_control.control.native import native
from poe_control.sim.arm import Flaws
from poe_control.testing import scenes

PUSH = [0, 0, -10]


@pytest.fixture(scope="module")
def plane(panda):
    return scenes.guide_of(panda, scenes.plane(panda))


def block(loop, gains, label):
    """A view of one block of a gains message."""
    labels, sizes = zip(*loop.layout, strict=True)
    return np.split(gains, np.cumsum(sizes))[labels.index(label)]


def spoil(rig, labels, change):
    """From now on, `change` is made to those blocks of each gains message."""

    def send(gains):
        for label in labels:
            values = block(rig.loop, gains, label)
            values[:] = change(values)
        rig.arm.law.set_gains(gains)

    rig.send = send


def test_without_gains_the_arm_comes_to_rest_and_with_them_it_engages_gently(panda, plane):
    def cut_off(**law):
        rig = scenes.lockstep(plane, law=law)
        rig.run(0.5)
        rig.run(0.5, [3, 0, 0])
        rig.send = lambda gains: None
        rig.run(0.085)
        assert rig.arm.law.status().mode == "guiding"
        return rig, rig.run(0.7)

    assert scenes.tool_speed(cut_off(gains_timeout=60)[1])[-1] > 0.02
    rig, run = cut_off()
    status = rig.arm.law.status()
    assert (status.mode, status.faults, status.engagement) == ("damping", ["stale_gains"], 0)
    assert scenes.tool_speed(run)[-1] < 1e-3
    assert rig.arm.law.diagnostics().level == 2

    height = scenes.tool_at(panda)[2]
    assert rig.run(0.7, PUSH).tool_positions[-1, 2] < height - 0.08
    rig.run(0.5)
    rig.send = rig.arm.law.set_gains
    back = rig.run(2.5)
    assert scenes.tool_speed(back).max() <= 0.25
    assert scenes.torque_steps(back).max() < 0.2
    assert back.tool_positions[-1, 2] == pytest.approx(height, abs=0.001)


def set_in(label, change, where=slice(None)):
    def mutate(loop, gains):
        values = block(loop, gains, label)
        values[where] = change(values[where])
        return gains

    return mutate


BAD_GAINS = {
    "nan": ("not_finite", set_in("gain", lambda x: np.nan, 3)),
    "infinite": ("not_finite", set_in("damping", lambda x: np.inf, 0)),
    "empty": ("misshapen", lambda loop, gains: []),
    "short": ("misshapen", lambda loop, gains: gains[:-1]),
    "long": ("misshapen", lambda loop, gains: [*gains, 0]),
    "version": ("misshapen", set_in("header", lambda x: 2, 0)),
    "not a rotation": ("misshapen", set_in("objects", lambda x: 2 * x)),
    "stiff": ("too_large", set_in("gain", lambda x: 100 * x)),
    "precise": ("too_large", set_in("precision", lambda x: 100 * x)),
    "damped": ("too_large", set_in("damping", lambda x: 20 * x)),
    "huge": ("too_large", set_in("upper", lambda x: 1e300)),
    "old": ("old", set_in("header", lambda x: x - 0.2, 2)),
    "overtaken": ("old", set_in("header", lambda x: x - 0.02, 2)),
    "from the future": ("old", set_in("header", lambda x: x + 1, 2)),
    "old release": ("old", lambda loop, gains: floating_gains(gains[2] - 0.2)),
    "other guide": ("other_guide", set_in("header", lambda x: x + 1, 1)),
}


@pytest.mark.parametrize("case", BAD_GAINS)
def test_bad_gains_are_counted_and_not_felt(plane, case):
    reason, mutate = BAD_GAINS[case]
    clean, tried = scenes.lockstep(plane), scenes.lockstep(plane)
    for rig in (clean, tried):
        rig.run(0.405, PUSH)
    gains = tried.loop.step(tried.arm.position, tried.arm.velocity, tried.arm.time)
    for bound in ("lower", "upper"):  # So that they would be felt.
        block(tried.loop, gains, bound)[:] += 0.01
    tried.send(mutate(tried.loop, gains))
    np.testing.assert_array_equal(tried.run(0.05, PUSH).torques, clean.run(0.05, PUSH).torques)
    counts = tried.arm.law.status().rejected_gains
    assert counts[reason] == sum(counts.values()) == 1


def test_large_gains_are_felt_if_nothing_screens_them(plane):
    rig = scenes.lockstep(plane, law={"reject_frequency": 1e6})
    spoil(rig, ["gain"], lambda x: 100 * x)
    rig.run(0.5, PUSH)
    assert rig.arm.law.status().accepted_gains == 50


FAULTS = {
    "nan position": ("invalid_state", lambda q, v, t, dt: (q * np.nan, v, t, dt)),
    "infinite velocity": ("invalid_state", lambda q, v, t, dt: (q, v + np.inf, t, dt)),
    "huge position": ("invalid_state", lambda q, v, t, dt: (q + 1e300, v, t, dt)),
    "too few joints": ("invalid_state", lambda q, v, t, dt: (q[:6], v[:6], t, dt)),
    "jump": ("state_jump", lambda q, v, t, dt: (q + 0.3, v, t, dt)),
    "late": ("late_tick", lambda q, v, t, dt: (q, v, t, 0.05)),
    "velocity spike": ("state_jump", lambda q, v, t, dt: (q, v + 100, t, dt)),
    "pause": ("clock", lambda q, v, t, dt: (q, v, 1.0, 0.0)),
    "backward": ("clock", lambda q, v, t, dt: (q, v, -t, -dt)),
    "nan time": ("clock", lambda q, v, t, dt: (q, v, np.nan, np.nan)),
}


@pytest.mark.parametrize("case", FAULTS)
def test_a_bad_state_or_clock_gives_a_safe_torque_and_a_named_fault(panda, plane, case):
    fault, spoiled = FAULTS[case]
    rig = scenes.lockstep(plane)
    arm, torques = rig.arm, [rig.run(1.0, [0, 0, -2]).torques[-1]]
    for _ in range(3 if case == "velocity spike" else 600):
        torques.append(arm.law.update(*spoiled(*arm.sense(), arm.time, arm.tick)))
        arm.time += arm.tick
    assert fault in arm.law.status().faults
    assert np.abs(np.diff(torques, axis=0)).max() <= 1
    if case != "velocity spike":
        assert np.abs(torques).max() <= np.abs(torques[0]).max() + 0.1
        assert np.abs(torques[-1]).max() < 0.05

    run = rig.run(3.0, [0, 0, -2])
    assert (arm.law.status().mode, arm.law.status().faults) == ("guiding", [])
    assert run.tool_positions[-1, 2] == pytest.approx(scenes.tool_at(panda)[2] - 0.001, abs=0.001)


@pytest.mark.parametrize(("case", "setting"), [("jump", "state_jump"), ("late", "late_tick")])
def test_without_its_guard_the_guide_acts_on_a_bad_tick(plane, case, setting):
    def engagement(**law):
        rig = scenes.lockstep(plane, law=law)
        rig.run(0.5)
        rig.arm.law.update(*FAULTS[case][1](*rig.arm.sense(), rig.arm.time, rig.arm.tick))
        return rig.arm.law.status().engagement

    assert (engagement(), engagement(**{setting: 60})) == (0, 1)


def test_guiding_goes_on_after_the_clock_is_set_back(plane):
    rig = scenes.lockstep(plane)
    rig.arm.time = 1.7e9
    rig.run(0.505, PUSH)
    rig.arm.time = 0.0
    rig.run(0.5, PUSH)
    status = rig.arm.law.status()
    assert (status.engagement, status.faults) == (1, ["clock"])
    assert status.gains_age < 0.011


@pytest.mark.parametrize("labels", [["damping"], ["damping", "gain"]], ids=str)
def test_gains_that_feed_in_energy_spend_the_budget_and_are_taken_away(plane, labels):
    def wrong_sign(**law):
        rig = scenes.lockstep(plane, law=law)
        rig.run(0.5)
        spoil(rig, labels, np.negative)
        rig.run(0.05, [0, 0, -3])
        work = 0.0
        for _ in range(2000):
            rig.run(0.001)
            work += rig.arm.law.guide_torque @ rig.arm.velocity * rig.arm.tick
        return rig, work

    assert wrong_sign(energy_budget=1e6)[1] > 4
    rig, work = wrong_sign()
    assert work < 2.05
    assert rig.arm.law.status().mode == "damping"
    assert set(rig.arm.law.status().faults) & {"energy", "oscillation"}
    assert np.abs(rig.arm.velocity).max() < 0.01

    rig.send = rig.arm.law.set_gains
    rig.run(0.5)
    assert rig.arm.law.status().mode == "damping"
    rig.loop.disable()
    rig.run(0.02)
    rig.loop.enable()
    rig.run(3.0)
    assert rig.arm.law.status().mode == "guiding"


def test_a_delay_beyond_the_margin_does_not_leave_the_arm_oscillating(panda):
    guide = scenes.guide_of(panda, scenes.point(panda, 0.001))

    def shaking(**law):
        rig = scenes.lockstep(guide, law=law, flaws=Flaws(torque_delay=30))
        rig.run(0.5, [3, 3, 3])
        return scenes.tool_speed(rig.run(4.0))[-500:].max(), rig.arm.law.status().faults

    speed, faults = shaking()
    assert speed < 0.005 < 0.05 < shaking(energy_budget=1e6)[0]
    assert faults == ["oscillation"]


def test_a_hand_that_shakes_the_tool_does_not_trip_the_budget(panda):
    rig = scenes.lockstep(scenes.guide_of(panda, scenes.point(panda, 0.004)))
    rig.run(5.0, lambda arm: np.array([9, 9, 9]) * np.sin(2 * np.pi * 3 * arm.time))
    assert rig.arm.law.status().faults == []


def test_a_guide_for_another_robot_is_refused_with_the_difference(panda, fr3, plane):
    def refusal(robot):
        return make_law(robot).set_experts(GuideLoop(plane).experts)

    assert refusal(panda) == ""
    assert "its joints are panda_joint1" in refusal(fr3)
    assert "panda_joint4 ranges from -3.0718 to -0.0698, and this one's from -3.077" in refusal(
        replace(panda, urdf=fr3.urdf.replace("fr3", "panda"))
    )
    longer = replace(panda, urdf=panda.urdf.replace("0.1034", "0.1234"))
    assert "panda_hand_tcp lies 20 mm and 0 degrees from" in refusal(longer)


@pytest.mark.parametrize("text", ["", "{}", "[" * 100_000, '{"version": 2}', "\u00e9"], ids=len)
def test_a_damaged_experts_message_leaves_the_guide_in_force(plane, text):
    rig = scenes.lockstep(plane)
    assert rig.arm.law.set_experts(text)
    rig.run(0.4)
    assert rig.arm.law.status().engagement == 1
    assert "refused" in rig.arm.law.diagnostics().message


def test_a_transform_nested_too_deeply_is_refused(panda, plane):
    message = json.loads(GuideLoop(plane).experts)
    for _ in range(100):
        expert = message["experts"][0]
        expert["transform"] = {"type": "stack", "of": [expert["transform"]]}
    assert "nested too deeply" in make_law(panda).set_experts(json.dumps(message))


def test_joints_may_be_listed_in_any_order_and_others_are_locked(panda):
    fingers = panda.urdf.replace(
        'name="panda_leftfinger_joint" type="fixed">',
        'name="panda_leftfinger_joint" type="prismatic">'
        '<limit upper="0.04" effort="1" velocity="1"/>',
    )
    assert fingers != panda.urdf
    rotors = np.linspace(0.1, 0.4, 7).tolist()
    laws = [
        native.Law(
            native.RobotDescription(urdf, panda.joints[::step], panda.tool, rotors[::step]),
            native.Settings(),
        )
        for urdf, step in ((panda.urdf, 1), (fingers, -1))
    ]
    assert laws[1].joint_names == panda.joints
    torques = [law.update(panda.home, np.linspace(-0.5, 0.5, 7), 0.0, 0.001) for law in laws]
    np.testing.assert_allclose(*torques, atol=1e-12)


def test_a_robot_without_inertias_is_refused(panda):
    bare = panda.urdf.replace("inertial>", "unknown>")
    with pytest.raises(InputError, match="mass matrix is not positive definite"):
        make_law(replace(panda, urdf=bare, rotor_inertia=[0.0] * 7))
