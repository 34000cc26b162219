"""Fixtures on the simulated arm, under simulated hands: capture, release and progress."""

import msgspec
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from poe_control.control.settings import LqtSettings
from poe_control.guide import transforms as spec
from poe_control.testing import fixture_scenes as made
from poe_control.testing import scenes
from poe_control.testing.careless_hand import distances_to, lead_through

LINE = [[0, -0.1, 0], [0, 0.1, 0]]


@pytest.fixture(scope="module")
def home(panda):
    return scenes.tool_at(panda)


@pytest.fixture(scope="module")
def line(panda):
    return made.guide_of(panda, made.path(panda, LINE), seconds=2)


def captured(guide, **options):
    rig = scenes.lockstep(guide, **options)
    rig.run(0.6)
    assert rig.loop.status.state == "captured"
    return rig


def test_far_from_a_fixture_the_arm_floats(panda, line, home):
    rig = scenes.lockstep(line, start=scenes.reach(panda, np.add(home, [0, 0, 0.07]), panda.home))
    assert np.abs(rig.run(0.6).torques).max() < 1e-6 and rig.loop.status.state == "free"


def test_it_captures_gently_and_never_drives_along(panda, line, home):
    start = scenes.reach(panda, np.add(home, [0.025, 0.04, 0.025]), panda.home)
    rig = scenes.lockstep(line, start=start)
    run = rig.run(2)
    assert np.abs(run.tool_positions[-1] - home)[[0, 2]].max() < 0.001
    assert np.ptp(run.tool_positions[:, 1]) < 0.01
    assert scenes.tool_speed(run).max() < 0.15 and scenes.torque_steps(run).max() < 0.1
    assert rig.loop.status == ("captured", "path", pytest.approx(0.7, abs=0.05))


@pytest.mark.parametrize(
    ("force", "setting", "state"), [(12, 15, "captured"), (16, 15, "free"), (20, 25, "captured")]
)
def test_only_a_pull_of_the_release_force_lets_go(line, force, setting, state):
    rig = captured(line, lqt={"release_force": setting})
    rig.run(1.0, [0, 0, force])
    assert rig.loop.status.state == state


def test_a_quick_pull_needs_little_more_force_than_a_slow_one(line, home):
    rig = captured(line)
    _, forces = lead_through(rig, [np.add(home, [0, 0, 0.15])], speed=0.2, rest=0.3)
    assert rig.loop.status.state == "free" and forces.max() < 21


def test_a_straight_stretch_is_light_and_drag_sets_in_before_its_end(panda, home):
    rig = captured(made.guide_of(panda, made.path(panda, [[0, -0.1, 0], [0, 0.4, 0]])))
    _, forces = lead_through(rig, [np.add(home, [0, 0.39, 0])], speed=0.25, rest=0)
    assert forces[700:900].mean() < 3 and forces[-100:].mean() > 5


def test_a_quick_hand_that_enters_with_the_tool_turned_is_not_braked(panda, home):
    rig = scenes.lockstep(
        made.guide_of(panda, made.path(panda, [[0, 0, 0], [0, 0.5, 0]], sigma=0.01, tilt=0.1)),
        start=scenes.reach(panda, np.add(home, [0, -0.1, 0]), np.add(panda.home, [0] * 6 + [0.6])),
    )
    _, forces = lead_through(rig, [np.add(home, [0, 0.3, 0.02])], speed=0.35, rest=0)
    assert rig.loop.status.state == "captured" and forces[400:].max() < 12


def test_a_brief_knock_does_not_let_go(line):
    rig = captured(line)
    rig.run(0.1, [0, 0, 25])
    for _ in range(5):
        rig.run(0.1)
        assert rig.loop.status.state == "captured"


