"""The teach node as a process, fed by a stand-in for the controller."""

import math
import os
import resource
import shutil
from pathlib import Path

import numpy as np
import pytest
from ros.rig import Controller, Rig, refusal
from sensor_msgs.msg import JointState

from poe_control import load_guide
from poe_control.demos.reading import read_demonstrations

POSTURE = """
experts:
  - {name: posture, transform: {type: joints}, distribution: {type: gaussian, covariance: diagonal}}
"""


@pytest.fixture(scope="module")
def running(domain, panda, tmp_path_factory):
    with Rig(panda) as rig:
        rig.folder, rig.controller = tmp_path_factory.mktemp("teach") / "my demos", Controller(rig)
        rig.node = rig.launch("teach", demos_dir=rig.folder, use_sim_time=True)
        rig.until(lambda: rig.report("teach").get("time"))
        yield rig


@pytest.fixture
def teach(running):
    running.call("teach/stop")
    running.controller.reset()
    running.run_for(0.15)
    shutil.rmtree(running.folder, ignore_errors=True)
    return running


def rows(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def record_some(rig, path, count=20):
    assert rig.call("teach/start").success
    rig.until(lambda: path.read_text().count("\n") > count)


def test_a_pose_is_saved_by_joint_name(teach, panda):
    reply = teach.call("teach/capture")
    path = teach.folder / "0001_pose.csv"
    assert reply.success and str(path) in reply.message
    assert path.read_text().splitlines()[0] == ",".join(["time", *panda.joints])
    np.testing.assert_allclose(rows(path)[:, 1:], [panda.home], atol=1e-8)


def test_a_motion_is_on_the_disk_before_it_is_stopped(teach):
    teach.controller.speed, path = 0.001, teach.folder / "0001_motion.csv"
    record_some(teach, path)
    for busy in ("start", "capture", "undo", "learn"):
        assert "teach/stop" in refusal(teach.call(f"teach/{busy}"))
    reply = teach.call("teach/stop")
    assert reply.success and f"{len(rows(path))} rows in {path}" in reply.message
    assert (np.diff(rows(path)[:, 0]) > 0).all() and np.ptp(rows(path)[:, 1]) > 0


def test_undo_keeps_the_file_and_its_number(teach):
    teach.call("teach/capture")
    first = (teach.folder / "0001_pose.csv").read_text()
    assert teach.call("teach/undo").success
    assert "0002_pose.csv" in teach.call("teach/capture").message
    assert (teach.folder / "set_aside/0001_pose.csv").read_text() == first


def test_calls_out_of_turn_say_what_to_do(teach):
    assert "teach/start" in refusal(teach.call("teach/stop"))
    assert "no demonstration" in refusal(teach.call("teach/undo"))
    assert "teach/capture" in refusal(teach.call("teach/learn"))
    teach.call("teach/capture")
    assert "pose" in refusal(teach.call("teach/learn"))
    assert (teach.folder / "0001_pose.csv").exists()


def test_a_state_that_is_no_pose_of_this_robot_is_not_saved(teach, panda, fr3):
    teach.controller.hold([math.nan] * 7)
    assert "NaN" in refusal(teach.call("teach/capture"))
    teach.controller.names = fr3.joints
    teach.controller.hold(panda.home)
    assert "lacks panda_joint1" in refusal(teach.call("teach/start"))
    teach.controller.silent = True
    teach.until_heard("teach")
    assert "no state arrives" in refusal(teach.call("teach/capture"))
    assert not list(teach.folder.glob("*"))


def test_a_frozen_state_is_said_and_not_saved(teach):
    teach.controller.speed, teach.controller.velocity = 0.001, 0.004
    record_some(teach, teach.folder / "0001_motion.csv")
    teach.controller.speed = 0.0  # The driver repeats its last reading, with new stamps.
    teach.until(lambda: "frozen" in teach.report("teach")["message"])
    assert teach.report("teach")["level"] == 2
    assert "frozen" in refusal(teach.call("teach/stop"))
    assert "arm/recover" in refusal(teach.call("teach/capture"))
    assert "frozen" in refusal(teach.call("teach/start"))
    assert [path.name for path in teach.folder.iterdir()] == ["0001_motion.csv"]

    teach.controller.velocity = 0.0  # As an arm that really rests, or a driver with no velocities.
    teach.run_for(0.15)
    assert teach.call("teach/capture").success
    assert "exactly the pose before" in teach.call("teach/capture").message


def test_a_demonstration_is_left_out_and_put_back_by_name(teach):
    folder = teach.latest("teach/folder")
    for _ in range(2):
        teach.call("teach/capture")
    assert teach.ask("teach/select", {"0001_pose.csv": False}).successful
    teach.until(lambda: [d["used"] for d in folder().get("demonstrations", [])] == [False, True])
    assert teach.ask("teach/select", {"0001_pose.csv": True}).successful
    assert (teach.folder / "0001_pose.csv").exists()
    assert "unknown demonstration" in teach.ask("teach/select", {"../x.csv": False}).reason
    assert "true to use it" in teach.ask("teach/select", {"0001_pose.csv": 1}).reason
    assert "unknown saved guide" in teach.ask("teach/load", {"guide": "../0001_pose.csv"}).reason


def test_plain_joint_states_at_30_hz_teach_with_no_other_node(rig, panda, tmp_path):
    (tmp_path / "task.yaml").write_text(POSTURE)
    driver = Controller(rig, "joint_states", rate=30)
    gripper = rig.create_publisher(JointState, "joint_states", 1)
    rig.every(0.07, lambda: gripper.publish(JointState(name=["finger"], position=[0.04])))
    given = {"demos_dir": tmp_path / "demos", "task": tmp_path / "task.yaml"}
    node = rig.launch("teach", state_topic="joint_states", **given)
    shown = rig.latest("guide/file")
    rig.until(lambda: rig.report("teach").get("level") == 0)
    poses = panda.home + np.random.default_rng(0).normal(0, 0.1, (8, 7))
    for pose in poses:
        driver.pose, count = pose, driver.count
        rig.until(lambda count=count: driver.count > count + 4)
        assert rig.call("teach/capture").success
    assert rig.call("teach/learn").success
    np.testing.assert_allclose(
        rig.until(shown)["situations"][0]["demonstrations"], poses, atol=1e-4
    )
    threads = [int(task.name) for task in Path(f"/proc/{node.pid}/task").iterdir()]
    yielding = [each for each in threads if os.sched_getscheduler(each) == os.SCHED_BATCH]
    assert yielding and node.pid not in yielding  # Training gives way, and recording does not.
    assert max(os.getpriority(os.PRIO_PROCESS, each) for each in yielding) >= 10
    assert os.getsid(node.pid) == os.getsid(0)  # Niceness may count only within a session.

    driver.speed, path = 0.001, tmp_path / "demos/0009_motion.csv"
    record_some(rig, path, 10)
    assert rig.call("teach/stop").success
    assert np.ptp(rows(path)[:, 1:] - poses[-1], axis=1).max() < 1e-7


def test_learning_survives_a_bad_task_and_keeps_a_guide_that_no_node_takes(teach, panda, tmp_path):
    for pose in panda.home + np.random.default_rng(0).normal(0, 0.1, (8, 7)):
        teach.controller.hold(pose)
        teach.call("teach/capture")
    task = tmp_path / "task.yaml"
    task.write_text(POSTURE.replace("type: joints", "type: position, frame: wrist"))
    assert teach.set("teach", "task", str(task)).successful
    assert "unknown frame 'wrist'" in refusal(teach.call("teach/learn"))

    task.write_text(POSTURE)
    learning = teach.request("teach/learn")
    teach.until(lambda: (teach.folder / "guides/0001_guide.json").exists())
    assert teach.call("teach/capture").success and not learning.done()
    teach.until(learning.done)
    assert "no guide node" in refusal(learning.result())
    guide = load_guide(teach.folder / "guides/0001_guide.json")
    assert len(guide.situation().demonstrations) == 8


def test_a_full_disk_keeps_the_whole_rows_and_all_that_came_before(teach, panda):
    teach.call("teach/capture")
    before = (teach.folder / "0001_pose.csv").read_bytes()
    teach.controller.speed, path = 0.001, teach.folder / "0002_motion.csv"
    unlimited = resource.prlimit(teach.node.pid, resource.RLIMIT_FSIZE)
    try:
        resource.prlimit(teach.node.pid, resource.RLIMIT_FSIZE, (3000, unlimited[1]))
        teach.call("teach/start")
        teach.until(lambda: teach.report("teach")["level"] == 2)
        assert f"first {len(rows(path))} rows are kept" in refusal(teach.call("teach/stop"))
        resource.prlimit(teach.node.pid, resource.RLIMIT_FSIZE, (10, unlimited[1]))
        assert "cannot be written" in refusal(teach.call("teach/capture"))
    finally:
        resource.prlimit(teach.node.pid, resource.RLIMIT_FSIZE, unlimited)
    assert 2800 < path.stat().st_size <= 3000 and path.read_text().endswith("\n")
    assert len(read_demonstrations(teach.folder, panda)) == 2
    assert (teach.folder / "0001_pose.csv").read_bytes() == before
    assert "0003_pose.csv" in teach.call("teach/capture").message


def test_a_kill_keeps_what_was_recorded(rig, panda, tmp_path):
    Controller(rig).speed = 0.001
    node = rig.launch("teach", demos_dir=tmp_path)
    rig.until(lambda: rig.report("teach").get("time"))
    rig.call("teach/capture")
    before = (tmp_path / "0001_pose.csv").read_bytes()
    record_some(rig, tmp_path / "0002_motion.csv")
    node.kill()
    node.wait()
    pose, motion = read_demonstrations(tmp_path, panda)
    assert len(pose.positions) == 1 and len(motion.positions) >= 20
    assert (tmp_path / "0001_pose.csv").read_bytes() == before
