"""The public services and status of the nodes, used as any other program would use them."""

import time
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_srvs.srv import SetBool, Trigger

from poe_control.ros import topics
from poe_control.ros.running import StampedNode, Verdict

TUNE = "guide/set_parameters_atomically"
_TEACHING = [f"teach/{verb}" for verb in ("capture", "start", "stop", "undo", "learn")]
_SERVICES = {
    **dict.fromkeys([*_TEACHING, topics.PLAY, topics.RECOVER], Trigger),
    **dict.fromkeys([topics.ENABLE, topics.GRIPPER], SetBool),
    **dict.fromkeys([topics.SELECT, topics.LOAD_SAVED, TUNE], SetParametersAtomically),
}
_SILENCE = 5.0  # s without a report, after which a node counts as gone.


@dataclass(frozen=True)
class Report:
    """A node's last status on /diagnostics. `level` is 0 for OK, 1 for a warning, or more."""

    level: int
    message: str
    values: dict[str, str]
    received: float


class Client(StampedNode):
    """Each call returns at once, with the future of its reply. `verdict` reads any reply."""

    def __init__(self, name: str = "client", **options: Any) -> None:
        super().__init__(name, **{"start_parameter_services": False, **options})
        self._callers = {name: self.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._reports: dict[str, Report] = {}
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._take_reports, 20)

    @property
    def teach_ready(self) -> bool:
        return all(map(self.offers, _TEACHING))

    @property
    def guide_ready(self) -> bool:
        return self.offers(topics.ENABLE)

    def offers(self, service: str) -> bool:
        return self._callers[service].service_is_ready()

    def reports(self) -> dict[str, Report]:
        """Those of the nodes that are alive, by name."""
        oldest = time.monotonic() - _SILENCE
        return {name: each for name, each in self._reports.items() if each.received > oldest}

    def status(self, node: str) -> dict[str, str]:
        """The values that `teach`, `guide` or `poe_controller` last reported. Empty if silent."""
        report = self.reports().get(node)
        return report.values if report else {}

    def call(self, service: str, argument: Any = None) -> Future:
        """`argument` is a bool for a SetBool, and a dict for a service that takes parameters."""
        kind = _SERVICES[service]
        request = kind.Request()
        if kind is SetBool:
            request.data = bool(argument)
        elif kind is SetParametersAtomically:
            request.parameters = [
                Parameter(name, value=value).to_parameter_msg() for name, value in argument.items()
            ]
        return self._callers[service].call_async(request)

    def teach(self, verb: str) -> Future:
        return self.call(f"teach/{verb}")

    def enable(self, guiding: bool = True) -> Future:
        return self.call(topics.ENABLE, guiding)

    def play(self) -> Future:
        return self.call(topics.PLAY)

    def gripper(self, grasp: bool) -> Future:
        return self.call(topics.GRIPPER, grasp)

    def _take_reports(self, array: DiagnosticArray) -> None:
        now = time.monotonic()
        self._reports = self._reports | {  # A new dict, since other threads read the old one.
            status.name: Report(
                status.level[0], status.message, {p.key: p.value for p in status.values}, now
            )
            for status in array.status
        }


def verdict(reply: Any) -> Verdict:
    if isinstance(reply, SetParametersAtomically.Response):
        return Verdict(reply.result.successful, reply.result.reason)
    return Verdict(reply.success, reply.message)
