from collections.abc import Collection

from torch import Tensor

from poe_control.experts.algebra import apply, eye, unit
from poe_control.experts.transforms.placed import Placed, Tool, distance, least_squares
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Pointing(Placed[spec.Pointing]):
    """y = Rᵀu − a, with u the unit vector to the target. |y| is nearly the angle off, in rad."""

    def of_tool(self, tool: Tool) -> Tensor:
        ray = self.parameters["target"] - tool.position
        return apply(tool.rotation.mT, ray / distance(ray)) - unit(self.parameters["axis"])

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        ray = self.parameters["target"] - tool.position
        length = distance(ray)
        towards = ray / length
        across = tool.linear - towards[..., None] * (towards[:, None] @ tool.linear)
        return -tool.rotation.mT @ (across / length[..., None] + tool.turning(towards))

    def centre(self) -> float:
        return 0.0

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        """The point closest to all rays."""
        if "target" not in names:
            return {}
        tool = self.tool(arm)
        rays = apply(tool.rotation, unit(self.parameters["axis"]))
        across = eye(3) - rays[:, :, None] * rays[:, None]
        ahead = tool.position.mean(0) + rays.mean(0)
        return {"target": ahead + least_squares(across, apply(across, tool.position - ahead))}
