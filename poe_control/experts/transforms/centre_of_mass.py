import torch
from torch import Tensor

from poe_control.experts.algebra import tensor
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.experts.transforms.placed import point_jacobian
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class CentreOfMass(Transform[spec.CentreOfMass]):
    """y = Σ mᵢ cᵢ / Σ mᵢ over the bodies that joints move, in m."""

    def value(self, arm: Arm) -> Tensor:
        return self.linearise(arm).value

    def linearise(self, arm: Arm) -> Linearised:
        centres, jacobians, masses = [], [], []
        for body in arm.kinematics.bodies:
            pose = arm.pose(body.link)
            lever = pose.rotation @ tensor(body.centre)
            centres.append(pose.position + lever)
            jacobians.append(point_jacobian(pose.jacobian, lever))
            masses.append(body.mass)
        shares = tensor(masses) / sum(masses)
        return Linearised(torch.stack(centres, -1) @ shares, torch.stack(jacobians, -1) @ shares)
