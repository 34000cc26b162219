"""Our controller, as the controller manager's services start and stop it.

ros2_control's spawner gives the manager the path of a parameter file, which another computer
cannot open, and cannot call a driver first. Here everything travels through services.
"""

from typing import Any

from builtin_interfaces.msg import Duration
from lifecycle_msgs.msg import State
from rclpy.parameter import Parameter

from poe_control.errors import InputError, UnknownNameError
from poe_control.ros.bringup.calls import REPLY_SECONDS, Calls
from poe_control.ros.bringup.plan import CONTROLLER, CONTROLLER_TYPE

_SERVICES = "controller_manager_msgs/srv/"
_STRICT = 2


class Manager:
    """The controller manager whose node is `name`. `parameters` are the controller's."""

    def __init__(self, calls: Calls, name: str, parameters: dict[str, Any]) -> None:
        self._calls, self.name, self._parameters = calls, name, parameters

    def found(self) -> bool:
        return self._calls.found(f"{self.name}/list_controllers", _SERVICES + "ListControllers")

    def state(self) -> str | None:
        """The controller's lifecycle state, or None if it is not loaded."""
        listed = self._call("list_controllers", "ListControllers").controller
        return {entry.name: entry.state for entry in listed}.get(CONTROLLER)

    def is_new(self) -> bool:
        """Whether it has never been told of our controller."""
        return self.found() and f"{CONTROLLER}.type" not in self._declared(self.name)

    def load(self) -> None:
        """Load the controller afresh, and configure it."""
        if self.state() is not None:
            self._manage("unload", "UnloadController", name=CONTROLLER)
        self._set(self.name, {f"{CONTROLLER}.type": CONTROLLER_TYPE})
        self._manage("load", "LoadController", name=CONTROLLER)
        self.set_parameters()
        self._manage("configure", "ConfigureController", name=CONTROLLER)

    def set_parameters(self) -> None:
        # A controller's node accepts any name, so a misspelt limit would pass in silence.
        declared = self._declared(CONTROLLER)
        for name in self._parameters:
            if name not in declared:
                raise UnknownNameError("controller parameter", name, declared)
        self._set(CONTROLLER, self._parameters)

    def activate(self) -> None:
        self._switch(activate_controllers=[CONTROLLER])

    def deactivate(self) -> None:
        self._switch(deactivate_controllers=[CONTROLLER])

    def activate_hardware(self, name: str) -> None:
        active = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
        service = ("set_hardware_component_state", "SetHardwareComponentState")
        if not self._call(*service, name=name, target_state=active).ok:
            raise InputError(f"{self.name} could not activate {name}, and its log says why.")

    def _declared(self, node: str) -> list[str]:
        service = f"{node}/list_parameters"
        return self._calls.service(service, "rcl_interfaces/srv/ListParameters").result.names

    def _switch(self, **controllers: list[str]) -> None:
        timeout = Duration(sec=int(REPLY_SECONDS / 2))
        self._manage(
            "switch", "SwitchController", strictness=_STRICT, timeout=timeout, **controllers
        )

    def _set(self, node: str, values: dict[str, Any]) -> None:
        result = self._calls.service(
            f"{node}/set_parameters_atomically",
            "rcl_interfaces/srv/SetParametersAtomically",
            parameters=[Parameter(name, value=values[name]).to_parameter_msg() for name in values],
        ).result
        if not result.successful:
            raise InputError(f"{node} refused its parameters: {result.reason}")

    def _manage(self, verb: str, kind: str, /, **fields: Any) -> None:
        if not self._call(f"{verb}_controller", kind, **fields).ok:
            raise InputError(
                f"{self.name} could not {verb} {CONTROLLER}, and its log says why. "
                "It needs poe_control installed on its own computer, and an effort command that "
                "no other controller holds for each of the robot's joints."
            )

    def _call(self, service: str, kind: str, /, **fields: Any) -> Any:
        return self._calls.service(f"{self.name}/{service}", _SERVICES + kind, **fields)
