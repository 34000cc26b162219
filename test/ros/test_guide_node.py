"""The guide node and the simulator as processes."""

import signal
from pathlib import Path

import msgspec
import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from ros.rig import Rig, point_guide, refusal
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

from poe_control import save_guide
from poe_control.guide import forms
from poe_control.ros import topics
from poe_control.testing import fixture_scenes, scenes


@pytest.fixture(scope="module")
def running(domain, panda):
    with Rig(panda) as rig:
        rig.launch("sim", speed=0, patience=2, state_period=0.01)
        rig.node = rig.launch("guide", robot="panda")
        rig.until(lambda: int(rig.report().get("received_gains", 0)))
        yield rig


@pytest.fixture
def held(running, panda):
    """The arm at rest on a guide that holds the tool at a point."""
    running.push([0, 0, 0])
    assert running.load(point_guide(panda)).successful and running.enable().success
    running.until_mode("guiding")
    running.until_still()
    return running


def latest(rig, kind, topic, qos):
    """A list that holds the topic's last message, once there is one."""
    box = []
    rig.create_subscription(
        kind, topic, lambda message: box.__setitem__(slice(None), [message]), qos
    )
    rig.until(lambda: box)
    return box


def sag(rig, force=10.0):
    before = rig.tool
    rig.push([0, 0, -force])
    rig.until(lambda: before[2] - rig.tool[2] > 0.001)
    rig.until_still()
    depth = before[2] - rig.tool[2]
    rig.push([0, 0, 0])
    rig.until(lambda: before[2] - rig.tool[2] < depth / 10)
    rig.until_still()
    return depth


def test_it_enables_only_with_a_guide_an_arm_and_safe_settings(rig, panda):
    as_in_gazebo = {"use_sim_time": True, "rotor_inertia": False}
    rig.launch("guide", firmness=100, **as_in_gazebo)
    rig.until_heard("guide")
    assert "teach/learn" in refusal(rig.enable())
    assert rig.load(point_guide(panda)).successful
    assert "no state arrives" in refusal(rig.enable())
    rig.launch("sim", patience=2, **as_in_gazebo)
    rig.until(lambda: int(rig.report().get("received_gains", 0)))
    assert "unsafe" in refusal(rig.enable()) and rig.until_mode("floating")
    assert rig.set("guide", "firmness", 4).successful
    assert rig.enable().success and rig.until_mode("guiding")
    assert "unsafe" in rig.set("guide", "firmness", 100).reason
    assert [info.node_name for info in rig.get_publishers_info_by_topic("/clock")] == [
        "poe_controller"
    ]


def test_it_runs_without_torch(held):
    libraries = Path(f"/proc/{held.node.pid}/maps").read_text()
    assert "rclpy" in libraries and "libtorch" not in libraries


def test_gains_are_labelled_and_both_nodes_report(held):
    (gains,) = latest(held, Float64MultiArray, "guide/gains", topics.lossy())
    (experts,) = latest(held, String, "guide/experts", topics.LATCHED)
    assert sum(block.size for block in gains.layout.dim) == len(gains.data)
    held.until_heard("guide", "poe_controller")
    report = held.report("guide")
    assert int(report["guide_id"]) == msgspec.json.decode(experts.data)["id"] in gains.data
    assert (
        report["mode"] == "guiding" and report["level"] == 0 and float(report["solve_time_ms"]) > 0
    )
    assert float(held.report()["gains_age_ms"]) < 100


def test_firmness_can_be_turned_while_held(held):
    assert held.set("guide", "firmness", 1.5).successful
    soft = sag(held)
    assert held.set("guide", "firmness", 3).successful
    assert sag(held) == pytest.approx(soft / 2, rel=0.2)
    for nonsense in (-1.0, float("nan"), "high"):
        assert "firmness" in held.set("guide", "firmness", nonsense).reason


def test_disabled_it_floats(held):
    assert held.enable(False).success
    held.until_mode("floating")
    held.run_for(1)
    assert not np.any(held.state.effort)


def test_the_simulator_starts_and_ends_a_dry_run_as_the_plugin_does(held):
    assert held.set("poe_controller", "dry_run", True).successful
    held.until(lambda: "dry run" in held.report()["message"])
    assert held.set("poe_controller", "dry_run", False).successful
    held.until(lambda: held.report()["message"] == "guiding")
    assert not held.set("poe_controller", "max_force", 20.0).successful


def test_a_target_moves_the_tool_and_its_marker(held, panda):
    publisher = held.create_publisher(PoseStamped, "guide/targets/tool", 1)
    markers = latest(held, MarkerArray, "guide/markers", topics.LATCHED)
    held.until(publisher.get_subscription_count)
    start, pose = held.tool, PoseStamped()
    goal = start + np.array([0.05, 0.08, -0.04])
    pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = goal.tolist()

    pose.header.frame_id = "camera"
    publisher.publish(pose)
    held.until(lambda: "unknown frame 'camera'" in held.report("guide")["message"])
    held.run_for(0.5)
    assert np.linalg.norm(held.tool - start) < 0.001

    def marked():
        clear, ball = markers[0].markers
        assert (clear.action, ball.type, ball.ns) == (Marker.DELETEALL, Marker.SPHERE, "tool")
        assert ball.header.frame_id == panda.links[0]
        return np.array([ball.pose.position.x, ball.pose.position.y, ball.pose.position.z])

    pose.header.frame_id = panda.links[0]
    publisher.publish(pose)
    held.until(lambda: np.linalg.norm([held.tool - goal, marked() - goal]) < 0.002)


