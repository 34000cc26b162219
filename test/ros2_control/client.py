"""A user of the running system: calls its services, watches its state, and pushes the arm."""

import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pinocchio
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from poe_control.ros import topics

PATIENCE = 300  # Seconds of the clock, on a machine that may be busy.


@contextmanager
def launched(file, *arguments):
    process = subprocess.Popen(
        ["ros2", "launch", "--noninteractive", "poe_control", file, *arguments]
    )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(timeout=PATIENCE)


class Client:
    """Waits on conditions, and counts seconds by the stamps of the controller's state."""

    def __init__(self, *, namespace="", context=None):
        self.node = rclpy.create_node("client", namespace=namespace, context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.state = None
        self.diagnostics = {}  # The controller's values.
        self.reports = {}  # Each node's message.
        self.watched = []  # Processes whose end means that waiting is in vain.
        self.node.create_subscription(JointState, topics.STATE, self.on_state, topics.lossy())
        self.node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_status, 10)

    def on_state(self, state):
        self.state = state

    def _on_status(self, array):
        for status in array.status:
            self.reports[status.name] = status.message
            if status.name.endswith("poe_controller"):
                self.diagnostics = {pair.key: pair.value for pair in status.values}
                self.diagnostics["message"] = status.message

    @property
    def now(self):
        return topics.to_seconds(self.state.header.stamp)

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain: {self.reports}"
            assert all(process.poll() is None for process in self.watched), "a process has ended"
            meanwhile()
            self.executor.spin_once(timeout_sec=0.01)

    def wait(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end)

    def call(self, name, kind, /, meanwhile=lambda: None, **fields):
        clients = {client.srv_name: client for client in self.node.clients}
        if not (client := clients.get(name)):
            client = self.node.create_client(kind, name)
            self.until(client.service_is_ready)
            seen = time.monotonic() + 0.3  # By then the server has found us too.
            self.until(lambda: time.monotonic() > seen)
        reply = client.call_async(kind.Request(**fields))
        self.until(reply.done, meanwhile)
        return reply.result()

    def answer(self, name, kind=Trigger, **fields):
        """Calls one of our nodes, again if it is too young to have found the controller."""
        deadline = time.monotonic() + PATIENCE
        while "no state" in (reply := self.call(name, kind, **fields)).message:
            assert time.monotonic() < deadline, reply.message
        return reply

    def ask(self, name, kind=Trigger, **fields):
        reply = self.answer(name, kind, **fields)
        assert reply.success, reply.message
        return reply.message

    def enable(self):
        self.ask(topics.ENABLE, SetBool, data=True)
        self.until(lambda: self.diagnostics.get("mode") == "guiding")


class Hand(Client):
    """A simulated hand on the tool centre point."""

    def __init__(self, robot, *, namespace="", push=None):
        super().__init__(namespace=namespace)
        self._model = robot.model()
        self._data = self._model.createData()
        self._frame = self._model.getFrameId(robot.tool)
        self.path = []  # The tool's position at each state.
        self.speeds = []  # The fastest joint's speed at each state.
        self.push = push or self._publish
        self.publisher = self.node.create_publisher(WrenchStamped, topics.PUSH, 1)

    def _publish(self, wrench):
        message = WrenchStamped()
        force, torque = message.wrench.force, message.wrench.torque
        force.x, force.y, force.z, torque.x, torque.y, torque.z = map(float, wrench)
        self.publisher.publish(message)

    def on_state(self, state):
        self.state = state
        q, dq = np.array(state.position), np.array(state.velocity)
        pinocchio.forwardKinematics(self._model, self._data, q)
        pose = pinocchio.updateFramePlacement(self._model, self._data, self._frame)
        self.path.append(pose.translation.copy())
        self.speeds.append(np.abs(dq).max())

    def moves(self, seconds, force=(0, 0, 0)):
        """How the tool moves from where it is, under this force: a row for each state."""
        first = len(self.path) - 1
        self.push([*force, 0, 0, 0])
        self.wait(seconds)
        self.push(np.zeros(6))
        return np.array(self.path[first:]) - self.path[first]
