from torch import Tensor

from poe_control.experts.algebra import apply, tensor
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Linear(Transform[spec.Linear]):
    """y = matrix · of(q). To learn such a map, give `of` a full covariance instead."""

    def value(self, arm: Arm) -> Tensor:
        return apply(tensor(self.spec.matrix), self.inner["of"].value(arm))

    def linearise(self, arm: Arm) -> Linearised:
        matrix, inner = tensor(self.spec.matrix), self.inner["of"].linearise(arm)
        return Linearised(apply(matrix, inner.value), matrix @ inner.jacobian)
