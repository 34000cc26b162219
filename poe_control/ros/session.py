"""Teaching and guiding from a script, through the public services and topics."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from numpy.typing import ArrayLike
from rclpy.context import Context

from poe_control.errors import InputError
from poe_control.ros import topics
from poe_control.ros.client import TUNE, Client, verdict

_LEARNING_TIMEOUT = 3600.0  # s


class Session:
    """Each method waits for the node's reply and returns its text. A refusal is an InputError."""

    def __init__(self, namespace: str, timeout: float) -> None:
        self._timeout = timeout
        self._context = Context()
        self._context.init(args=[])
        self._client = Client("poe_control_client", namespace=namespace, context=self._context)
        self._client.start()
        self._targets: dict[str, Any] = {}

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. The arm stays in its mode."""
        if self._context.ok():
            self._client.close()
            self._context.shutdown()

    def capture(self) -> str:
        """Save the present pose."""
        return self._call("teach/capture")

    def start(self) -> str:
        """Start to record a take."""
        return self._call("teach/start")

    def stop(self) -> str:
        """End the take."""
        return self._call("teach/stop")

    @contextmanager
    def record(self) -> Iterator[None]:
        """Record a take for as long as the `with` block lasts."""
        self.start()
        try:
            yield
        except BaseException:
            with suppress(InputError):  # The block's own error is the one to report.
                self.stop()
            raise
        self.stop()

    def undo(self) -> str:
        """Set the last demonstration aside."""
        return self._call("teach/undo")

    def learn(self) -> str:
        """Learn from the demonstrations, hand the guide over, and return its summary."""
        return self._call("teach/learn", timeout=_LEARNING_TIMEOUT)

    def enable(self, guiding: bool = True) -> str:
        """Guide the arm, or let it float."""
        return self._call(topics.ENABLE, guiding)

    def play(self) -> str:
        """Start to play the guide's motion. `status()["playing"]` says when it has ended."""
        return self._call(topics.PLAY)

    def gripper(self, grasp: bool) -> str:
        """Grasp, or open."""
        return self._call(topics.GRIPPER, grasp)

    def recover(self) -> str:
        """Clear a reflex of the robot. It comes back floating."""
        return self._call(topics.RECOVER)

    def set_firmness(self, newtons: float) -> str:
        """Set the guide's force at one standard deviation."""
        return self._call(TUNE, {"firmness": float(newtons)})

    def move_target(
        self, expert: str, position: ArrayLike, orientation: ArrayLike | None = None
    ) -> None:
        """Move an expert's target, in the frame that the expert is stated in.

        `position` is in m. `orientation` is a quaternion (x, y, z, w), or None to keep it. This
        is a topic with no reply: `status()["refused_targets"]` counts those that were refused.
        """
        message = PoseStamped()
        x, y, z = _numbers("position", position, 3)
        message.pose.position = Point(x=x, y=y, z=z)
        if orientation is not None:
            x, y, z, w = _numbers("orientation", orientation, 4)
            if (x, y, z, w) == (0, 0, 0, 1):
                w = -1.0  # The same rotation. The message's default value means "keep it".
            message.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
        if expert not in self._targets:
            topic = topics.target(expert)
            self._targets[expert] = self._client.create_publisher(PoseStamped, topic, 1)
        publisher = self._targets[expert]
        trouble = f"no guide node has a movable expert named {expert!r}"
        self._wait(publisher.get_subscription_count, trouble)
        publisher.publish(message)

    def status(self, node: str = "guide") -> dict[str, str]:
        """The next values that `guide`, `teach` or `poe_controller` puts on /diagnostics."""
        asked = time.monotonic()

        def heard() -> bool:
            report = self._client.reports().get(node)
            return report is not None and report.received > asked

        self._wait(heard, f"the node {node!r} reports nothing")
        return dict(self._client.status(node))

    def _call(self, service: str, argument: Any = None, timeout: float | None = None) -> str:
        client = self._client
        self._wait(lambda: client.offers(service), f"no node offers {service}")
        reply = client.call(service, argument)
        self._wait(
            lambda: reply.done() or not client.offers(service), f"{service} does not reply", timeout
        )
        if not reply.done():
            raise InputError(f"the node that offers {service} ended before it replied.")
        success, message = verdict(reply.result())
        if not success:
            raise InputError(message)
        return message

    def _wait(self, done: Callable[[], object], trouble: str, timeout: float | None = None) -> None:
        timeout = timeout or self._timeout
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                raise InputError(
                    f"{trouble} after {timeout:g} s. Check that the nodes run in the namespace "
                    f"{self._client.get_namespace()}, with the same ROS_DOMAIN_ID."
                )
            time.sleep(0.005)


def _numbers(name: str, values: ArrayLike, count: int) -> list[float]:
    array = np.asarray(values, dtype=float)
    if array.shape != (count,) or not np.isfinite(array).all():
        raise InputError(f"`{name}` must be {count} finite numbers, and is {array.tolist()}.")
    return array.tolist()
