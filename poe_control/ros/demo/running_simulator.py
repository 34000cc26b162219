"""A simulator that is already running, such as Gazebo, reached through its public topics."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import msgspec
import numpy as np
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from numpy.typing import ArrayLike
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from poe_control.errors import InputError
from poe_control.robot.loading import built_in_robots, load_robot
from poe_control.robot.robot import Robot
from poe_control.ros import topics
from poe_control.ros.client import Client
from poe_control.ros.demo.stage import Stage
from poe_control.ros.folder import Folder
from poe_control.ros.running import ros_running
from poe_control.ros.state_feed import StateFeed, read_state

_STARTING = 120.0  # s of the wall clock. It may have been launched together with the demo.
_DISCOVERY = 10.0  # s more for each of its other parts, once its nodes answer.
_SILENCE = 30.0  # s without a state.


class RemoteArm:
    """Reads poe_controller/state, and pushes through sim/push."""

    robot: Robot

    def __init__(self, client: Client) -> None:
        self.feed = StateFeed(client, self._receive, depth=1)
        self.pushes = client.create_publisher(WrenchStamped, topics.PUSH, 1)
        self.time, self.position, self.velocity = 0.0, np.zeros(0), np.zeros(0)
        self._latest, self._arrived = JointState(), threading.Event()

    def identify(self) -> None:
        """Find the robot from the names of its joints."""
        names = self._next().name
        for robot in map(load_robot, built_in_robots()):
            if set(robot.joints) <= set(names):
                self.robot = robot
                return self.advance()
        raise InputError(
            f"the demo needs one of the robots {', '.join(built_in_robots())}. "
            f"This arm has the joints {', '.join(names)}."
        )

    def advance(self) -> None:
        state = read_state(self._next(), self.robot)
        self.time = state.time
        self.position, self.velocity = np.array(state.position), np.array(state.velocity)

    def push(self, force: ArrayLike, moment: ArrayLike = (0.0, 0.0, 0.0)) -> None:
        linear, angular = (
            Vector3(x=x, y=y, z=z) for x, y, z in np.array([force, moment], float).tolist()
        )
        self.pushes.publish(WrenchStamped(wrench=Wrench(force=linear, torque=angular)))

    def _next(self) -> JointState:
        if not self._arrived.wait(_SILENCE):
            raise InputError(self.feed.silence)
        self._arrived.clear()
        return self._latest

    def _receive(self, message: JointState) -> None:
        self._latest = message
        self._arrived.set()


@contextmanager
def running_simulator(ros_arguments: Sequence[str]) -> Iterator[Stage]:
    """Join a simulated arm and its nodes. An arm that has no sim/push is refused as a real one."""
    with ros_running(ros_arguments), ExitStack() as stack:
        client = stack.enter_context(Client("demo"))
        arm = RemoteArm(client)
        folders: list[String] = []
        stack.enter_context(arm.feed)
        client.create_subscription(String, topics.FOLDER, folders.append, topics.LATCHED)
        settings = client.create_client(GetParameters, "guide/get_parameters")
        _await(
            lambda: client.teach_ready and client.guide_ready and settings.service_is_ready(),
            _STARTING,
            f"no teach node and guide node answer in the namespace {client.get_namespace()}. "
            "Start `poe-control sim` or gazebo.launch.py first, with the same ROS_DOMAIN_ID.",
        )
        _await(
            arm.pushes.get_subscription_count,
            _DISCOVERY,
            f"nothing listens on {arm.pushes.topic_name}, so this may be a real arm. "
            "The demo moves only simulated arms.",
        )
        _await(lambda: folders, _DISCOVERY, "the teach node does not list its folder.")
        listed = msgspec.json.decode(folders[-1].data, type=Folder).demonstrations
        if any(entry.used for entry in listed):
            raise InputError(
                "the teach node's folder already has demonstrations, and the demo's takes would "
                "mix with them. Start the simulator again with an empty `demos_dir`."
            )
        rotors = settings.call_async(GetParameters.Request(names=["rotor_inertia"]))
        _await(rotors.done, _DISCOVERY, "the guide node does not tell its settings.")
        _await(lambda: arm.feed.flowing, _STARTING, arm.feed.silence)
        arm.identify()
        try:
            yield Stage(
                arm, arm.advance, client, rotor_inertia=rotors.result().values[0].bool_value
            )
        finally:
            arm.push([0, 0, 0])  # A push lasts until the next.
            time.sleep(0.2)  # For that message to leave.


def _await(done: Callable[[], object], seconds: float, trouble: str) -> None:
    deadline = time.monotonic() + seconds
    while not done():
        if time.monotonic() > deadline:
            raise InputError(trouble)
        time.sleep(0.02)
