import numpy as np
import pinocchio
import pytest
from click.testing import CliRunner

from poe_control import InputError, save_guide, simulate
from poe_control.cli.main import main
from poe_control.control.settings import LawSettings, LqtSettings, Settings
from poe_control.sim.arm import Flaws, SimulatedArm
from poe_control.testing import scenes
from poe_control.testing.chains import chain


@pytest.fixture(scope="module")
def guide_file(panda, tmp_path_factory):
    path = tmp_path_factory.mktemp("guide") / "plane.json"
    save_guide(scenes.guide_of(panda, scenes.plane(panda)), path)
    return path


def run_command(guide_file, output, *options):
    arguments = ["simulate", str(guide_file), "-o", str(output), "--seconds", "2", *options]
    return CliRunner().invoke(main, arguments)


def test_the_command_writes_a_row_a_tick_and_repeats(panda, guide_file, tmp_path):
    for name in ("first.csv", "second.csv"):
        assert run_command(guide_file, tmp_path / name, "--push=0,0,-10").exit_code == 0
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "second.csv").read_bytes()
    table = np.loadtxt(tmp_path / "first.csv", delimiter=",", skiprows=1)
    time, (position, velocity, torque) = table[:, 0], np.hsplit(table[:, 1:], 3)
    np.testing.assert_allclose(time, np.arange(2000) / 1000, atol=1e-9)
    np.testing.assert_allclose(np.diff(position, axis=0), velocity[1:] / 1000, atol=1e-8)
    assert np.abs(torque[:1001]).max() < 1e-6
    wrench = scenes.tool_wrench(panda, position[-1:], torque[-1:])[0]
    np.testing.assert_allclose(wrench, [0, 0, 10, 0, 0, 0], atol=0.05)


def test_a_target_that_is_no_pose_is_refused(guide_file):
    with pytest.raises(InputError, match=r"Give \(x, y, z\) or"):
        simulate(guide_file, seconds=1, targets={"plane": [0.3, 0.1]})


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--start=0,0,0", "has 3 values. Give 7"),
        ("--start=0,0,0,0,0,0,0", "panda_joint4 at 0"),
        ("--start=0,0,0,nan,0,0,0", "panda_joint4 at nan"),
        ("--push=1,2", "Give three forces"),
        ("--play", "no motion to play"),
        ("--push=a,b,c", "Give numbers with commas"),
        ("--seconds=-1", "cannot simulate -1.0 s"),
        ("--seconds=nan", "cannot simulate nan s"),
        ("--gains-stop-at=-1", "Give a time from 0 on"),
        ("--situation=other", "unknown situation 'other'"),
        ("--config=absent.yaml", "absent.yaml: no such file"),
    ],
)
def test_a_mistake_is_named_and_loses_nothing(guide_file, tmp_path, option, message):
    (output := tmp_path / "run.csv").write_text("earlier")
    result = run_command(guide_file, output, option)
    assert (result.exit_code, output.read_text()) == (2, "earlier")
    assert message in result.output


def test_mujoco_accelerates_as_pinocchio_says(panda):
    arm, torque = SimulatedArm(panda), np.linspace(-1, 1, 7)
    arm.apply(torque)
    model = panda.model()
    inertia = pinocchio.crba(model, model.createData(), np.array(panda.home))
    expected = np.linalg.solve(inertia + np.diag(panda.rotor_inertia), torque)
    np.testing.assert_allclose(arm.velocity / arm.tick, expected, rtol=1e-4)


def test_floating_at_rest_on_hardware_commands_zero(panda):
    arm = SimulatedArm(panda)
    arm.step(100)
    assert not arm.torque.any()


def test_where_the_law_carries_the_arm_it_stays_put(panda):
    arm = SimulatedArm(
        panda, LawSettings(gravity=True, gravity_acceleration=9.8, rotor_inertia=False)
    )
    start = arm.tool_position
    arm.step(5000)
    assert np.linalg.norm(arm.tool_position - start) < 1e-4
    assert np.abs(arm.torque).max() > 10


@pytest.mark.parametrize("payload", [0.5, -0.5])
def test_an_unknown_payload_gives_a_bounded_error(panda, payload):
    guide = scenes.guide_of(panda, scenes.point(panda), scenes.upright(panda))
    run = scenes.lockstep(guide, flaws=Flaws(payload=payload)).run(2.5)
    error = np.linalg.norm(run.tool_positions - scenes.tool_at(panda), axis=1)
    assert error.max() < 0.03
    assert 0.001 < error[-1] < 0.004


@pytest.mark.parametrize(
    "lqt",
    [{"rotor_inertia": False}, {"horizon": 0.5}, {"weights": "paper"}, {"pull": True}],
    ids=str,
)
def test_each_variant_of_the_lqt_holds_a_push(panda, lqt):
    guide = scenes.guide_of(panda, scenes.point(panda), scenes.upright(panda))
    settings = Settings(
        law=LawSettings(rotor_inertia=lqt.get("rotor_inertia", True)), lqt=LqtSettings(**lqt)
    )
    run = simulate(guide, seconds=2.5, push=[6, 8, 0], settings=settings)
    assert np.linalg.norm(run.tool_positions - run.tool_positions[0], axis=1).max() < 0.010
    assert scenes.tool_speed(run)[-100:].max() < 5e-3


@pytest.mark.parametrize(("dof", "sliding"), [(2, ()), (6, (1,)), (14, ())])
def test_any_arm_is_guided(dof, sliding):
    robot = chain(dof, sliding=sliding)
    guide = scenes.guide_of(robot, scenes.point(robot))
    run = simulate(guide, seconds=3, start=np.add(robot.home, 0.05), push=[3, -4, 0])
    error = np.linalg.norm(run.tool_positions - scenes.tool_at(robot), axis=1)
    assert error[-1] < 0.008 < error[0]
