from torch import Tensor

from poe_control.experts.algebra import eye
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Joints(Transform[spec.Joints]):
    """y = q, or some of its joints, in rad or m."""

    def value(self, arm: Arm) -> Tensor:
        return arm.q[:, self.spec.indices(arm.kinematics.robot)] if self.spec.names else arm.q

    def linearise(self, arm: Arm) -> Linearised:
        robot = arm.kinematics.robot
        return Linearised(self.value(arm), eye(robot.dof)[self.spec.indices(robot)])
