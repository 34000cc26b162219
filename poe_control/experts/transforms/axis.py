from collections.abc import Collection

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, unit
from poe_control.experts.transforms.placed import Placed, Tool
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Axis(Placed[spec.Axis]):
    """y = R a: a unit vector."""

    def of_tool(self, tool: Tool) -> Tensor:
        return apply(tool.rotation, unit(self.parameters["axis"]))

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        return tool.turning(value)

    def nearest(self, value: Tensor) -> Tensor:
        return unit(value)

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        guesses = super().guess(arm, names)
        if "axis" in names:
            steadiest = torch.linalg.svd(self.tool(arm).rotation.mean(0)).Vh[0]
            guesses["axis"] = steadiest * steadiest[steadiest.abs().argmax()].sign()
        return guesses