@pytest.mark.parametrize("way", [[0, 0, 0.09], [0, 0.19, 0]], ids=["across", "past the end"])
def test_a_pull_lets_go_with_no_jolt_and_the_hand_can_return(line, home, way):
    rig = captured(line)
    run, forces = lead_through(rig, [home + way], speed=0.07, rest=0.8)
    assert rig.loop.status.state == "free" and 13 < forces.max() < 21
    assert scenes.torque_steps(run).max() < 0.2 and scenes.tool_speed(run).max() < 0.25
    lead_through(rig, [np.add(home, [0, 0.09, 0.01])], speed=0.15)
    assert rig.loop.status.state == "captured"


def test_released_nearby_it_is_not_captured_again(line, home):
    rig = captured(line)
    lead_through(
        rig, [np.add(home, [0, 0, 0.035])], speed=0.05, stiffness=1500, damping=120, rest=0.8
    )
    assert rig.run(0.7).tool_positions[-1, 2] > home[2] + 0.03
    assert rig.loop.status.state == "free"


def test_a_twist_alone_lets_go(panda):
    rig = captured(made.guide_of(panda, scenes.held(panda, spec.Rotation(frame=panda.tool), 0.02)))
    for moment, state in ((2.5, "captured"), (4.5, "free")):
        rig.arm.push([0, 0, 0], [moment, 0, 0])
        for _ in range(50):
            rig.send(rig.loop.step(*rig.arm.sense(), rig.arm.time))
            rig.arm.step(10)
        assert rig.loop.status.state == state


def test_of_two_sockets_the_nearest_holds_and_neither_traps(panda, home):
    right = scenes.point(panda, shift=[0, 0.05, 0], name="right")
    guide = made.guide_of(panda, scenes.point(panda, name="left"), right)
    rig = captured(guide, start=scenes.reach(panda, np.add(home, [0, 0.03, 0]), panda.home))
    assert rig.loop.status.fixture == "right"
    firm = {"speed": 0.07, "stiffness": 1000, "damping": 80}
    lead_through(rig, [np.add(home, [0, -0.005, 0])], **firm)
    assert np.linalg.norm(rig.run(0.5).tool_positions[-1] - home) < 0.001
    _, forces = lead_through(rig, [np.add(home, [0, 0.025, 0.04])], **firm)
    assert rig.loop.status.state == "free" and forces.max() < 25


def test_a_guide_with_no_fixtures_draws_in_from_afar_and_never_lets_go(panda, home):
    rig = scenes.lockstep(scenes.level_plane(panda, height=0.12))
    assert rig.run(1.8).tool_positions[-1, 2] == pytest.approx(home[2] + 0.12, abs=0.002)
    assert rig.run(0.8, [0, 0, -25]).tool_positions[-1, 2] > home[2] + 0.1


def test_an_expert_in_no_fixture_always_holds(panda, home):
    guide = made.guide_of(panda, made.path(panda, LINE, tilt=made.FREE))
    only = guide.situation()
    only = msgspec.structs.replace(only, experts=[*only.experts, scenes.upright(panda)])
    rig = captured(msgspec.structs.replace(guide, situations=[only]))
    run, _ = lead_through(rig, [np.add(home, [0.15, 0, 0])])
    assert rig.loop.status.state == "free"
    assert np.abs(run.tool_rotations[:, 2, 2]).min() > np.cos(np.radians(4))


def test_it_is_firm_where_sigma_is_small_and_soft_where_it_is_wide(panda, home):
    shifts = made.polyline([0, 0.2, 0])
    sigma = np.interp(shifts[:, 1], [0.05, 0.15], [0.002, 0.02])
    guide = made.guide_of(panda, made.path(panda, shifts, sigma=sigma, tilt=made.FREE))
    sags = []
    for y in (0.02, 0.18):
        rig = captured(guide, start=scenes.reach(panda, np.add(home, [0, y, 0]), panda.home))
        sags.append(home[2] - rig.run(1.5, [0, 0, -2]).tool_positions[-1, 2])
    assert sags == pytest.approx([0.001, 0.01], rel=0.3)


