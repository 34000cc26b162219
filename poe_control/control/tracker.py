"""One situation of a guide, made ready for the LQT."""

import math

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.costs import Costs
from poe_control.control.lqt import Linearisation, Lqt, Solution
from poe_control.control.settings import Settings
from poe_control.control.transforms import experts_message, make_model
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot

# A level's spring force, as a share of the force limit: where damping sets in, and its most.
_STRAINED, _MOST_STRAIN = 0.4, 1.25
_STRAIN_DAMPING = 8.0  # 1/s
_TYPICAL_MASS = 4.0  # kg, at which `path_drag` is stated.
_MOST_DRAG = 20.0  # 1/s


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
        self._max_force = settings.law.max_force
        self._drag = settings.lqt.path_drag * self.costs.winds
        self._rest = np.zeros(robot.dof)

    def linearise(self, q: ArrayLike) -> Linearisation:
        return Linearisation(*self.model.linearise(q, True))

    def solve(self, arm: Linearisation, velocity: Array, played: float = 0.0) -> Solution:
        """`played` is the time into the movement, if the guide has one."""
        self.costs.update(arm.value, arm.jacobian, velocity, played)
        solution = self._lqt.solve(arm, self.costs.quadratic.active)
        self._relieve(solution, self._pull(arm) / self.costs.lever)
        if self._drag:
            speed = math.sqrt(velocity.dot(arm.inertia).dot(velocity) / _TYPICAL_MASS)
            rate = min(self._drag * speed / _TYPICAL_MASS, _MOST_DRAG)
            solution.damping[:] += rate * arm.inertia
        return solution

    def solve_against_walls(self, arm: Linearisation, played: float) -> Solution:
        """As `solve`, at rest and as if the arm touched every wall: the stiffest that it gets."""
        cost = self.costs.quadratic
        self.costs.update(arm.value, arm.jacobian, self._rest, played)
        cost.active[:] = cost.precision
        return self._lqt.solve(arm, cost.active)

    def pack(
        self,
        arm: Linearisation,
        solution: Solution,
        stamp: float,
        *,
        moving: bool = False,
        pace: float = 0.0,
    ) -> Array:
        """The gains message of the last `solve`. A movement is played at `pace` times its speed."""
        lower, upper, precision, active, rate = self.costs.quadratic
        velocity = self._rest
        if pace:
            velocity = self._lqt.velocity(arm, active, pace * rate, solution)
        return self.model.pack(
            stamp,
            moving or pace > 0,
            lower,
            upper,
            precision,
            solution.gain,
            solution.damping,
            velocity,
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
        return math.sqrt(max(float(self._error(arm) @ self._pull(arm)), 0.0))

    def _error(self, arm: Linearisation) -> Array:
        cost = self.costs.quadratic
        return arm.value - np.minimum(np.maximum(arm.value, cost.lower), cost.upper)

    def _pull(self, arm: Linearisation) -> Array:
        return self.costs.quadratic.precision.dot(self._error(arm))

    def _relieve(self, solution: Solution, pull: Array) -> None:
        """Tame each level that is far from where it wants to be.

        An arm stretched toward a target out of reach needs no torque to bear the spring's force,
        so the law's limit cannot see it. Yet that force makes the arm swing like a pendulum, along
        directions that the LQT takes for free. So the force is capped, and those are damped.
        """
        for rank, (level, modes) in enumerate(zip(self.costs.levels, solution.modes, strict=True)):
            part = pull[level.rows]
            strain = modes.free_gain * math.sqrt(part.dot(part)) / self._max_force
            if strain > _STRAINED:
                solution.gain[rank] *= min(_MOST_STRAIN / strain, 1.0)
                rate = _STRAIN_DAMPING * min((strain - _STRAINED) / (_MOST_STRAIN - _STRAINED), 1.0)
                solution.damping[:] += rate * modes.pushes.dot(modes.pushes.T)
