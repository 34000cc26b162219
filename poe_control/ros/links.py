"""Where an arm's links are, for the nodes that only watch it."""

import numpy as np
import pinocchio
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.robot.robot import Robot


class Links:
    """Kinematics in the base frame. Each thread needs an instance of its own."""

    def __init__(self, robot: Robot) -> None:
        self._model = robot.model()
        self._data = self._model.createData()
        body = pinocchio.FrameType.BODY
        self._frames = {link: self._model.getFrameId(link, body) for link in robot.links}
        self._tool = self._frames[robot.tool]

    def poses(self, q: ArrayLike) -> dict[str, pinocchio.SE3]:
        pinocchio.framesForwardKinematics(self._model, self._data, np.asarray(q, dtype=float))
        return {link: self._data.oMf[frame].copy() for link, frame in self._frames.items()}

    def tool_pose(self, q: ArrayLike) -> pinocchio.SE3:
        pinocchio.forwardKinematics(self._model, self._data, np.asarray(q, dtype=float))
        return pinocchio.updateFramePlacement(self._model, self._data, self._tool)

    def tool_position(self, q: ArrayLike) -> Array:
        return self.tool_pose(q).translation.copy()

    def jacobian(self, q: ArrayLike) -> Array:
        """Of the tool: linear, then angular. Shape (6, dof)."""
        return pinocchio.computeFrameJacobian(
            self._model,
            self._data,
            np.asarray(q, dtype=float),
            self._tool,
            pinocchio.LOCAL_WORLD_ALIGNED,
        ).reshape(6, -1)

    def mass_matrix(self, q: ArrayLike) -> Array:
        """Without rotor inertia."""
        upper = np.triu(pinocchio.crba(self._model, self._data, np.asarray(q, dtype=float)))
        return upper + np.triu(upper, 1).T
