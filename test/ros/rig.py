"""Nodes as processes, and a client that knows of them only what goes over DDS."""

import itertools
import json
import math
import os
import signal
import time
from collections import deque
from contextlib import ExitStack

import numpy as np
import pinocchio
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from poe_control.ros import topics
from poe_control.ros.handover import load_request
from poe_control.ros.processes import NodeProcess
from poe_control.ros.running import StampedNode
from poe_control.testing import scenes

TIMEOUT = 150  # s. Reached only by a failure, however busy the computer is.

_numbers = itertools.count()


def refusal(reply):
    assert not reply.success
    return reply.message


def point_guide(robot):
    """Holds the tool where it is at home."""
    return scenes.guide_of(robot, scenes.point(robot, name="tool"))


class Rig(StampedNode):
    """A namespace of its own. Names are spelled out here, as any client would spell them."""

    def __init__(self, robot):
        namespace = f"/rig_{os.getpid()}_{next(_numbers)}"
        super().__init__("rig", namespace=namespace, start_parameter_services=False)
        self.robot, self.state, self.on_state = robot, None, None
        self.ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}"]
        nodes = ("poe_controller", "guide", "teach", "buttons", "page")
        self.reports = {name: deque(maxlen=3000) for name in nodes}
        self._model = robot.model()
        self._processes, self._launched = ExitStack(), []
        kinds = {
            **{f"teach/{verb}": Trigger for verb in ("capture", "start", "stop", "undo", "learn")},
            **{f"{node}/set_parameters": SetParameters for node in self.reports},
            "guide/enable": SetBool,
            "guide/play": Trigger,
            **dict.fromkeys(["guide/load", "teach/select", "teach/load"], SetParametersAtomically),
        }
        self._callers = {name: self.create_client(kind, name) for name, kind in kinds.items()}
        self._pushes = self.create_publisher(WrenchStamped, "sim/push", 1)
        self.create_subscription(JointState, "poe_controller/state", self._take, topics.lossy())
        self.create_subscription(DiagnosticArray, "diagnostics", self._take_reports, 50)

    def close(self):
        self._processes.close()
        super().close()
        assert {process.returncode for process in self._launched} <= {0, -signal.SIGKILL}

    def launch(self, name, *, prefix=(), **parameters):
        node = NodeProcess(name, parameters, ros_arguments=self.ros_arguments, prefix=prefix)
        self._launched.append(self._processes.enter_context(node).process)
        return node.process

    def until(self, condition, timeout=TIMEOUT):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert not any((process.poll() or 0) > 0 for process in self._launched), "a node failed"
            assert time.monotonic() < deadline, {name: self.report(name) for name in self.reports}
            time.sleep(0.005)
        return result

    def until_heard(self, *nodes):
        """Until each node has reported twice more, so that what it says is of the present."""
        for node in nodes:
            self.reports[node].clear()
            self.until(lambda node=node: len(self.reports[node]) >= 2)

    def until_mode(self, mode):
        self.until_heard("poe_controller")
        return self.until(lambda: (report := self.report())["mode"] == mode and report)

    def until_still(self):
        self.run_for(0.3)
        self.until(lambda: np.abs(self.tool_velocity).max() < 0.002)

    def run_for(self, seconds):
        """Let at least that much simulated time pass."""
        self.until(lambda: self.state)
        end = self.time + seconds
        self.until(lambda: self.time >= end)

    def report(self, node="poe_controller"):
        return self.reports[node][-1] if self.reports[node] else {}

    def request(self, name, request=None):
        self.until(self._callers[name].service_is_ready)
        return self._callers[name].call_async(request or Trigger.Request())

    def call(self, name, request=None):
        reply = self.request(name, request)
        self.until(reply.done)
        return reply.result()

    def enable(self, guiding=True):
        return self.call("guide/enable", SetBool.Request(data=guiding))

    def load(self, guide):
        return self.call("guide/load", load_request(guide)).result

    def set(self, node, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[parameter])
        return self.call(f"{node}/set_parameters", request).results[0]

    def ask(self, service, values):
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        return self.call(service, SetParametersAtomically.Request(parameters=parameters)).result

    def latest(self, topic):
        """A function that gives the last JSON on a latched topic."""
        texts = ["{}"]
        self.create_subscription(String, topic, lambda m: texts.append(m.data), topics.LATCHED)
        return lambda: json.loads(texts[-1])

    def push(self, force):
        self.until(self._pushes.get_subscription_count)
        message = WrenchStamped()
        vector = message.wrench.force
        vector.x, vector.y, vector.z = map(float, force)
        self._pushes.publish(message)

    @property
    def time(self):
        return topics.to_seconds(self.state.header.stamp)

    @property
    def tool(self):
        return self._tool_motion()[0]

    @property
    def tool_velocity(self):
        return self._tool_motion()[1]

    def _tool_motion(self):
        model, data, state = self._model, self._model.createData(), self.state
        frame, aligned = model.getFrameId(self.robot.tool), pinocchio.LOCAL_WORLD_ALIGNED
        pinocchio.forwardKinematics(model, data, np.array(state.position), np.array(state.velocity))
        return (
            pinocchio.updateFramePlacement(model, data, frame).translation,
            pinocchio.getFrameVelocity(model, data, frame, aligned).linear,
        )

    def _take(self, state):
        self.state = state
        if on_state := self.on_state:
            on_state()

    def _take_reports(self, array):
        for status in array.status:
            heading = {"level": status.level[0], "message": status.message}
            heading["time"] = topics.to_seconds(array.header.stamp)
            self.reports[status.name].append({p.key: p.value for p in status.values} | heading)


class Controller:
    """Publishes `pose` as a driver might: in any order, and with a finger."""

    def __init__(self, rig, topic="poe_controller/state", rate=100):
        self.rig, self.count, self.rate = rig, 0, rate
        self._random = np.random.default_rng(0)
        self.reset()
        self._publisher = rig.create_publisher(JointState, topic, 1)
        rig.every(1 / rate, self._publish)

    def reset(self):
        self.names, self.pose = self.rig.robot.joints, np.array(self.rig.robot.home)
        self.speed, self.velocity, self.silent = 0.0, 0.0, False

    def hold(self, pose):
        self.pose = np.array(pose)
        self.rig.run_for(0.15)  # Past any state that is still on its way.

    def _publish(self):
        self.count += 1
        self.pose = self.pose + self.speed * math.cos(self.count / 50)
        names, values = np.array(["finger", *self.names]), np.array([0.04, *self.pose])
        order = self._random.permutation(len(names))
        message = JointState(name=names[order].tolist(), position=values[order].tolist())
        message.velocity = [self.velocity] * len(names)
        message.header.stamp = topics.to_stamp(self.count / self.rate)
        if not self.silent:
            self._publisher.publish(message)
