"""A whole guide in a service call, so that the two nodes need share no disk.

No standard service takes just a text and gives a verdict. SetParametersAtomically comes closest:
the request is one string, named `guide`, that holds the JSON of a guide file.
"""

import threading
from collections.abc import Callable
from typing import Any

import msgspec
from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter import Parameter

from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.ros import topics
from poe_control.ros.running import StampedNode

_DISCOVERY_TIMEOUT = 5.0
_REPLY_TIMEOUT = 10.0
_TRIES = 3


def load_request(guide: Guide) -> Any:
    text = msgspec.json.encode(guide).decode()
    parameter = Parameter("guide", value=text).to_parameter_msg()
    return SetParametersAtomically.Request(parameters=[parameter])


def _decode(text: str) -> Guide:
    try:
        return msgspec.json.decode(text, type=Guide)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(
            f"{topics.LOAD}: not a guide: {error}. Run one version of poe_control on both sides."
        ) from None


def receive_guides(node: StampedNode, take: Callable[[Guide], None]) -> None:
    """Offer the service. An InputError from `take` becomes the reason for a refusal."""
    node.serve_named(topics.LOAD, lambda given: take(_decode(str(given.get("guide", "")))))


class GuideSender:
    """The calling side. It blocks, so its node needs a multi-threaded executor."""

    def __init__(self, node: Node) -> None:
        self._client = node.create_client(
            SetParametersAtomically, topics.LOAD, callback_group=ReentrantCallbackGroup()
        )

    @property
    def has_receiver(self) -> bool:
        return self._client.service_is_ready()

    def send(self, guide: Guide) -> None:
        if not self._client.wait_for_service(_DISCOVERY_TIMEOUT):
            raise InputError("no guide node is running. Start `poe-control node guide`.")
        # DDS may lose a call to a node that has just been restarted. Loading twice does no harm.
        for _ in range(_TRIES):
            if result := self._ask(guide):
                if not result.successful:
                    raise InputError(f"the guide node refused it: {result.reason}")
                return
        raise InputError(f"the guide node did not answer in {_TRIES * _REPLY_TIMEOUT:.0f} s.")

    def _ask(self, guide: Guide) -> SetParametersResult | None:
        answered = threading.Event()
        reply = self._client.call_async(load_request(guide))
        reply.add_done_callback(lambda _: answered.set())
        if answered.wait(_REPLY_TIMEOUT):
            return reply.result().result
        self._client.remove_pending_request(reply)
        return None
