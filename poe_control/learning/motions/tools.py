"""Where the tip of a tool can be, when the robot's description does not give it."""

from dataclasses import dataclass

import numpy as np

from poe_control.arrays import Array
from poe_control.experts.algebra import tensor
from poe_control.robot.kinematics import Kinematics

CLEARLY_BETTER = 0.6  # An unknown tool must cut the variance to this share.
_LONGEST = 0.4  # m from the tool centre point
_SLACK = 0.03  # m


@dataclass(frozen=True)
class ToolRoom:
    """A tip lies beyond the last joint, which is `depth` behind the tool centre point.

    A point behind that is a point of the arm. It keeps to a line or a sphere whenever friction
    holds some joints still.
    """

    outward: Array
    depth: float
    least_turn: float

    @staticmethod
    def of(kinematics: Kinematics) -> "ToolRoom":
        robot = kinematics.robot
        model = robot.model()
        frame = model.frames[model.getFrameId(robot.tool)]
        rotation, _, jacobian = kinematics(tensor([robot.home])).pose(robot.tool)
        axis = (rotation[0].mT @ jacobian[0, 3:, max(frame.parentJoint - 1, 0)]).numpy()
        from_wrist = model.jointPlacements[frame.parentJoint] * frame.placement
        beyond = from_wrist.rotation.T @ from_wrist.translation @ axis
        outward = axis * np.sign(beyond) * (abs(beyond) > _SLACK)
        placement = frame.placement
        depth = float(placement.rotation.T @ placement.translation @ outward)
        return ToolRoom(outward, depth, robot.thresholds.angle / 3)

    def shows(self, offset: Array, deviations: Array) -> bool:
        """Whether rotations that lie so far from their mean, (..., 3, 3), can show this tip.

        If the hand hardly turned, a long lever would only fit the wobble of the wrist.
        """
        moved = np.square(deviations @ offset).sum(-1).mean()
        return self.holds(offset) and bool(moved >= self.least_turn**2 * offset @ offset)

    def holds(self, offset: Array) -> bool:
        is_beyond = offset @ self.outward >= -max(self.depth, 0) - _SLACK
        return bool(is_beyond and np.linalg.norm(offset) < _LONGEST)
