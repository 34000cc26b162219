from collections.abc import Callable
from typing import Any

from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.transforms.base import Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm

# Called as function(arm, **parameters), each parameter of shape (B, its length).
CustomFunction = Callable[..., Tensor]


class Custom(Transform[spec.Custom]):
    """y = a user's differentiable function of the arm."""

    def __init__(self, spec: spec.Custom, function: CustomFunction) -> None:
        super().__init__(spec, {})
        self._function = function

    def value(self, arm: Arm) -> Tensor:
        count = len(arm.q)
        parameters = {name: value.expand(count, -1) for name, value in self.parameters.items()}
        value = self._function(arm, **parameters)
        if value.shape != (count, self.spec.length):
            raise InputError(
                f"custom transform {self.spec.name!r} returned shape {tuple(value.shape)} for "
                f"{count} poses. Its `length` asks for ({count}, {self.spec.length})."
            )
        return value

    def _read_parameters(self) -> dict[str, Tensor]:
        return {name: tensor(value) for name, value in self.spec.parameters.items()}

    def _write_parameters(self) -> dict[str, Any]:
        return {"parameters": {name: value.tolist() for name, value in self.parameters.items()}}
