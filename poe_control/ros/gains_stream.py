"""The guide node's fast path: each state that comes in is answered with gains."""

import threading
import time
from array import array
from collections import deque

from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, MultiArrayLayout

from poe_control.arrays import Array
from poe_control.control.loop import GuideLoop, floating_gains
from poe_control.errors import InputError
from poe_control.ros import topics
from poe_control.ros.state_feed import StateFeed, read_state


class GainsStream:
    """Runs in the feed's thread. Other threads hold `lock` while they change the loop.

    Attributes:
        trouble: Why the last state could not be used, if so. It got no gains, so the guide fades.
        solve_times: Of the last states, s.
    """

    def __init__(self, node: Node) -> None:
        self.lock = threading.Lock()
        self.trouble = ""
        self.solve_times: deque[float] = deque(maxlen=200)
        self._loop: GuideLoop | None = None
        self._floating = _message([("header", len(floating_gains(0.0)))])
        self._guiding = self._floating
        self._publisher = node.create_publisher(Float64MultiArray, topics.GAINS, 1)
        self.feed = StateFeed(node, self._answer, depth=1)

    def serve(self, loop: GuideLoop) -> None:
        message = _message(loop.layout)
        with self.lock:
            self._loop, self._guiding = loop, message

    def _answer(self, state: JointState) -> None:
        with self.lock:
            guiding = self._loop is not None and self._loop.enabled
            message = self._guiding if guiding else self._floating
            try:
                gains, self.trouble = self._solve(state), ""
            except InputError as error:
                self.trouble = str(error)
                if guiding:
                    return
                gains = floating_gains(topics.to_seconds(state.header.stamp))
            message.data = array("d", gains.tobytes())  # Any other type is checked item by item.
            self._publisher.publish(message)

    def _solve(self, message: JointState) -> Array:
        if self._loop is None:
            return floating_gains(topics.to_seconds(message.header.stamp))
        started = time.perf_counter()
        state = read_state(message, self._loop.guide.robot)
        gains = self._loop.step(state.position, state.velocity, state.time)
        self.solve_times.append(time.perf_counter() - started)
        return gains


def _message(blocks: list[tuple[str, int]]) -> Float64MultiArray:
    """The blocks follow one another, so each has its own size as its stride."""
    dim = [MultiArrayDimension(label=label, size=size, stride=size) for label, size in blocks]
    return Float64MultiArray(layout=MultiArrayLayout(dim=dim))
