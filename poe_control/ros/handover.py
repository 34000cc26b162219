"""A whole guide in a service call, so that the two nodes need share no disk.

No standard service takes just a text and gives a verdict. SetParametersAtomically comes closest:
the request is one string, named `guide`, that holds the JSON of a guide file.
"""

import threading
from collections.abc import Callable
from typing import Any

import msgspec
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter import Parameter

from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.ros import topics

_DISCOVERY_TIMEOUT = 5.0
_REPLY_TIMEOUT = 30.0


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


def receive_guides(node: Node, take: Callable[[Guide], None]) -> None:
    """Offer the service. An InputError from `take` becomes the reason for a refusal."""

    def reply(request: Any, response: Any) -> Any:
        text = "".join(p.value.string_value for p in request.parameters if p.name == "guide")
        try:
            take(_decode(text))
            response.result.successful = True
        except InputError as error:
            response.result.reason = str(error)
            node.get_logger().warning(str(error))
        return response

    node.create_service(SetParametersAtomically, topics.LOAD, reply)


class GuideSender:
    """The calling side. It blocks, so its node needs a multi-threaded executor."""

    def __init__(self, node: Node) -> None:
        self._client = node.create_client(
            SetParametersAtomically, topics.LOAD, callback_group=ReentrantCallbackGroup()
        )

    def send(self, guide: Guide) -> None:
        if not self._client.wait_for_service(_DISCOVERY_TIMEOUT):
            raise InputError("no guide node is running. Start `poe-control node guide`.")
        answered = threading.Event()
        reply = self._client.call_async(load_request(guide))
        reply.add_done_callback(lambda _: answered.set())
        if not answered.wait(_REPLY_TIMEOUT):
            self._client.remove_pending_request(reply)
            raise InputError(f"the guide node did not answer in {_REPLY_TIMEOUT:.0f} s.")
        if not (result := reply.result().result).successful:
            raise InputError(f"the guide node refused it: {result.reason}")
