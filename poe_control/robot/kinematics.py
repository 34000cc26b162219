"""Kinematics of many configurations at once, differentiable in torch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pinocchio
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.linalg import cross

from poe_control._kinematics import chain_pose
from poe_control.robot.robot import Robot


class FramePose(NamedTuple):
    """A link in each of B configurations, in the base frame.

    Attributes:
        rotation: (B, 3, 3).
        position: (B, 3), m.
        jacobian: (B, 6, dof). The velocity of the link's origin, then its angular velocity.
    """

    rotation: Tensor
    position: Tensor
    jacobian: Tensor


class Body(NamedTuple):
    """All that one joint carries rigidly: its mass in kg, and its centre in a link of it."""

    link: str
    mass: float
    centre: NDArray[np.float64]


@dataclass(frozen=True)
class _Chain:
    """The joints from the base to a link, each turned so that it acts along its own z."""

    placements: NDArray[np.float64]
    columns: NDArray[np.intp]
    slides: NDArray[np.intp]


class Kinematics:
    """A robot's geometry, read from pinocchio's model."""

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.model = robot.model()
        self._chains: dict[str, _Chain] = {}

    def __call__(self, q: Tensor) -> "Arm":
        return Arm(self, q)

    @cached_property
    def bodies(self) -> list[Body]:
        links = {f.parentJoint: f for f in self.model.frames if f.type == pinocchio.FrameType.BODY}
        return [
            Body(links[joint].name, inertia.mass, links[joint].placement.actInv(inertia.lever))
            for joint, inertia in enumerate(self.model.inertias)
            if joint > 0
        ]

    def chain(self, link: str) -> _Chain:
        if link not in self._chains:
            self.robot.check_link(link)
            self._chains[link] = self._read_chain(link)
        return self._chains[link]

    def _read_chain(self, link: str) -> _Chain:
        model, data = self.model, self.model.createData()
        frame = model.frames[model.getFrameId(link, pinocchio.FrameType.BODY)]
        joints = list(model.supports[frame.parentJoint])[1:]
        placements, slides, turn = [], [], np.eye(4)
        for joint in joints:
            jacobian = pinocchio.computeJointJacobian(model, data, np.zeros(model.nq), joint)
            motion = jacobian.reshape(6, -1)[:, joint - 1]
            slides.append(not motion[3:].any())
            before, turn = turn, np.eye(4)
            axis = motion[:3] + motion[3:]
            turn[:3, :3] = pinocchio.Quaternion.FromTwoVectors(np.eye(3)[2], axis).matrix()
            placements.append(before.T @ model.jointPlacements[joint].homogeneous @ turn)
        placements.append(turn.T @ frame.placement.homogeneous)
        return _Chain(
            np.array(placements), np.array(joints, np.intp) - 1, np.array(slides, np.intp)
        )


class Arm:
    """A robot in B configurations `q`, of shape (B, dof). Each link's pose is computed once."""

    def __init__(self, kinematics: Kinematics, q: Tensor) -> None:
        self.kinematics = kinematics
        self.q = q
        self._poses: dict[str, FramePose] = {}

    def pose(self, link: str) -> FramePose:
        if link not in self._poses:
            chain = self.kinematics.chain(link)
            self._poses[link] = FramePose(*_ChainPose.apply(self.q, self._trigonometry, chain))
        return self._poses[link]

    @cached_property
    def _trigonometry(self) -> list[NDArray[np.float64]]:
        q = self.q.detach()
        return [q.numpy(), q.sin().numpy(), q.cos().numpy()]


class _ChainPose(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, q: Tensor, tables: list[Any], chain: _Chain) -> tuple[Tensor, ...]:
        arrays = chain_pose(*tables, chain.placements, chain.columns, chain.slides)
        rotation, position, jacobian = map(torch.from_numpy, arrays)
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(rotation, jacobian)
        return rotation, position, jacobian

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor, None, None]:
        rotation, jacobian = ctx.saved_tensors
        by_rotation, by_position, by_jacobian = gradients
        wrench = jacobian.new_zeros(len(jacobian), 1, 6)
        if by_position is not None:
            wrench[:, 0, :3] = by_position
        if by_rotation is not None:
            wrench[:, 0, 3:] = cross(rotation, by_rotation, dim=1).sum(2)
        by_q = torch.bmm(wrench, jacobian)[:, 0]
        if by_jacobian is not None:
            # Joint i turns the columns from i on, and moves the origin that earlier ones act on.
            linear, angular = jacobian[:, :3], jacobian[:, 3:]
            turned = cross(linear, by_jacobian[:, :3], dim=1)
            turned = turned + cross(angular, by_jacobian[:, 3:], dim=1)
            moved = cross(by_jacobian[:, :3], angular, dim=1)
            later, earlier = turned.flip(2).cumsum(2).flip(2), moved.cumsum(2) - moved
            by_q = by_q + (angular * later + linear * earlier).sum(1)
        return by_q, None, None
