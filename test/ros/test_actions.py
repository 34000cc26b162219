"""The buttons node in this process, with stand-ins for the nodes that it calls."""

import json
import time

import numpy as np
import pytest
from sensor_msgs.msg import JointState, Joy
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from poe_control.ros import diagnostics
from poe_control.ros.buttons import actions
from poe_control.ros.running import StampedNode

MAPPING = "joy: {0: record, 1: guide, 2: play, 3: gripper, 4: learn, 5: recover, 6: float}"
RECORD, GUIDE, PLAY, GRIPPER, LEARN, RECOVER, FLOAT = range(7)


@pytest.fixture
def joy(rig, tmp_path):
    """Notes each call in `rig.calls`. `rig.press` returns the event that a press leads to."""
    rig.calls, rig.pose, events = [], np.array(rig.robot.home), []
    for name in ("teach/start", "teach/capture", "teach/learn", "guide/play"):
        rig.serve(Trigger, name, lambda _, name=name: rig.calls.append(name))
    for name in ("guide/enable", "arm/gripper"):
        rig.serve(SetBool, name, lambda asked, name=name: rig.calls.append(f"{name} {asked.data}"))
    rig.create_subscription(String, "teach/events", lambda m: events.append(json.loads(m.data)), 10)
    pad = rig.create_publisher(Joy, "joy", 10)
    states = rig.create_publisher(JointState, "joint_states", 1)
    rig.every(1 / 30, lambda: states.publish(JointState(name=rig.robot.joints, position=rig.pose)))

    def press(button, times=1):
        events.clear()
        for down in (1, 1, 1, 0) * times:
            pad.publish(Joy(buttons=[down * (index == button) for index in range(7)]))
        rig.until(lambda: sum(event["outcome"] != "started" for event in events) == times)
        return events[-1]

    (tmp_path / "buttons.yaml").write_text(MAPPING)
    given = {"state_topic": "joint_states", "capture_when_still": 0.2}
    rig.launch("buttons", buttons=tmp_path / "buttons.yaml", **given)
    rig.until_heard("buttons")
    rig.press = press
    return rig


def test_a_joystick_teaches_and_one_press_never_moves_the_arm(joy):
    pause = 2 * actions._BOUNCE
    assert joy.press(RECORD)["outcome"] == "done"
    assert "no node offers arm/recover" in joy.press(RECOVER)["message"]
    for _ in range(2):
        joy.press(GRIPPER)
    assert joy.calls == ["teach/start", "arm/gripper True", "arm/gripper False"]

    joy.calls.clear()
    assert joy.press(GUIDE, times=3)["outcome"] == "asked"  # A contact that bounces.
    time.sleep(pause)
    assert joy.press(PLAY)["outcome"] == "asked"  # Another button confirms nothing.
    joy.press(FLOAT)
    time.sleep(pause)
    assert joy.press(PLAY)["outcome"] == "asked" and joy.calls == ["guide/enable False"]
    time.sleep(pause)
    assert joy.press(PLAY)["outcome"] == "done" and joy.calls[1:] == ["guide/play"]

    joy.calls.clear()
    joy.press(LEARN)  # A guided arm would move to the new guide.
    assert joy.calls == ["guide/enable False", "teach/learn"]

    joy.calls.clear()
    with StampedNode("teach", namespace=joy.get_namespace()) as teach:
        report, stamp = diagnostics.Diagnostics(teach), teach.get_clock().now().to_msg()
        teach.every(0.1, lambda: report.publish(stamp, diagnostics.OK, "", {"mode": "idle"}))
        joy.until_heard("teach", "buttons")
        assert not joy.calls
        joy.pose = joy.pose + 0.1
        joy.until(lambda: joy.calls)
        joy.until_heard("buttons")
    assert joy.calls == ["teach/capture"]
