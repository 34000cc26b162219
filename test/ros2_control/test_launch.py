"""The launch files, run by `ros2 launch` in a network namespace that has only loopback."""

import importlib.util
import re

import numpy as np
import pytest

from poe_control import load_guide, save_guide
from poe_control.testing.scenes import level_plane

GAZEBO = ("gz_ros2_control", "ros_gz_bridge")


def assert_guide_holds(measured):
    assert measured["mode"] == "guiding"
    assert 0.001 < measured["sinks"] < 0.010, "the push must be felt, and held"
    assert measured["speed_at_rest"] < 0.02, "a light wrist must not shake"


def assert_clean_exit(measured):
    assert "Traceback" not in measured["log"]
    assert "failed to terminate" not in measured["log"]


def test_one_command_teaches_a_guide_in_gazebo(need, session):
    need(*GAZEBO)
    measured = session("gazebo_demo")
    assert measured["clocks"] == 1
    assert load_guide(measured["guide"]).robot.name == "panda"
    floating, guided, played = (
        float(re.search(rf"{words} ([\d.]+) mm", measured["log"]).group(1))
        for words in ("With no guide, the tool is", "Guided, it is", "by itself,")
    )
    print(f"From the stroke: {floating} mm floating, {guided} mm guided, {played} mm played")
    assert guided < floating / 2
    assert played < 5
    assert_clean_exit(measured)


def test_a_tool_and_a_deactivation_in_gazebo(need, session):
    need(*GAZEBO)
    measured = session("gazebo_with_a_tool")
    assert measured["drift"] < 0.005
    assert_guide_holds(measured)
    assert measured["force"] == pytest.approx(10, abs=1)
    assert measured["moves_under_push"] < 0.010
    assert measured["slides"] > 0.05
    assert measured["falls_while_inactive"] < 0.02


def test_the_controller_comes_back_after_gazebo_is_reset(need, session):
    need(*GAZEBO)
    measured = session("gazebo_reset")
    assert "The world was reset" in measured["log"]
    assert measured["pushed"] > 0.02
    assert measured["off_home_after_reset"] < 0.005
    assert 0.001 < measured["sinks_after_reset"] < 0.010


def test_official_driver_on_a_simulated_fr3(need, session):
    need("franka_hardware", "franka_gripper", "franka_msgs")
    from poe_control.errors import InputError
    from poe_control.ros.bringup.drivers import choose_driver, find_driver

    try:
        find_driver(choose_driver("franka_ros2", "fr3"))
    except InputError as error:
        pytest.skip(str(error))
    if not importlib.util.find_spec("franky_sim"):
        pytest.skip("franky-sim, which plays the robot, is not installed")

    measured = session("official_driver")
    kinds = [command["kind"] for command in measured["commands"]]
    start = ["SetLoad", "SetCollisionBehavior", "Move"]
    assert kinds == start + 3 * ["AutomaticErrorRecovery", *start]
    load, collision = measured["commands"][:2]
    payload, thresholds = measured["settings"]["payload"], measured["settings"]["collision"]
    assert (load["m_load"], load["F_x_Cload"]) == (payload["mass"], payload["centre"])
    assert load["I_load"] == np.diag(payload["inertia"]).ravel().tolist()
    assert collision["upper_force_thresholds_nominal"] == thresholds["wrench"]
    assert collision["upper_torque_thresholds_acceleration"] == thresholds["torque"]
    assert measured["drift"] < 0.005
    assert_guide_holds(measured)
    assert 0.001 < measured["sinks_after_reflex"] < 0.010
    assert 0.001 < measured["sinks_after_relaunch"] < 0.010
    assert "Release the stop button" in measured["refusal"]
    assert measured["finger_gaps"] == pytest.approx([0, 0.08], abs=0.005)


def test_franka_launch_on_mock_hardware(session, panda):
    measured = session("mock_driver")
    assert measured["claimed"] == [f"{joint}/effort" for joint in panda.joints]
    assert "`wall_frequency` is 0" in measured["enabling"], "the check must see the settings file"
    assert "no gripper" in measured["gripping"]
    assert measured["page"] == 200
    assert {"arm", "buttons", "guide", "page", "teach"} <= set(measured["nodes"])
    assert "unknown parameter" not in measured["log"]
    assert_clean_exit(measured)


def test_guide_launch_joins_a_running_manager(session):
    measured = session("joining_a_manager")
    assert np.abs(measured["published"]).max() > 0.5
    assert measured["left_behind"] == {"poe_controller": "active"}
    assert measured["status_with_other_settings"] != 0
    assert "`state_period` cannot change" in measured["log"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("franka.launch.py", "robot_ip"),
        ("franka.launch.py robot_ip:=127.0.0.1 robot:=panda driver:=franka_ros2", "does not drive"),
        ("gazebo.launch.py gui:=false robot:=ur5", "unknown robot"),
        ("guide.launch.py guide:=absent.json", "absent.json"),
        ("guide.launch.py guide:=fr3.json", "was taught on the fr3"),
        ("guide.launch.py firmness:=firm", "not a positive number"),
    ],
)
def test_a_mistake_stops_the_launch_before_anything_starts(
    isolated, tmp_path, fr3, arguments, message
):
    save_guide(level_plane(fr3), tmp_path / "fr3.json")
    run = isolated("ros2", "launch", "poe_control", *arguments.split(), folder=tmp_path)
    assert run.returncode != 0
    assert message in run.stdout
    assert "process started" not in run.stdout
    assert "Traceback" not in run.stdout


@pytest.mark.parametrize(
    ("before", "arguments", "message"),
    [
        ("echo 'import absent' > scipy.py", "", "failed: ModuleNotFoundError: No module named"),
        ("true", "buttons:=absent.yaml", "The buttons node failed: absent.yaml"),
    ],
)
def test_a_node_that_dies_at_the_start_fails_the_launch(isolated, before, arguments, message):
    launch = (
        f"ros2 launch poe_control franka.launch.py robot_ip:=127.0.0.1 driver:=mock {arguments}"
    )
    run = isolated("sh", "-c", f"{before}; PYTHONPATH=$PWD:$PYTHONPATH {launch}")
    assert run.returncode != 0
    assert message in run.stdout
    assert "the arm floats" not in run.stdout


def test_a_missing_driver_says_which_to_install(isolated):
    from ament_index_python import get_packages_with_prefixes

    if "franka_control2" in get_packages_with_prefixes():
        pytest.skip("a Panda driver is installed")
    run = isolated("ros2", "launch", "poe_control", "franka.launch.py", "robot_ip:=127.0.0.1")
    assert run.returncode != 0
    assert "Install multipanda_ros2" in run.stdout


def test_ros2_run_finds_the_command(isolated):
    run = isolated("ros2", "run", "poe_control", "poe-control", "--help")
    assert run.returncode == 0
    assert "learn" in run.stdout
