from collections.abc import Collection

from torch import Tensor

from poe_control.experts.transforms.placed import Placed, Tool, distance, least_squares
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class LogDistance(Placed[spec.LogDistance]):
    """y = log |p − target|, with the distance in m."""

    def of_tool(self, tool: Tool) -> Tensor:
        return distance(tool.position - self.parameters["target"]).log()

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        ray = tool.position - self.parameters["target"]
        return (ray * (-2 * value).exp())[:, None] @ tool.linear

    def log_scale(self, value: Tensor) -> Tensor:
        return value[:, 0]

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        """The centre of the sphere through the points: |p|² is linear in it."""
        if "target" not in names:
            return {}
        position = self.tool(arm).position
        centred = position - position.mean(0)
        squares = centred.square().sum(1, keepdim=True)
        centre = least_squares(2 * centred[:, None], squares - squares.mean())
        return {"target": position.mean(0) + centre}
