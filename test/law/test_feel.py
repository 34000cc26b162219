"""The law on an arm with noise, friction, and other rotors than its model's."""

import numpy as np
import pytest

from poe_control.guide.transforms import Rotation
from poe_control.sim.arm import Flaws
from poe_control.testing import feel, scenes


@pytest.fixture(params=["panda", "fr3"])
def robot(request):
    return request.getfixturevalue(request.param)


def test_velocity_noise_does_not_make_the_torque_buzz(robot):
    plane = scenes.level_plane(robot)
    assert feel.buzz(plane) <= 0.15 < feel.buzz(plane, velocity_filter=0)
    assert feel.buzz(plane, friction_compensation=True) <= 0.15


def test_the_filter_does_not_delay_the_brake_of_a_light_wrist(panda):
    rig = scenes.lockstep(scenes.level_plane(panda), lqt={"rotor_inertia": False})
    rig.run(0.4)
    assert scenes.speed_share(panda, rig.run(0.2, [0, 30, 0])).max() < 1


def test_friction_compensation_halves_the_force_that_leading_takes(robot):
    plain, eased = (
        feel.leading_force(robot, robot.friction, friction_compensation=on) for on in (False, True)
    )
    assert 0 < eased <= plain / 2


@pytest.mark.parametrize("guided", [True, False], ids=["guided", "floating"])
def test_with_half_the_friction_of_its_model_the_arm_never_moves_by_itself(fr3, guided):
    flaws = Flaws(friction=np.array(fr3.friction) / 2, velocity_noise=0.01, torque_delay=2)
    law = {"friction_compensation": True}
    rig = scenes.lockstep(scenes.level_plane(fr3), law=law, flaws=flaws, enable=guided)
    assert np.ptp(rig.run(1.5).positions, axis=0).max() < 0.003
    rig.run(0.15, [4, 4, 0])
    speed = scenes.tool_speed(rig.run(2.0))
    assert speed[-1] < speed[100] / 2


@pytest.mark.parametrize("factor", [0.25, 3.0])
def test_the_fr3_is_stable_with_a_wrong_rotor_inertia(fr3, factor):
    turn = scenes.held(fr3, Rotation(frame=fr3.tool), 0.005)
    guide = scenes.guide_of(fr3, scenes.point(fr3, 0.001), turn)
    rig = scenes.lockstep(guide, flaws=Flaws(rotor_factor=factor, torque_delay=2))
    rig.run(0.6, [10, 10, 10])
    assert np.abs(rig.run(1.5).velocities[-300:]).max() < 0.005
    assert rig.arm.law.status().faults == []
