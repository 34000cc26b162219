"""The launch files, run by `ros2 launch` in a network namespace that has only loopback."""

import importlib.util

import numpy as np
import pytest

from poe_control import save_guide
from poe_control.testing.scenes import level_plane

GAZEBO = ("gz_ros2_control", "ros_gz_bridge")


def assert_guide_holds(measured):
    assert measured["mode"] == "guiding"
    assert 0.001 < measured["sinks"] < 0.010, "the push must be felt, and held"
    assert measured["speed_at_rest"] < 0.02, "a light wrist must not shake"


def assert_clean_exit(measured):
    assert "Traceback" not in measured["log"]
    assert "failed to terminate" not in measured["log"]


def test_teach_learn_and_guide_in_gazebo(need, session):
    need(*GAZEBO)
    measured = session("gazebo_teaching")
    assert measured["clocks"] == 1
    assert measured["drift"] < 0.005
    assert measured["height"] == pytest.approx(measured["plane"], abs=0.004)
    assert_guide_holds(measured)
    assert measured["force"] == pytest.approx(10, abs=1)
    assert measured["moves_under_push"] < 0.010
    assert measured["slides"] > 0.05
    assert_clean_exit(measured)


def test_fr3_in_gazebo_in_a_namespace(need, session):
    need(*GAZEBO)
    measured = session("gazebo_with_guide", "fr3", "left")
    assert measured["drift"] < 0.005
    assert_guide_holds(measured)


def test_official_driver_on_a_simulated_fr3(need, session):
    need("franka_hardware", "franka_msgs")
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
    assert kinds == ["SetLoad", "SetCollisionBehavior", "Move", "AutomaticErrorRecovery", "Move"]
    load, collision = measured["commands"][:2]
    payload, thresholds = measured["settings"]["payload"], measured["settings"]["collision"]
    assert (load["m_load"], load["F_x_Cload"]) == (payload["mass"], payload["centre"])
    assert load["I_load"] == np.diag(payload["inertia"]).ravel().tolist()
    assert collision["upper_force_thresholds_nominal"] == thresholds["wrench"]
    assert collision["upper_torque_thresholds_acceleration"] == thresholds["torque"]
    assert measured["drift"] < 0.005
    assert_guide_holds(measured)
    assert 0.001 < measured["sinks_after_reflex"] < 0.010


def test_franka_launch_on_mock_hardware(session, panda):
    measured = session("mock_driver")
    assert measured["claimed"] == [f"{joint}/effort" for joint in panda.joints]
    assert "`wall_frequency` is 0" in measured["enabling"], "the check must see the settings file"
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
