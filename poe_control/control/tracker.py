"""One situation of a guide, made ready for the LQT."""

import numpy as np
from numpy.typing import ArrayLike

from poe_control.control.costs import Costs
from poe_control.control.lqt import Linearisation, Lqt, Solution
from poe_control.control.settings import Settings
from poe_control.control.transforms import experts_message, make_model
from poe_control.guide.guide import Situation
from poe_control.guide.holding import Array
from poe_control.robot.robot import Robot


def typical_poses(situation: Situation, robot: Robot) -> Array:
    """Configurations on the guide, as far as its file has any. Shape (N, dof)."""
    return np.array(situation.demonstrations or situation.samples or [robot.home])


class Tracker:
    """Turns states into gains. It knows nothing of enabling, of clocks or of requests."""

    def __init__(self, situation: Situation, robot: Robot, settings: Settings) -> None:
        self.costs = Costs(situation, robot, pull=settings.lqt.pull)
        self.message = experts_message(robot, self.costs.transforms)
        self.model = make_model(robot, self.message, rotor_inertia=settings.lqt.rotor_inertia)
        self._lqt = Lqt(robot, self.costs.levels, self.costs.lever, settings.lqt, settings.law.tick)
        self._rest = np.zeros(robot.dof)

    def linearise(self, q: ArrayLike) -> Linearisation:
        return Linearisation(*self.model.linearise(q))

    def solve(self, arm: Linearisation, velocity: Array, played: float = 0.0) -> Solution:
        """`played` is the time into the movement, if the guide has one."""
        self.costs.update(arm.value, arm.jacobian, velocity, played)
        return self._lqt.solve(arm, self.costs.quadratic.active)

    def solve_against_walls(self, arm: Linearisation, played: float) -> Solution:
        """As `solve`, at rest and as if the arm touched every wall: the stiffest that it gets."""
        cost = self.costs.quadratic
        self.costs.update(arm.value, arm.jacobian, self._rest, played)
        cost.active[:] = cost.precision
        return self._lqt.solve(arm, cost.active)

    def pack(self, arm: Linearisation, solution: Solution, stamp: float, *, moving: bool) -> Array:
        """The gains message of the last `solve`."""
        lower, upper, precision, active, rate = self.costs.quadratic
        velocity = self._rest
        if moving and self.costs.duration:
            velocity = self._lqt.velocity(arm, active, rate, solution)
        return self.model.pack(
            stamp, moving, lower, upper, precision, solution.gain, solution.damping, velocity
        )

    def stiffness(self, arm: Linearisation, solution: Solution) -> Array:
        """K_q of the last `solve`. Shape (dof, dof)."""
        stiffness = np.zeros_like(arm.inertia)
        for level, gain in zip(self.costs.levels, solution.gain, strict=True):
            jacobian = arm.jacobian[level.rows]
            precision = self.costs.quadratic.active[level.rows, level.rows]
            stiffness += gain @ jacobian.T @ precision @ jacobian
        return stiffness

    def distance(self, q: ArrayLike) -> float:
        """From `q` to the guide, or to the start of its movement, in σ."""
        arm = self.linearise(q)
        self.costs.update(arm.value, arm.jacobian, self._rest, 0.0)
        cost = self.costs.quadratic
        error = arm.value - np.clip(arm.value, cost.lower, cost.upper)
        return float(np.sqrt(max(error @ cost.precision @ error, 0.0)))
