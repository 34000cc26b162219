"""Keeps a fixture from setting off the torque law's brake under a quick hand.

When a spring would move the arm faster than its approach speed, the law brakes all motion. It
cannot tell which part comes from a hand. So while the tool is fast, a fixture pulls less than that.
"""

import math

import numpy as np

from poe_control.arrays import Array
from poe_control.control.transforms import experts_message, make_model
from poe_control.guide.transforms import Position
from poe_control.robot.robot import Robot

# Shares of `approach_speed`. They lie just under those of src/law/springs.cpp and law.cpp:
_FASTEST_DRIFT = 0.5  # the speed at which a spring may move the arm,
_SLOW, _FAST = 0.45, 0.7  # and the tool's speeds between which that limit sets in.
_JOINT_SPEED = 0.5  # m/s. A joint at its speed limit counts as the tool at this speed.
_REFRESH = 0.05  # s for which the tool's Jacobian is kept.


class ApproachLimit:
    def __init__(self, robot: Robot) -> None:
        self._model = make_model(robot, experts_message(robot, [[Position(frame=robot.tool)]]))
        # Takes a joint velocity to the tool's, and to the speed that each joint's counts as.
        joints = np.diag(_JOINT_SPEED / np.array(robot.velocity))
        self._speeds = np.vstack((np.zeros((3, robot.dof)), joints))
        self._age, self._fast, self._most = math.inf, 0.0, math.inf

    def update(self, q: Array, velocity: Array, elapsed: float, approach_speed: float) -> None:
        self._age += elapsed
        if self._age > _REFRESH:
            self._speeds[:3], self._age = self._model.linearise(q)[1], 0.0
        speed = math.hypot(*self._speeds[:3].dot(velocity).tolist()) / approach_speed
        self._fast = min((speed - _SLOW) / (_FAST - _SLOW), 1.0)
        self._most = _FASTEST_DRIFT * approach_speed

    def share(self, drift: Array) -> float:
        """How much is allowed of springs that would give the joints the velocity `drift`."""
        if self._fast <= 0:
            return 1.0
        x, y, z, *joints = self._speeds.dot(drift).tolist()
        speed = max(math.hypot(x, y, z), max(joints), -min(joints), self._most)
        return 1 - self._fast * (1 - self._most / speed)
