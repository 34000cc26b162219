"""The self-collision guard and the keep-out planes. coal judges them, on other shapes."""

import numpy as np
import pytest
from msgspec.structs import replace

from poe_control import InputError, load_settings
from poe_control.control.law import make_law
from poe_control.control.settings import LawSettings, changed
from poe_control.robot.collision import Collision
from poe_control.robot.end_effector import EndEffector, mount
from poe_control.sim.arm import Flaws, SimulatedArm
from poe_control.testing import clearance, scenes

LONG_TOOL = EndEffector(hand=False, mass=1.0, centre=(0, 0, 0.1), tcp=(0, 0, 0.25))


def low(robot):
    return scenes.reach(robot, [0.35, 0, 0.15], robot.home)


@pytest.mark.parametrize("guided", [True, False], ids=["guided", "floating"])
def test_a_push_along_a_low_plane_stops_before_the_reflex_and_can_come_back(panda, guided):
    q = low(panda)
    guide = scenes.guide_of(panda, scenes.plane(panda, at=q), at=q)

    def pushed(**law):
        rig = scenes.lockstep(guide, law=law, enable=guided)
        return rig, rig.run(1.5, [-6, 0, 0]).positions[::10]

    assert clearance.from_itself(panda)(pushed(self_collision=False)[1]) < 0
    rig, positions = pushed()
    assert 0 < clearance.from_reflex(panda)(positions) < 0.03
    assert "self_collision" in rig.arm.law.status().limits
    assert np.ptp(rig.run(0.5, [3, 0, 0]).tool_positions[:, 0]) > 0.02


@pytest.mark.parametrize("case", ["long tool", "no capsules in the file"])
def test_a_tool_and_an_older_guide_are_guarded_too(fr3, case):
    robot = mount(fr3, LONG_TOOL) if case == "long tool" else replace(fr3, collision=Collision())
    arm = SimulatedArm(robot, start=low(robot))
    arm.push([-20, 0, 0])
    positions = [arm.step(10) or arm.position for _ in range(120)]
    assert clearance.from_itself(robot)(positions) > 0.02
    assert "self_collision" in arm.law.status().limits


def test_a_floating_arm_stays_out_of_two_planes_and_slides_along_them(panda):
    arm = SimulatedArm(panda, LawSettings(keep_out="z < 0.08, x - 0.5*z > 0.45"), low(panda))
    arm.push([15, 2, -15])
    positions = [arm.step(10) or arm.position for _ in range(150)]
    slope = np.array([-1, 0, 0.5, -0.45]) / np.hypot(1, 0.5)
    for normal, offset in (((0, 0, 1), 0.08), (slope[:3], slope[3])):
        assert 0 < clearance.from_plane(panda, normal, offset)(positions) < 0.04
    assert "keep_out" in arm.law.status().limits
    assert arm.tool_position[1] > 0.1


def test_the_corner_of_the_hand_stops_at_the_margin_too(panda):
    start = np.add(panda.home, [0.5, 0, 0, 0, 0, 0, 0])
    normal = np.array([0.2, -1, -0.3]) / np.linalg.norm([0.2, -1, -0.3])
    region = "{} x {:+} y {:+} z < -0.4".format(*normal)
    arm = SimulatedArm(panda, LawSettings(keep_out=region), start)
    arm.push(-5 * normal)
    positions = [arm.step(10) or arm.position for _ in range(100)]
    assert 0.017 < clearance.from_plane(panda, normal, -0.4)(positions) < 0.04


def test_a_guide_cannot_pull_the_tool_through_a_plane(panda):
    q = low(panda)
    guide = scenes.guide_of(panda, scenes.point(panda, at=q, shift=[0, 0, -0.2]), at=q)
    run = scenes.lockstep(guide, law={"keep_out": "z < 0.07"}).run(2.0)
    assert 0 < clearance.from_plane(panda, (0, 0, 1), 0.07)(run.positions[::20]) < 0.04


@pytest.mark.parametrize("case", ["at its stops", "near its base", "inside a plane"])
def test_no_wall_moves_an_arm_that_starts_at_rest(fr3, case):
    start = {
        "at its stops": [fr3.upper[0], 0, 0, fr3.upper[3] - 0.01, 0, fr3.lower[5], -3.04],
        "near its base": scenes.reach(fr3, [0.15, 0, 0.2], fr3.home),
    }.get(case, fr3.home)
    assert case == "inside a plane" or clearance.from_reflex(fr3)(start) < 0.02
    settings = LawSettings(keep_out="z < 0.6" if case == "inside a plane" else "")
    quiet = SimulatedArm(fr3, settings, start)
    assert not any(quiet.step() or quiet.torque.any() for _ in range(300))
    flaws = Flaws(friction=0.1, position_noise=1e-4, velocity_noise=0.01)
    noisy = SimulatedArm(fr3, settings, start, flaws=flaws)
    noisy.step(1500)
    np.testing.assert_allclose(noisy.position, start, atol=0.003)


def test_an_arm_that_starts_inside_a_wall_can_leave_it_and_not_come_back(panda):
    height = scenes.tool_at(panda)[2]
    arm = SimulatedArm(panda, LawSettings(keep_out=f"z < {height + 0.02}"))

    def rise(force):
        arm.push([0, 0, force])
        arm.step(900)
        return arm.tool_position[2] - height

    assert rise(-10) > -0.01
    assert rise(4) > 0.1
    rise(-10)
    assert 0.02 < rise(-10) < 0.08


@pytest.mark.parametrize(
    "text", ["z", "z < ", "w < 0", "z = 0", "z < 0 m", "x - x < 1", "z < nan", "z < 0; x > 1"]
)
def test_a_region_that_cannot_be_read_is_refused(text, tmp_path):
    with pytest.raises(InputError, match="keep_out"):
        changed(LawSettings(), keep_out=text)
    (path := tmp_path / "control.yaml").write_text(
        f"/**/poe_controller: {{ros__parameters: {{keep_out: '{text}'}}}}"
    )
    with pytest.raises(InputError, match=r"control\.yaml.*z < 0, x"):
        load_settings(path)


def test_compensating_a_friction_that_is_not_known_is_refused(panda):
    with pytest.raises(InputError, match="needs `friction`"):
        make_law(replace(panda, friction=[0.0] * 7), LawSettings(friction_compensation=True))