def test_inside_a_wide_funnel_the_arm_stays_and_its_wall_leads_in(panda, home):
    shifts = made.polyline([0, 0.2, 0])
    sigma = np.interp(shifts[:, 1], [0.05, 0.15], [0.04, 0.002])
    guide = made.guide_of(panda, made.path(panda, shifts, sigma=sigma, tilt=made.FREE))
    rig = captured(guide, start=scenes.reach(panda, np.add(home, [0, 0.02, 0.05]), panda.home))
    assert np.abs(rig.run(0.3).torques).max() < 0.01
    run, forces = lead_through(rig, [np.add(home, [0, 0.18, 0.03])], stiffness=150)
    assert run.tool_positions[-1, 2] - home[2] < 0.003 and forces.max() < 10


def test_the_hand_turns_with_a_hinge_and_stops_at_its_end(panda, home):
    shifts, turns = made.hinge()
    rig = captured(made.guide_of(panda, made.path(panda, shifts, turns=turns)))
    run = rig.run(2.5, [-2, 4, 0])
    assert distances_to(home + shifts, run.tool_positions).max() < 0.006
    turned = Rotation.from_matrix(run.tool_rotations[-1] @ run.tool_rotations[0].T).as_rotvec()
    assert turned == pytest.approx(turns[-1], abs=0.03)
    assert rig.loop.status == ("captured", "path", 1)


@pytest.mark.parametrize(
    ("shifts", "closed"),
    [(made.eight(0.06), True), (made.polyline([0, 0.1, 0], [0, 0.04, 0], [0.06, 0.04, 0]), False)],
    ids=["crossing", "retraced"],
)
def test_progress_follows_strokes_that_overlap(panda, home, shifts, closed):
    rig = captured(made.guide_of(panda, made.path(panda, shifts, closed=closed)))
    progress, step = [], rig.loop.step

    def noting(*state):
        progress.append(rig.loop.status.progress)
        return step(*state)

    rig.loop.step = noting
    _, forces = lead_through(rig, home + shifts[: -8 if closed else None], speed=0.12)
    progress = np.array(progress[20:])
    assert np.diff(progress).min() > -0.02 and progress[-1] > 0.9 and forces.max() < 10


def test_the_hand_may_go_back_and_cut_across(panda, home):
    shifts = made.polyline([0, 0.12, 0], [0.02, 0.12, 0], [0.02, 0, 0])
    rig = captured(made.guide_of(panda, made.path(panda, shifts)))
    lead_through(rig, np.add(home, [[0, 0.07, 0], [0, 0.04, 0]]))
    assert rig.loop.status.progress == pytest.approx(0.04 / 0.26, abs=0.04)
    _, forces = lead_through(rig, np.add(home, [[0.07, 0.04, 0], [0.02, 0.04, 0]]))
    assert rig.loop.status == ("captured", "path", pytest.approx(0.22 / 0.26, abs=0.04))
    assert forces.max() < 25


def test_a_hand_that_stops_stays_where_it_is(panda, home):
    rig = captured(made.guide_of(panda, made.path(panda, made.wave()), seconds=2))
    lead_through(rig, home + made.wave()[:25])
    progress = rig.loop.status.progress
    assert np.ptp(rig.run(1.0).tool_positions, axis=0).max() < 0.002
    assert rig.loop.status.progress == pytest.approx(progress, abs=0.01) and 0.2 < progress < 0.3


def test_the_hand_may_cut_a_corner(panda, home):
    rig = captured(
        made.guide_of(panda, made.path(panda, made.polyline([0, 0.1, 0], [0.1, 0.1, 0])))
    )
    run, forces = lead_through(rig, np.add(home, [[0, 0.05, 0], [0.05, 0.1, 0], [0.09, 0.1, 0]]))
    assert rig.loop.status == ("captured", "path", pytest.approx(0.95, abs=0.03))
    assert forces.max() < 15 and scenes.torque_steps(run).max() < 0.5


def test_new_settings_do_not_loosen_the_hold(line, home):
    rig = captured(line)
    rig.run(0.3, [0, 0, 8])
    rig.loop.configure(LqtSettings(firmness=5))
    assert rig.run(0.4, [0, 0, 8]).tool_positions[:, 2].max() < home[2] + 0.005
