"""The pose of a tool as an object sees it, which most transforms start from."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TypeVar

import torch
from torch import Tensor
from torch.linalg import cross

from poe_control.experts import rotations
from poe_control.experts.algebra import apply, eye
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm

P = TypeVar("P", bound=spec.Placed)


class Tool:
    """A point of a link and the link's rotation, in an object's frame, with their Jacobians."""

    def __init__(self, arm: Arm, placed: spec.Placed, parameters: Mapping[str, Tensor]) -> None:
        self._link = arm.pose(placed.frame)
        self._lever = apply(self._link.rotation, parameters["offset"])
        self._point = self._link.position + self._lever
        self._carrier = arm.pose(placed.relative_to) if placed.relative_to else None

        origin, turn = parameters["object_position"], parameters["object_rotation"]
        self._axes = rotations.exp(turn) if turn.requires_grad or turn.any() else None
        if self._carrier is not None:
            rotation = self._carrier.rotation
            origin = self._carrier.position + apply(rotation, origin)
            self._axes = rotation if self._axes is None else rotation @ self._axes
        self._origin = origin

    def _seen(self, vectors: Tensor) -> Tensor:
        return vectors if self._axes is None else self._axes.mT @ vectors

    @cached_property
    def position(self) -> Tensor:
        """(B, 3)."""
        return self._seen((self._point - self._origin)[..., None])[..., 0]

    @cached_property
    def rotation(self) -> Tensor:
        """(B, 3, 3)."""
        return self._seen(self._link.rotation)

    @cached_property
    def linear(self) -> Tensor:
        """(B, 3, dof): the velocity of `position` for a unit speed of each joint."""
        velocity = point_jacobian(self._link.jacobian, self._lever)
        if self._carrier is not None:
            lever = self._point - self._carrier.position
            velocity = velocity - point_jacobian(self._carrier.jacobian, lever)
        return self._seen(velocity)

    @cached_property
    def angular(self) -> Tensor:
        """(B, 3, dof): likewise, the angular velocity."""
        velocity = self._link.jacobian[:, 3:]
        if self._carrier is not None:
            velocity = velocity - self._carrier.jacobian[:, 3:]
        return self._seen(velocity)

    def turning(self, vector: Tensor) -> Tensor:
        """(B, 3, dof): the Jacobian of a (B, 3) vector that turns with the link."""
        return cross(self.angular, vector[..., None], dim=1)


def point_jacobian(jacobian: Tensor, lever: Tensor) -> Tensor:
    """The Jacobian of a point that lies `lever` from a link's origin, along the base's axes."""
    return jacobian[:, :3] + cross(jacobian[:, 3:], lever[..., None], dim=1)


def distance(vector: Tensor) -> Tensor:
    """The softened length, of shape (..., 1)."""
    return (vector.square().sum(-1, keepdim=True) + spec.SOFTENING**2).sqrt()


def least_squares(matrix: Tensor, vector: Tensor) -> Tensor:
    """Solve (B, rows, n) · x = (B, rows), leaving at zero what the rows do not determine."""
    matrix, vector = matrix.flatten(0, 1), vector.flatten()
    normal = matrix.mT @ matrix + 1e-5 * len(vector) * eye(matrix.shape[1])
    return torch.linalg.solve(normal, matrix.mT @ vector)


class Placed(Transform[P]):
    """A transform that is two methods of a `Tool`: its value and its Jacobian."""

    def of_tool(self, tool: Tool) -> Tensor:
        return self.spec.value(tool, self.parameters)

    def jacobian(self, tool: Tool, value: Tensor) -> Tensor | None:
        """None leaves it to automatic differentiation."""
        return None

    def tool(self, arm: Arm) -> Tool:
        return Tool(arm, self.spec, self.parameters)

    def value(self, arm: Arm) -> Tensor:
        return self.of_tool(self.tool(arm))

    def linearise(self, arm: Arm) -> Linearised:
        tool = self.tool(arm)
        value = self.of_tool(tool)
        jacobian = self.jacobian(tool, value)
        return super().linearise(arm) if jacobian is None else Linearised(value, jacobian)

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        """The offset that moves least, and an object that lies where the tool is on average."""
        tool = self.tool(arm)
        rotation, position = tool.rotation.mean(0), tool.position.mean(0)
        guesses = {
            "offset": least_squares(tool.rotation - rotation, position - tool.position),
            "object_position": position,
            "object_rotation": rotations.log(rotations.nearest(rotation)),
        }
        return {name: value for name, value in guesses.items() if name in names}
