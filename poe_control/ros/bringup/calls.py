"""Blocking calls to other nodes, for a node that spins in other threads meanwhile."""

import threading
import time
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from poe_control.errors import InputError

REPLY_SECONDS = 60.0
_FIND_SECONDS = 10.0
_DISCOVERY_SECONDS = 0.3


def interface(kind: str) -> Any:
    """The class of a name such as `franka_msgs/srv/SetLoad`."""
    module, _, name = kind.replace("/", ".").rpartition(".")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError):
        raise InputError(f"{kind} is not installed. Source the workspace that has it.") from None


class Calls:
    """Types are given by name, since which packages exist depends on the installed driver."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clients: dict[str, Any] = {}
        self._met: set[str] = set()

    def found(self, name: str, kind: str, seconds: float = _FIND_SECONDS) -> bool:
        """Whether the service or action exists, or appears within so many seconds."""
        if name not in self._clients:
            self._clients[name] = (
                ActionClient(self._node, interface(kind), name)
                if "/action/" in kind
                else self._node.create_client(interface(kind), name)
            )
        client = self._clients[name]
        wait = client.wait_for_server if "/action/" in kind else client.wait_for_service
        if not wait(seconds):
            self._met.discard(name)
            return False
        if name not in self._met:
            # We see the server before it sees us, and DDS drops a reply to a client not yet seen.
            time.sleep(_DISCOVERY_SECONDS)
            self._met.add(name)
        return True

    def service(self, name: str, kind: str, /, **fields: Any) -> Any:
        client = self._client(name, kind)
        return self._await(name, client.call_async(interface(kind).Request(**fields)))

    def action(self, name: str, kind: str, /, **fields: Any) -> tuple[bool, Any]:
        """Whether the goal was reached, and the result."""
        client = self._client(name, kind)
        goal = self._await(name, client.send_goal_async(interface(kind).Goal(**fields)))
        if not goal.accepted:
            raise InputError(f"{name} did not accept the goal.")
        ended = self._await(name, goal.get_result_async())
        return ended.status == GoalStatus.STATUS_SUCCEEDED, ended.result

    def _client(self, name: str, kind: str) -> Any:
        if not self.found(name, kind):
            raise InputError(
                f"nothing serves {self._node.resolve_service_name(name)}. If the driver has lost "
                "the robot, its log says so: check that FCI is on, and launch again."
            )
        return self._clients[name]

    def _await(self, name: str, reply: Future) -> Any:
        done = threading.Event()
        reply.add_done_callback(lambda _: done.set())
        if not done.wait(REPLY_SECONDS):
            raise InputError(f"{name} did not answer in {REPLY_SECONDS:.0f} s.")
        return reply.result()
