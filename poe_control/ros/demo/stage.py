"""A simulated arm and the nodes around it, as a demo's script sees them."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

import msgspec
from numpy.typing import ArrayLike
from rclpy.task import Future
from std_msgs.msg import String

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.robot.robot import Robot
from poe_control.ros import topics
from poe_control.ros.client import Client
from poe_control.ros.processes import NodeProcess

_TIMEOUT = 600.0  # s of the wall clock, for anything that a node is asked to do.


class Arm(Protocol):
    """As `SimulatedArm`."""

    robot: Robot
    time: float

    @property
    def position(self) -> Array: ...

    @property
    def velocity(self) -> Array: ...

    def push(self, force: ArrayLike, moment: ArrayLike = ...) -> None: ...


class Stage:
    """Time passes only in these methods, one state of the arm after another.

    Args:
        advance: Goes on to the arm's next state.
        nodes: The processes that must stay alive.
        idle: The longest pause between states while a node works, s. It frees the processor.

    Attributes:
        hand: Pushes the arm at each state, if set.
        rotor_inertia: Whether the arm has any.
    """

    def __init__(
        self,
        arm: Arm,
        advance: Callable[[], None],
        client: Client,
        *,
        nodes: Sequence[NodeProcess] = (),
        idle: float = 0.0,
        rotor_inertia: bool = True,
    ) -> None:
        self.arm, self.client, self.rotor_inertia = arm, client, rotor_inertia
        self.hand: Callable[[], None] | None = None
        self._advance, self._nodes, self._idle = advance, nodes, idle
        self._guides: list[String] = []
        client.create_subscription(String, topics.GUIDE, self._guides.append, topics.LATCHED)

    def step(self) -> None:
        if self.hand:
            self.hand()
        self._advance()

    def wait(self, done: Callable[[], object], what: str) -> None:
        """Let time pass, with the hand as it is."""
        began = time.monotonic()
        while not done():
            for node in self._nodes:
                if node.process.poll() is not None:
                    raise InputError(f"the {node.name} node ended while waiting for {what}.")
            if (waited := time.monotonic() - began) > _TIMEOUT:
                raise InputError(f"gave up waiting for {what}.")
            self.step()
            time.sleep(min(waited / 4, self._idle))

    def reply(self, call: Future) -> str:
        self.wait(call.done, "a reply")
        if not call.result().success:
            raise InputError(call.result().message)
        return call.result().message

    def learn(self) -> tuple[Guide, str]:
        """The guide that the teach node learns, and its summary."""
        self._guides.clear()
        summary = self.reply(self.client.teach("learn"))
        self.wait(lambda: self._guides, "the guide")
        return msgspec.json.decode(self._guides[-1].data, type=Guide), summary