def test_a_movement_is_played_against_the_controllers_time(held, panda):
    start, stroke = scenes.tool_at(panda), np.array([0, 0.2, 0])
    weights = start + np.outer([0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1], stroke)
    movement = forms.ProMP(duration=5, weights=weights.tolist(), noise=(4e-6 * np.eye(3)).tolist())
    expert = msgspec.structs.replace(scenes.point(panda), distribution=movement)
    track = []
    held.on_state = lambda: track.append([held.time, *held.tool])
    assert held.load(scenes.guide_of(panda, expert)).successful
    held.until(lambda: np.linalg.norm(held.tool - start - stroke) < 0.002)
    held.on_state = None
    times, along = np.array(track)[:, 0], np.array(track)[:, 2] - start[1]
    # Between these weights the spline is a straight line, of 50 mm in each sixth of its time.
    # States are lost on a busy computer, so nothing is interpolated from outside that part.
    straight = (along > 0.05) & (along < 0.15)
    speed = np.polyfit(times[straight], along[straight], 1)[0]
    assert speed == pytest.approx(0.05 / (5 / 6), rel=0.1)


def test_a_fixture_moves_the_arm_only_when_it_is_played(held, panda):
    assert "no motion" in refusal(held.call("guide/play"))
    start, stroke = scenes.tool_at(panda), fixture_scenes.polyline([0, 0.15, 0])
    guide = fixture_scenes.guide_of(panda, fixture_scenes.path(panda, stroke), seconds=1.5)
    assert held.enable(False).success and held.load(guide).successful
    assert "guide/enable first" in refusal(held.call("guide/play"))
    assert held.enable().success
    held.until(lambda: held.report("guide").get("fixture") == "path")
    held.run_for(1)
    assert np.linalg.norm(held.tool - start) < 0.01
    assert held.call("guide/play").success
    held.until(lambda: np.linalg.norm(held.tool - start - stroke[-1]) < 0.003)
    held.until_heard("guide")
    held.until(lambda: held.report("guide")["state"] == "captured")
    assert float(held.report("guide")["progress"]) > 0.97


def test_a_refused_guide_leaves_the_last_one_in_force(held, panda, fr3, tmp_path):
    before = held.report("guide")["guide_id"]
    assert "fr3_joint1" in held.load(point_guide(fr3)).reason
    longer = msgspec.structs.replace(panda, urdf=panda.urdf.replace("0.384", "0.45"))
    assert "another robot: its panda_hand_tcp lies 66 mm" in held.load(point_guide(longer)).reason

    path = tmp_path / "guide.json"
    assert "no such file" in held.set("guide", "guide", str(path)).reason
    save_guide(point_guide(panda), path)
    path.write_bytes(path.read_bytes()[:500])
    assert "damaged" in held.set("guide", "guide", str(path)).reason
    assert "Valid: only" in held.set("guide", "situation", "other").reason
    held.until_heard("guide")
    assert held.report("guide")["guide_id"] == before and held.until_mode("guiding")


@pytest.mark.parametrize("blow", [signal.SIGSTOP, signal.SIGKILL], ids=["frozen", "killed"])
def test_without_gains_the_arm_comes_to_rest_and_later_returns_gently(held, panda, tmp_path, blow):
    home = held.tool
    held.push([0, 4, 0])
    held.until(lambda: held.tool[1] > home[1] + 0.001)
    held.set("poe_controller", "speed", 2)
    held.node.send_signal(blow)
    report = held.until_mode("damping")
    assert "stale" in report["faults"] and report["level"] > 0
    held.until(lambda: held.tool[1] > home[1] + 0.06)  # The guide no longer holds it.
    held.push([0, 0, 0])
    held.until_still()

    speeds = []
    held.on_state = lambda: speeds.append(np.linalg.norm(held.tool_velocity))
    if blow == signal.SIGSTOP:
        held.node.send_signal(signal.SIGCONT)
    else:
        save_guide(point_guide(panda), tmp_path / "guide.json")
        held.node = held.launch("guide", guide=tmp_path / "guide.json")
        held.until_mode("floating")  # A new node never guides unasked.
        # DDS goes on listing the dead node's service, and loses a call that comes too early.
        for _ in range(100):
            held.request("guide/enable", SetBool.Request(data=True))
            held.until_heard("guide")
            if held.report("guide")["mode"] == "guiding":
                break
    held.until(lambda: np.linalg.norm(held.tool - home) < 0.002)
    held.on_state = None
    held.set("poe_controller", "speed", 0)
    assert 0.02 < max(speeds) <= 0.25
