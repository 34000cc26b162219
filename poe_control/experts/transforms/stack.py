import torch
from torch import Tensor

from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Stack(Transform[spec.Stack]):
    """y = (y₁, y₂, …)."""

    def value(self, arm: Arm) -> Tensor:
        return torch.cat([part.value(arm) for part in self.inner.values()], 1)

    def linearise(self, arm: Arm) -> Linearised:
        parts = [part.linearise(arm) for part in self.inner.values()]
        return Linearised(
            torch.cat([part.value for part in parts], 1),
            torch.cat([part.jacobian.expand(len(arm.q), -1, -1) for part in parts], 1),
        )
