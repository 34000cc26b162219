"""The controller's state, in a robot's own order of joints, delivered in a thread of its own."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from builtin_interfaces.msg import Time
from rclpy.node import Node
from sensor_msgs.msg import JointState

from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.ros import topics
from poe_control.ros.running import StampedNode

RECENT = 0.25  # s. An older state is not the present pose.
TIMEOUT = 2.0  # s to wait for a state.


@dataclass(frozen=True)
class State:
    """The stamp in s, and each joint's position and velocity."""

    time: float
    position: Sequence[float]
    velocity: Sequence[float]


def read_state(message: JointState, robot: Robot) -> State:
    """Pick the robot's joints by name. Absent velocities count as zero."""
    names, position, velocity = message.name, message.position, message.velocity
    if len(position) != len(names) or len(velocity) not in (0, len(names)):
        raise InputError(
            f"the state has {len(names)} names, {len(position)} positions "
            f"and {len(velocity)} velocities."
        )
    velocity = velocity or [0.0] * len(names)
    if names != robot.joints:
        if missing := [joint for joint in robot.joints if joint not in names]:
            raise InputError(
                f"this is another robot than {robot.name!r}: it lacks {', '.join(missing)}. "
                f"The state has {', '.join(names)}."
            )
        order = [names.index(joint) for joint in robot.joints]
        position, velocity = [position[i] for i in order], [velocity[i] for i in order]
    if not math.isfinite(sum(position) + sum(velocity)):
        raise InputError("the state holds NaN or infinity. Check the robot's driver.")
    return State(topics.to_seconds(message.header.stamp), position, velocity)


class StateFeed(StampedNode):
    """A hidden node that does nothing but pass each state message to `receive`.

    rclpy's cost for a message grows with the services and timers that its executor watches.
    In a node of its own the state costs little, and never waits for a slow service.
    """

    def __init__(
        self,
        owner: Node,
        receive: Callable[[JointState], None],
        *,
        depth: int,
        topic: str = topics.STATE,
    ) -> None:
        name = f"_{owner.get_name()}_state"
        super().__init__(
            name,
            cli_args=["--ros-args", "-r", f"__node:={name}"],
            namespace=owner.get_namespace(),
            context=owner.context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._receive = receive
        self._latest, self._latest_at = JointState(), -math.inf
        self._wanted: threading.Event | None = None
        self._topic = owner.resolve_topic_name(topic)
        self.create_subscription(JointState, self._topic, self._take, topics.lossy(depth))
        # These would warn of a publisher that offers too little, but this asks for nothing.
        self._watchers = list(self.waitables)
        for watcher in self._watchers:
            self.remove_waitable(watcher)

    def close(self) -> None:
        for watcher in self._watchers:  # rclpy expects to find them when it destroys the node.
            self.add_waitable(watcher)
        super().close()

    @property
    def stamp(self) -> Time:
        return self._latest.header.stamp

    @property
    def flowing(self) -> bool:
        return time.monotonic() - self._latest_at < RECENT

    @property
    def silence(self) -> str:
        """What to tell the user when no state arrives."""
        return (
            f"no state arrives on {self._topic}. Start the controller or `poe-control sim`, "
            "in the same namespace and ROS_DOMAIN_ID."
        )

    def present(self, robot: Robot) -> State:
        """Wait for the next state. One thread at a time may ask."""
        flowing = self.flowing
        self._wanted = threading.Event()
        arrived = self._wanted.wait(TIMEOUT)
        self._wanted = None
        if not (arrived or flowing):
            raise InputError(self.silence)
        return read_state(self._latest, robot)

    def _take(self, message: JointState) -> None:
        self._receive(message)
        self._latest, self._latest_at = message, time.monotonic()
        if wanted := self._wanted:
            wanted.set()
