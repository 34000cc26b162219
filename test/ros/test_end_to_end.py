"""The commands as a user runs them, driven over DDS."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ros.rig import TIMEOUT, point_guide, refusal
from sensor_msgs.msg import JointState

from poe_control import InputError, load_guide, run_demo, save_guide

COMMAND = [sys.executable, "-m", "poe_control"]
PLANE = """
experts:
  - name: plane
    transform: {type: position, frame: panda_hand_tcp}
    distribution: {type: gaussian, covariance: full}
  - {name: posture, transform: {type: joints}, distribution: {type: gaussian, covariance: diagonal}}
"""


def lead_to(rig, goal):
    """A hand soft enough to stay stable when this process is kept waiting."""
    rig.on_state = lambda: rig.push(120 * (goal - rig.tool) - 35 * rig.tool_velocity)
    rig.until(lambda: np.abs([rig.tool - goal, rig.tool_velocity / 10]).max() < 0.002)


def test_sim_is_taught_learns_and_guides(rig, tmp_path):
    (tmp_path / "task.yaml").write_text(PLANE)
    pacing = ["-p", "patience:=10", "-p", "state_period:=0.01"]
    command = [*COMMAND, "sim", "--task", "task.yaml", *rig.ros_arguments, *pacing]
    sim = subprocess.Popen(command, cwd=tmp_path)
    try:
        rig.until_heard("teach", "guide")
        middle = rig.tool + np.array([0.12, 0, -0.1])
        for number, angle in enumerate(np.linspace(0, 2 * np.pi, 9)):
            lead_to(rig, middle + 0.1 * np.array([np.cos(angle), np.sin(angle), 0]))
            assert rig.call("teach/capture").success
            if number == 7:  # A second round of learning replaces the first guide.
                assert "plane" in rig.call("teach/learn").message
        assert rig.call("teach/learn").success and rig.enable().success
        lead_to(rig, middle)
        rig.until_mode("guiding")
        rig.on_state = None
        rig.run_for(0.05)
        rig.push([0, 0, -10])
        rig.until(lambda: rig.tool[2] < middle[2] - 0.003)
        rig.run_for(1)
        assert middle[2] - rig.tool[2] < 0.012
        rig.push([0, 3, 0])
        rig.until(lambda: rig.tool[1] > middle[1] + 0.1)
        assert abs(rig.tool[2] - middle[2]) < 0.01
        nodes = Path(f"/proc/{sim.pid}/task/{sim.pid}/children").read_text().split()
        sim.send_signal(signal.SIGINT)
        assert sim.wait(TIMEOUT) == 0
    finally:
        sim.kill()
    assert len(nodes) == 2 and not any(Path(f"/proc/{pid}").exists() for pid in nodes)
    guide = load_guide(tmp_path / "demos/guides/0002_guide.json")
    assert len(guide.situation().demonstrations) == 9


def test_sim_does_not_enable_with_a_guard_of_the_controller_off(rig, panda, tmp_path):
    save_guide(point_guide(panda), tmp_path / "guide.json")
    command = [*COMMAND, "sim", "guide.json", *rig.ros_arguments, "-p", "wall_frequency:=0"]
    sim = subprocess.Popen(command, cwd=tmp_path)
    try:
        rig.until(lambda: int(rig.report().get("received_gains", 0)))
        rig.until_heard("guide")
        assert "`wall_frequency` is 0" in refusal(rig.enable())
        sim.send_signal(signal.SIGINT)
        assert sim.wait(TIMEOUT) == 0
    finally:
        sim.kill()


def test_sim_gives_its_tool_to_the_nodes(rig, panda, tmp_path):
    command = [*COMMAND, "sim", "--tool", "panda_link6", *rig.ros_arguments]
    sim = subprocess.Popen(command, cwd=tmp_path)
    try:
        assert rig.until(lambda: rig.state).name == panda.joints[:6]
        rig.until_heard("teach", "guide")
        assert rig.call("teach/capture").success
        sim.send_signal(signal.SIGINT)
        assert sim.wait(TIMEOUT) == 0
    finally:
        sim.kill()
    (capture,) = (tmp_path / "demos").glob("*.csv")
    assert capture.read_text().splitlines()[0].split(",")[1:] == panda.joints[:6]


def test_the_simulator_takes_the_robot_parameter_and_can_be_realistic(rig, fr3, tmp_path):
    command = [*COMMAND, "sim", "--realistic", *rig.ros_arguments, "-p", "robot:=fr3"]
    sim = subprocess.Popen(command, cwd=tmp_path)
    try:
        assert rig.until(lambda: rig.state).name == fr3.joints
        start, velocities = rig.tool, []
        rig.on_state = lambda: velocities.append(rig.state.velocity)
        rig.push([0, 1, 0])  # With no friction this moves the tool by some centimetres.
        rig.run_for(1)
        assert np.linalg.norm(rig.tool - start) < 0.01
        assert 0.004 < np.std(np.diff(velocities[:], axis=0)) / np.sqrt(2) < 0.006
        sim.send_signal(signal.SIGINT)
        assert sim.wait(TIMEOUT) == 0
    finally:
        sim.kill()


def failure(*arguments, **options):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("sim absent.json", "absent.json: no such file"),
        ("node guide --ros-args -p firmness:=-1", "firmness"),
        ("node guide --ros-args -p robot:=fr3 -p guide:=panda.json", "panda.json: "),
        ("node guide --ros-args -p firmnes:=2", "Did you mean 'firmness'? The guide node has: "),
        ("node guide --ros-args -p controller.max_force:=0", "controller.max_force"),
        ("node teach --ros-args -p demo_dir:=here", "Did you mean 'demos_dir'?"),
        ("node sim --ros-args -p max_forse:=20", "Did you mean 'max_force'?"),
        ("sim --ros-args -p firmnes:=2", "Did you mean 'firmness'?"),
        ("node sim --ros-args -p state_period:=0.1", "state_period"),
        ("node sim --ros-args --params-file absent.yaml", "absent.yaml"),
    ],
)
def test_a_mistake_at_the_start_is_named(domain, panda, tmp_path, arguments, said):
    save_guide(point_guide(panda), tmp_path / "panda.json")
    assert said in failure(*arguments.split(), cwd=tmp_path, timeout=TIMEOUT)


def test_the_viewer_says_when_there_is_no_screen(domain):
    blind = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    assert "needs a screen" in failure("sim", "--viewer", env=blind, timeout=TIMEOUT)


def test_sim_does_not_run_beside_another_controller(rig, tmp_path):
    rig.create_publisher(JointState, "poe_controller/state", 1)
    said = failure("sim", *rig.ros_arguments, cwd=tmp_path, timeout=TIMEOUT)
    assert "another controller" in said


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    with pytest.raises(InputError, match=r'pip install "\.\[ros\]"'):
        run_demo()
