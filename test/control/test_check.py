import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.transform import Rotation

from poe_control import InputError, check, save_guide
from poe_control.cli.main import main
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LawSettings, LqtSettings, Settings
from poe_control.guide import transforms as spec
from poe_control.sim.arm import Flaws
from poe_control.testing import fixture_scenes, scenes

TOO_STIFF = LqtSettings(firmness=20.0, max_stiffness=1e6, max_frequency=1000.0)


@pytest.fixture(scope="module")
def plane(panda):
    return scenes.guide_of(panda, scenes.plane(panda))


def test_the_stiffness_is_what_the_simulated_arm_shows(panda, plane):
    rig = scenes.lockstep(plane)
    sunk = scenes.tool_at(panda)[2] - rig.run(1.5, [0, 0, -10]).tool_positions[-1, 2]
    assert check(plane).stiffness == pytest.approx(10 / sunk, rel=0.05)

    turn = scenes.held(
        panda, spec.Orientation(frame=panda.tool, reference=(np.pi, 0, 0)), [1, 1, 0.02]
    )
    guide = scenes.guide_of(panda, turn)
    arm = (rig := scenes.lockstep(guide)).arm
    start = arm.tool_rotation
    for _ in range(150):
        rig.send(rig.loop.step(arm.position, arm.velocity, arm.time))
        arm.push([0, 0, 0], [0, 0, 1])
        arm.step(10)
    angle = np.arcsin((arm.tool_rotation @ start.T)[1, 0])
    assert check(guide).angular_stiffness == pytest.approx(1 / angle, rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_a_line_with_a_held_orientation_is_no_stiffer_than_the_setting(panda, seed):
    random = np.random.default_rng(seed)
    q = panda.home + random.uniform(-0.5, 0.5, 7)
    axes = Rotation.random(random_state=random).as_matrix()
    line = scenes.point(panda, [5e-4, 5e-4, scenes.WIDE], axes=axes, at=q)
    turn = scenes.held(panda, spec.Rotation(frame=panda.tool), 0.005, at=q)
    assert 1500 < check(scenes.guide_of(panda, line, turn, at=q)).stiffness <= 3001


def test_a_fixture_is_as_stiff_as_it_is_alone_whatever_else_the_guide_can_do(panda):
    stroke = fixture_scenes.path(panda, fixture_scenes.polyline([0, 0.1, 0]))
    alone = check(fixture_scenes.guide_of(panda, stroke))
    both = check(fixture_scenes.guide_of(panda, stroke, scenes.plane(panda, 0.004), seconds=1))
    assert both.stiffness == pytest.approx(alone.stiffness, rel=0.1)
    assert "15 N lets go" in str(both)


def test_the_worst_force_is_what_the_guide_can_exert(panda, plane):
    nothing = check(scenes.guide_of(panda, scenes.point(panda, scenes.WIDE)))
    assert (nothing.force, nothing.moment, *nothing.torque.values()) == (0,) * 9
    upright = check(scenes.guide_of(panda, scenes.upright(panda)))
    assert (upright.force, upright.moment) == pytest.approx((0, 8), abs=0.01)

    stated = check(plane)
    assert (stated.force, stated.moment) == pytest.approx((40, 0), abs=0.01)
    law = (rig := scenes.lockstep(scenes.level_plane(panda, height=0.2))).arm.law
    for tick in range(3000):  # A firm grip keeps the arm where it is.
        if tick % 10 == 0:
            rig.send(rig.loop.step(panda.home, np.zeros(7), tick / 1000))
        torque = law.update(panda.home, np.zeros(7), tick / 1000, 0.001)
    np.testing.assert_allclose(np.abs(torque), list(stated.torque.values()), rtol=0.05, atol=0.01)


def test_the_delay_margin_is_where_the_simulated_arm_starts_to_ring(plane):
    margin = 1e3 * check(plane).delay_margin

    def ringing(share):
        flaws = Flaws(torque_delay=round(share * margin))
        rig = scenes.lockstep(plane, flaws=flaws, law={"float_friction": 0})
        rig.run(0.5, [0, 0, -2])
        return np.ptp(rig.run(2.0).tool_positions[-500:, 2])

    assert ringing(0.8) < 1e-4 < 1e-3 < ringing(1.15)


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (Settings(lqt=TOO_STIFF), "would reject these gains"),
        (Settings(lqt=LqtSettings(firmness=100.0)), "`firmness` of 100 N"),
        (Settings(lqt=LqtSettings(rotor_inertia=False)), "`rotor_inertia` differs"),
        (Settings(law=LawSettings(max_force=80.0)), "`max_force` is 80"),
        (Settings(law=LawSettings(wall_frequency=0.0)), "`wall_frequency` is 0"),
    ],
)
def test_unsafe_settings_are_not_enabled(panda, settings, problem):
    loop = GuideLoop(scenes.guide_of(panda, scenes.point(panda, 1e-4)), settings)
    with pytest.raises(InputError, match=problem):
        loop.enable()
    assert not loop.enabled


def test_a_slow_tick_needs_a_larger_margin_for_delay(panda):
    guide = scenes.guide_of(panda, scenes.point(panda, 1e-4))
    stiff = LqtSettings(firmness=20.0, max_stiffness=1e6, max_frequency=75.0)
    fast, slow = (
        check(guide, settings=Settings(law=LawSettings(tick=tick), lqt=stiff))
        for tick in (0.001, 0.01)
    )
    assert fast.safe and 0.005 < slow.delay_margin < 0.014
    assert "needs 14 ms" in str(slow)


def test_an_unsafe_change_leaves_the_guide_as_it_was(plane):
    loop = GuideLoop(plane)
    with pytest.raises(InputError, match="unsafe"):
        loop.configure(LqtSettings(firmness=100.0))
    assert loop.settings == Settings()


def test_the_command_reports_and_exits_by_its_verdict(plane, tmp_path):
    save_guide(plane, path := tmp_path / "guide.json")
    safe, unsafe, wrong = (
        CliRunner().invoke(main, ["check", str(path), *options])
        for options in ([], ["--firmness", "50"], ["--situation", "other"])
    )
    assert (safe.exit_code, unsafe.exit_code, wrong.exit_code) == (0, 1, 2)
    assert all(unit in safe.output for unit in ("N/m", "Nm/rad", "40 N", " ms", "Safe"))
    assert "UNSAFE" in unsafe.output
