"""A node's parameters, declared once as a struct with their ranges and descriptions."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from poe_control.errors import InputError
from poe_control.guide.storage import load_guide
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.ros.running import attempt

Values = TypeVar("Values", bound=msgspec.Struct)


class Parameters(Generic[Values]):
    """Declares each field of `kind` on the node, and keeps `values` valid and up to date.

    Args:
        live: The names that may be set while the node runs.
        on_change: Given the new values and the names set. An InputError refuses them.
    """

    def __init__(
        self,
        node: Node,
        kind: type[Values],
        *,
        live: Collection[str] = (),
        on_change: Callable[[Values, set[str]], None] = lambda values, names: None,
    ) -> None:
        self._node, self._kind, self._on_change = node, kind, on_change
        self._given: dict[str, Any] = {}
        for field in msgspec.structs.fields(kind):
            # Typed here and not by ROS, which would refuse `firmness:=4` for not being 4.0.
            descriptor = ParameterDescriptor(
                description=field.type.__metadata__[0].description,
                read_only=field.name not in live,
                dynamic_typing=True,
            )
            parameter = node.declare_parameter(field.name, field.default, descriptor)
            self._given[field.name] = parameter.value
        self.values = self._convert(self._given)
        node.add_on_set_parameters_callback(self._set)

    def _convert(self, given: dict[str, Any]) -> Values:
        plain = {}
        for field in msgspec.structs.fields(self._kind):
            value = given[field.name]
            if isinstance(field.default, str) and isinstance(value, int):
                value = str(value)  # ROS reads a situation named 2 as a number.
            if isinstance(value, str) and value.startswith("~/"):
                value = str(Path(value).expanduser())  # A shell leaves it alone after `:=`.
            if value not in (None, ""):
                plain[field.name] = value.tolist() if hasattr(value, "tolist") else value
        try:
            return msgspec.convert(plain, self._kind, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"bad parameter: {str(error).replace('$.', '')}.") from None

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if p.name in self._given}
        success, reason = attempt(self._node, lambda: self._change(changes))
        return SetParametersResult(successful=success, reason=reason)

    def _change(self, changes: dict[str, Any]) -> None:
        if changes:
            values = self._convert(self._given | changes)
            self._on_change(values, set(changes))
            self.values = values
            self._given |= changes


def named_robot(name: str) -> Robot:
    """What a `robot` parameter means: anything that `load_robot` takes, or a guide's robot."""
    return load_guide(name).robot if name.lower().endswith(".json") else load_robot(name)
