"""The state of one arm, from any JointState topic: ours, or a driver's plain /joint_states."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from msgspec import Meta
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import JointState

from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.ros import topics
from poe_control.ros.state_feed import RECENT, TIMEOUT, State, StateFeed, read_state

StateTopic = Annotated[str, Meta(description="The JointState topic of the arm")]

FROZEN = (
    "the state is frozen: the driver repeats one reading with new stamps. "
    "The robot has probably stopped with a reflex. Call arm/recover"
)
_FROZEN_AFTER = 0.25  # s
_MOVING = 1e-6  # rad/s. Far below a sensor's noise, and far above a simulator's rounding.
_FOREIGN = 20  # Messages in a row that are not of this arm. A few may come from its gripper.


class ArmFeed(StateFeed):
    """Passes on each state of `robot`, and skips messages about other joints.

    Attributes:
        state: The last one, if any.
        from_controller: Whether the topic is that of our own controller.
        frozen: Whether the driver repeats an old reading. It shows in velocities that are not
            zero while no position changes by a single bit, which no live sensor gives.
    """

    def __init__(
        self, owner: Node, robot: Robot, topic: str, receive: Callable[[State], None], *, depth: int
    ) -> None:
        try:
            validate_topic_name(topic)
        except InvalidTopicNameException as error:
            raise InputError(f"bad parameter `state_topic`: {error}") from None
        super().__init__(owner, self._read, depth=depth, topic=topic)
        self._robot, self._pass_on = robot, receive
        self.state: State | None = None
        self.frozen = False
        self.from_controller = self._topic == owner.resolve_topic_name(topics.STATE)
        self._read_at, self._changed_at = -math.inf, 0.0
        self._refusal, self._refused = "", 0
        self._answered = threading.Event()

    @property
    def trouble(self) -> str:
        """Why `state` is not the arm's present state, if it is not."""
        if self._refused >= _FOREIGN:
            return self._refusal
        if time.monotonic() - self._read_at > TIMEOUT:
            return self._refusal if self._refused else self.silence
        return f"{FROZEN}." if self.frozen else ""

    @property
    def guide_torque(self) -> list[float] | None:
        """The effort of our controller's last state. A driver's effort includes gravity."""
        efforts = dict(zip(self._latest.name, self._latest.effort, strict=False))
        known = self.from_controller and efforts.keys() >= set(self._robot.joints)
        return [efforts[joint] for joint in self._robot.joints] if known else None

    def next_state(self) -> State:
        """Wait for the next state. One thread at a time may ask."""
        recent = time.monotonic() - self._read_at < RECENT
        self._answered.clear()
        if not (self._answered.wait(TIMEOUT) or recent) or self._refused >= _FOREIGN:
            raise InputError(self._refusal if self._refused and self.flowing else self.silence)
        if self.frozen:
            raise InputError(f"{FROZEN}.")
        assert self.state is not None
        return self.state

    def _read(self, message: JointState) -> None:
        try:
            state = read_state(message, self._robot)
        except InputError as error:
            self._refusal, self._refused = str(error), self._refused + 1
            if self._refused >= _FOREIGN:
                self._answered.set()
            return
        if not state.time:
            state = replace(state, time=time.time())  # Some drivers leave the stamp empty.
        last = self.state
        repeated = last and (last.position, last.velocity) == (state.position, state.velocity)
        if not (repeated and max(map(abs, state.velocity)) > _MOVING):
            self._changed_at = state.time
        self.frozen = state.time - self._changed_at > _FROZEN_AFTER
        self.state, self._read_at, self._refused = state, time.monotonic(), 0
        self._answered.set()
        self._pass_on(state)
