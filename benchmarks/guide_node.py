"""The guide node at a 2 ms period over DDS, beside rclpy nodes that only echo.

    python benchmarks/guide_node.py [DEMO_OUTPUT]

DEMO_OUTPUT is that of `poe-control demo --poses`. This process stands in for the controller. It
sends states that sweep through the demo's poses, and notes when each answer comes back.
The age of gains is taken each millisecond: the time since the state was sent whose answer came
last. With instant answers it would lie between 0 and 2 ms.
"""

import os
import shutil
import subprocess
import sys
import time
from array import array
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rclpy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from poe_control import load_guide, run_demo
from poe_control.control.loop import GuideLoop
from poe_control.resources import resource
from poe_control.ros import topics
from poe_control.ros.client import Client
from poe_control.ros.processes import NodeProcess, private_domain
from poe_control.ros.running import StampedNode, ros_running

PERIOD = 0.002
ROUNDS, SECONDS = 4, 3.0
STAMP = 2  # Its place in the gains.
QUIET = ["--log-level", "warn"]


def echo(namespace, size, services):
    rclpy.init()
    node = rclpy.create_node("echo", namespace=namespace, start_parameter_services=services)
    publisher = node.create_publisher(Float64MultiArray, topics.GAINS, 1)
    message = Float64MultiArray(data=[0.0] * size)

    def answer(state):
        message.data[STAMP] = topics.to_seconds(state.header.stamp)
        publisher.publish(message)

    node.create_subscription(JointState, topics.STATE, answer, topics.lossy())
    rclpy.spin(node)


def cpu_seconds(pid):
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def stolen_seconds():
    """How long a virtual machine's cores, on average, were ready to run and were not let."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks / os.sysconf("SC_CLK_TCK") / os.cpu_count()


class Controller(StampedNode):
    def __init__(self, namespace, guide, pid):
        super().__init__("controller", namespace=namespace, start_parameter_services=False)
        self.pid, self.answers, self.origin = pid, [], time.monotonic()
        self.poses = np.array(guide.situation().demonstrations)
        self.state = JointState(name=guide.robot.joints, effort=[0.0] * guide.robot.dof)
        self.states = self.create_publisher(JointState, topics.STATE, 1)
        self.create_subscription(Float64MultiArray, topics.GAINS, self.take, topics.lossy())

    def now(self):
        return time.monotonic() - self.origin

    def take(self, gains):
        self.answers.append((self.now(), gains.data[STAMP]))

    def feed(self, done):
        """Send states until `done()`, and return how many."""
        sent, deadline = 0, self.now() + 300
        while not done():
            assert self.now() < deadline, "a node does not answer"
            second, share = divmod(self.now(), 1)
            start, end = self.poses.take([int(second), int(second) + 1], axis=0, mode="wrap")
            self.state.position = array("d", start + share * (end - start))
            self.state.velocity = array("d", end - start)
            time.sleep(PERIOD - self.now() % PERIOD)
            self.state.header.stamp = topics.to_stamp(self.now())
            self.states.publish(self.state)
            sent += 1
        return sent

    def call(self, reply):
        self.feed(reply.done)
        assert reply.result().success, reply.result().message

    def measure(self, done=None):
        """CPU seconds, states sent, states answered, the ages of gains, and the share stolen."""
        began, cpu, stolen = self.now(), cpu_seconds(self.pid), stolen_seconds()
        self.answers.clear()
        sent = self.feed(done or (lambda: self.now() > began + SECONDS))
        cpu = cpu_seconds(self.pid) - cpu
        stolen = (stolen_seconds() - stolen) / (self.now() - began)
        came, stamps = np.array(self.answers).T
        ticks = np.arange(came[0], self.now(), 0.001) + np.random.default_rng(0).uniform(0, 0.001)
        return cpu, sent, len(came), ticks - stamps[np.searchsorted(came, ticks) - 1], stolen


def compare(folder, stack):
    guide = load_guide(folder / "guide.json")
    size = sum(length for _, length in GuideLoop(guide).layout)
    controllers = {}
    for label, kind in (("Echo", "plain"), ("Echo, without parameter services", "bare")):
        process = subprocess.Popen([sys.executable, __file__, "--echo", kind, str(size)])
        stack.callback(lambda process=process: (process.kill(), process.wait()))
        controllers[label] = stack.enter_context(Controller(kind, guide, process.pid))

    def start(name, **parameters):
        arguments = ["--ros-args", "-r", "__ns:=/ours", *QUIET]
        return NodeProcess(name, parameters, ros_arguments=arguments)

    pid = stack.enter_context(start("guide", guide=folder / "guide.json")).process.pid
    ours = controllers["Guide node"] = stack.enter_context(Controller("ours", guide, pid))
    client = stack.enter_context(Client(namespace="ours"))
    for controller in controllers.values():
        controller.feed(lambda controller=controller: len(controller.answers) > 100)
    ours.feed(lambda: client.guide_ready)
    ours.call(client.enable())

    results = defaultdict(list)
    for _ in range(ROUNDS):  # In turn, so that all meet the same load.
        for label, controller in controllers.items():
            results[label].append(controller.measure())

    demos = shutil.copytree(folder / "demos", stack.enter_context(TemporaryDirectory()) + "/demos")
    for _ in range(ROUNDS):  # A new node each time, so that it learns afresh.
        with start("teach", demos_dir=demos, task=resource("config/tasks/level_and_pointing.yaml")):
            ours.feed(lambda: client.teach_ready)
            learning = client.teach("learn")
            results["Guide node, during `/teach/learn`"].append(ours.measure(learning.done))
            ours.call(learning)
        ours.feed(lambda: not client.teach_ready)
    return results


def main(folder):
    with ExitStack() as stack:
        if folder is None:
            folder = stack.enter_context(TemporaryDirectory())
            run_demo(folder, say=lambda text: None)
        load = os.getloadavg()[0]
        stack.enter_context(private_domain())
        stack.enter_context(ros_running())
        results = compare(Path(folder), stack)
    print("| Node | CPU a state | Beside the echo | Answered | Age, p50 | p99 | Oldest | Stolen |")
    print("|---|---|---|---|---|---|---|---|")
    unit = None
    for label, runs in results.items():
        cpu, sent, answered, ages, stolen = zip(*runs, strict=True)
        cost = sum(cpu) / sum(answered)
        unit = unit or cost
        median, high, oldest = 1e3 * np.percentile(np.concatenate(ages), [50, 99, 100])
        print(
            f"| {label} | {1e6 * cost:.0f} µs | {cost / unit:.2f}× "
            f"| {sum(answered) / sum(sent):.1%} "
            f"| {median:.1f} ms | {high:.1f} ms | {oldest:.0f} ms | {np.mean(stolen):.0%} |"
        )
    print(f"\n{os.cpu_count()} cores, with a load average of {load:.1f} at the start.")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--echo", kind, size]:
            echo(kind, int(size), services=kind == "plain")
        case arguments:
            main(arguments[0] if arguments else None)
