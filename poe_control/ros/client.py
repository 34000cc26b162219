"""The services of the teach and guide nodes, called as any other program would call them."""

from typing import Any

from rclpy.task import Future
from std_srvs.srv import SetBool, Trigger

from poe_control.ros import topics
from poe_control.ros.running import StampedNode

_TEACHING = ("capture", "start", "stop", "undo", "learn")


class Client(StampedNode):
    """Each call returns at once, with the future of a reply that has `success` and `message`."""

    def __init__(self, name: str = "client", **options: Any) -> None:
        super().__init__(name, start_parameter_services=False, **options)
        self._teaching = {verb: self.create_client(Trigger, f"teach/{verb}") for verb in _TEACHING}
        self._enabling = self.create_client(SetBool, topics.ENABLE)

    @property
    def teach_ready(self) -> bool:
        return all(client.service_is_ready() for client in self._teaching.values())

    @property
    def guide_ready(self) -> bool:
        return self._enabling.service_is_ready()

    def teach(self, verb: str) -> Future:
        return self._teaching[verb].call_async(Trigger.Request())

    def enable(self, guiding: bool = True) -> Future:
        return self._enabling.call_async(SetBool.Request(data=guiding))
