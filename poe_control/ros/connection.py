"""The way in for scripts. It can be imported where ROS is not installed."""

from typing import TYPE_CHECKING

from poe_control.ros import extras

if TYPE_CHECKING:
    from poe_control.ros.session import Session


def connect(namespace: str = "", *, timeout: float = 30.0) -> "Session":
    """A client of the nodes that run in `namespace`. Use it in a `with` block.

    It has a ROS context of its own, so the script may use rclpy or not. `timeout` is how long a
    call waits for a node to appear, and then for its reply, in s.
    """
    extras.require("ros")
    from poe_control.ros.session import Session

    return Session(namespace, timeout)
