import torch
from torch import Tensor

from poe_control.experts.algebra import apply, eye, tensor
from poe_control.experts.transforms.base import Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm

_DAMPING = 1e-4


class Projection(Transform[spec.Projection]):
    """y = of(Pᴺ(q)): where N steps of inverse kinematics towards the target lead."""

    def project(self, arm: Arm) -> Arm:
        """Pᴺ(q), with P(q) = q + J⁺ (target − of(q))."""
        for _ in range(self.spec.steps):
            value, jacobian = self.inner["of"].linearise(arm)
            gram = jacobian @ jacobian.mT + _DAMPING * eye(value.shape[1])
            pull = torch.linalg.solve(gram, (self.centre() - value)[..., None])[..., 0]
            arm = arm.kinematics(arm.q + apply(jacobian.mT, pull))
        return arm

    def value(self, arm: Arm) -> Tensor:
        return self.inner["of"].value(self.project(arm))

    def centre(self) -> Tensor:
        return tensor(self.spec.target)
