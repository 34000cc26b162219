"""Run the three nodes live, keep them busy, and print how their memory changes.

    python benchmarks/soak.py GUIDE [--minutes 10]

GUIDE is that of `demo --poses`, whose expert `aim` has a target.
"""

import argparse
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rcl_interfaces.srv import SetParametersAtomically
from visualization_msgs.msg import MarkerArray

from poe_control import load_guide
from poe_control.ros import topics
from poe_control.ros.client import Client
from poe_control.ros.handover import load_request
from poe_control.ros.processes import NodeProcess, private_domain
from poe_control.ros.running import ros_running

ROUND = 10.0  # s


def resident(pid):
    """In MiB."""
    status = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) / 1024


def result(call):
    while not call.done():
        time.sleep(0.01)
    reply = call.result()
    assert reply.success if hasattr(reply, "success") else reply.result.successful, reply


class User(Client):
    def __init__(self, guide):
        super().__init__()
        self.guide = guide
        self.loader = self.create_client(SetParametersAtomically, topics.LOAD)
        self.pushes = self.create_publisher(WrenchStamped, topics.PUSH, 1)
        self.targets = self.create_publisher(PoseStamped, f"{topics.TARGETS}/aim", 1)
        self.create_subscription(MarkerArray, topics.MARKERS, lambda _: None, topics.LATCHED)

    def play_a_round(self):
        """Replace the guide, and record while pushing the arm and moving the target."""
        result(self.loader.call_async(load_request(self.guide)))
        result(self.enable())
        result(self.teach("capture"))
        result(self.teach("start"))
        centre = np.array(self.guide.situation().expert("aim").transform.target)
        for angle in np.linspace(0, 10 * np.pi, round(10 * ROUND)):
            push, pose = WrenchStamped(), PoseStamped()
            push.wrench.force.z = float(5 * np.sin(angle))
            at = pose.pose.position
            at.x, at.y, at.z = (centre + 0.02 * np.sin(angle)).tolist()
            self.pushes.publish(push)
            self.targets.publish(pose)
            time.sleep(0.1)
        result(self.teach("stop"))
        result(self.teach("undo"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("guide")
    parser.add_argument("--minutes", type=int, default=10)
    given = parser.parse_args()
    with private_domain(), ros_running(), ExitStack() as stack:
        demos = stack.enter_context(tempfile.TemporaryDirectory())
        quiet = ["--ros-args", "--log-level", "warn"]
        parameters = {"sim": {}, "guide": {"robot": "panda"}, "teach": {"demos_dir": demos}}
        nodes = [
            stack.enter_context(NodeProcess(name, values, ros_arguments=quiet))
            for name, values in parameters.items()
        ]
        user = stack.enter_context(User(load_guide(given.guide)))
        while not (user.teach_ready and user.guide_ready and user.pushes.get_subscription_count()):
            time.sleep(0.5)
        print("| Minute |", " | ".join(f"{node.name}, MiB" for node in nodes), "|")
        print("|---" * (1 + len(nodes)) + "|")
        began = time.monotonic()
        for minute in range(1, given.minutes + 1):
            while time.monotonic() < began + 60 * minute:
                user.play_a_round()
            sizes = " | ".join(f"{resident(node.process.pid):.1f}" for node in nodes)
            print(f"| {minute} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
