from collections.abc import Collection

from torch import Tensor

from poe_control.experts import rotations
from poe_control.experts.transforms.placed import Placed, Tool
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Orientation(Placed[spec.Orientation]):
    """y = Log(R Exp(reference)ᵀ), in rad."""

    def of_tool(self, tool: Tool) -> Tensor:
        return rotations.log(tool.rotation @ rotations.exp(self.parameters["reference"]).mT)

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        return rotations.log_jacobian(value) @ tool.angular

    def centre(self) -> float:
        return 0.0

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        guesses = super().guess(arm, names)
        if "reference" in names:
            mean = self.bound(guesses).tool(arm).rotation.mean(0)
            guesses["reference"] = rotations.log(rotations.nearest(mean))
        return guesses
