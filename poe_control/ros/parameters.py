"""A node's parameters, declared once as a struct with their ranges and descriptions."""

from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from poe_control.control.settings import LawSettings, LqtSettings
from poe_control.errors import InputError
from poe_control.guide.storage import load_guide
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.ros.running import attempt

Values = TypeVar("Values", bound=msgspec.Struct)

# Under this prefix, the guide node is told the controller's settings.
TOLD = "controller."

# `poe-control sim` and wildcard files give each node the others' parameters too. They are named
# here since the guide node cannot import the others, which load torch and MuJoCo.
OF_ANY_NODE = (
    *("robot", "task", "demos_dir", "seed", "guide", "situation", "state_topic"),
    *("state_period", "speed", "patience", "realistic"),
    *("buttons", "desk", "desk_user", "desk_password_file", "capture_when_still"),
    *("host", "port"),
    *LqtSettings.__struct_fields__,
    *LawSettings.__struct_fields__,
    *(TOLD + name for name in LawSettings.__struct_fields__),
)
_MISSPELT = 0.8  # A name this similar to one of ours is no other package's.


class Parameters(Generic[Values]):
    """Declares each field of `kind` on the node, and keeps `values` valid and up to date.

    Args:
        prefix: Comes before each field's name.
        defaults: In place of those of `kind`.
        live: The names that may be set while the node runs.
        on_change: Given the new values and the names set. An InputError refuses them.
    """

    def __init__(
        self,
        node: Node,
        kind: type[Values],
        *,
        prefix: str = "",
        defaults: Mapping[str, object] | None = None,
        live: Collection[str] = (),
        on_change: Callable[[Values, set[str]], None] = lambda values, names: None,
    ) -> None:
        self._node, self._kind, self._on_change = node, kind, on_change
        self._prefix = prefix
        self._given: dict[str, Any] = {}
        for field in msgspec.structs.fields(kind):
            # Typed here and not by ROS, which would refuse `firmness:=4` for not being 4.0.
            descriptor = ParameterDescriptor(
                description=field.type.__metadata__[0].description,
                read_only=field.name not in live,
                dynamic_typing=True,
            )
            default = (defaults or {}).get(field.name, field.default)
            parameter = node.declare_parameter(prefix + field.name, default, descriptor)
            self._given[parameter.name] = parameter.value
        self.values = self._convert(self._given)
        node.add_on_set_parameters_callback(self._set)

    def _convert(self, given: dict[str, Any]) -> Values:
        plain = {}
        for field in msgspec.structs.fields(self._kind):
            value = given[self._prefix + field.name]
            if isinstance(field.default, str) and isinstance(value, int):
                value = str(value)  # ROS reads a situation named 2 as a number.
            if isinstance(value, str) and value.startswith("~/"):
                value = str(Path(value).expanduser())  # A shell leaves it alone after `:=`.
            if value not in (None, ""):
                plain[field.name] = value.tolist() if hasattr(value, "tolist") else value
        try:
            return msgspec.convert(plain, self._kind, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"bad parameter: {str(error).replace('$.', self._prefix)}.") from None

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


def account_for_undeclared(node: Node) -> None:
    """Refuse a misspelt parameter, and log any other that the node was given and does not have.

    ROS passes over them in silence. A name like none of ours may be meant for another package.
    """
    # rclpy has no public way to the parameters that were given but never declared.
    ignored = [name for name in node._parameter_overrides if not node.has_parameter(name)]
    own = [name for name in OF_ANY_NODE if node.has_parameter(name) and not name.startswith(TOLD)]
    valid = f"The {node.get_name()} node has: {', '.join(dict.fromkeys(own))}."
    for name in ignored:
        if name in OF_ANY_NODE:
            node.get_logger().info(f"The parameter {name!r} is left to another node.")
        elif close := get_close_matches(name.lower(), OF_ANY_NODE, n=1, cutoff=_MISSPELT):
            raise InputError(f"unknown parameter {name!r}. Did you mean {close[0]!r}? {valid}")
        else:
            node.get_logger().warning(f"The unknown parameter {name!r} is ignored. {valid}")


def told_settings(law: Any) -> dict[str, object]:
    """The parameters that tell the guide node of the controller's `LawSettings`."""
    return {TOLD + name: value for name, value in msgspec.structs.asdict(law).items()}


def named_robot(name: str) -> Robot:
    """What a `robot` parameter means: anything that `load_robot` takes, or a guide's robot."""
    return load_guide(name).robot if name.lower().endswith(".json") else load_robot(name)
