from torch import Tensor

from poe_control.experts.transforms.placed import Placed, Tool
from poe_control.guide import transforms as spec


class Position(Placed[spec.Position]):
    """y = p, in m."""

    def of_tool(self, tool: Tool) -> Tensor:
        return tool.position

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        return tool.linear
