import torch
from torch import Tensor

from poe_control.experts.algebra import tensor
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.experts.transforms.placed import distance
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


class Distances(Transform[spec.Distances]):
    """y[i, j] = |origin of frame i − point j|, in m."""

    def _rays(self, arm: Arm) -> Tensor:
        origins = torch.stack([arm.pose(frame).position for frame in self.spec.frames], 1)
        return origins[:, :, None] - tensor(self.spec.points)

    def value(self, arm: Arm) -> Tensor:
        return distance(self._rays(arm)).flatten(1)

    def linearise(self, arm: Arm) -> Linearised:
        rays = self._rays(arm)
        lengths = distance(rays)
        linear = torch.stack([arm.pose(frame).jacobian[:, :3] for frame in self.spec.frames], 1)
        return Linearised(lengths.flatten(1), (rays / lengths @ linear).flatten(1, 2))
