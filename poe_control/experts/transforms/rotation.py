import torch
from torch import Tensor

from poe_control.experts.algebra import unit
from poe_control.experts.transforms.placed import Placed, Tool
from poe_control.guide import transforms as spec


def _rotation_jacobian(tool: Tool) -> Tensor:
    return torch.stack([tool.turning(column) for column in tool.rotation.unbind(2)], 2).flatten(
        1, 2
    )


class Rotation(Placed[spec.Rotation]):
    """y = R, row by row."""

    def of_tool(self, tool: Tool) -> Tensor:
        return tool.rotation.flatten(1)

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        return _rotation_jacobian(tool)

    def nearest(self, value: Tensor) -> Tensor:
        # Gram-Schmidt: the gradient of an SVD is not finite at a rotation.
        z = unit(value[..., 2::3])
        y = unit(torch.linalg.cross(z, value[..., 0::3]))
        return torch.stack([torch.linalg.cross(y, z), y, z], -1).flatten(-2)


class Pose(Placed[spec.Pose]):
    """y = (p, R)."""

    def of_tool(self, tool: Tool) -> Tensor:
        return torch.cat([tool.position, tool.rotation.flatten(1)], 1)

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor:
        return torch.cat([tool.linear, _rotation_jacobian(tool)], 1)
