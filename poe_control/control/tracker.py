"""One situation of a guide, made ready for the LQT."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.costs import Costs, Term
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
    played = [q for each in situation.fixtures if each.motion for q in each.motion.positions]
    return np.array(situation.demonstrations or situation.samples or played or [robot.home])


class Tracker:
    """Turns states into gains. It knows nothing of enabling, of clocks or of requests.

    Args:
        costs: Those of an earlier tracker of the same situation, to go on with.
    """

    def __init__(
        self, situation: Situation, robot: Robot, settings: Settings, costs: Costs | None = None
    ) -> None:
        self.settings = settings
        self.costs = costs or Costs(situation, robot, pull=settings.lqt.pull)
        self.message = experts_message(robot, self.costs.transforms)
        self.model = make_model(robot, self.message, rotor_inertia=settings.lqt.rotor_inertia)
        self.lqt = Lqt(robot, self.costs.levels, self.costs.lever, settings.lqt, settings.law.tick)
        self._max_force = settings.law.max_force
        self._rest = np.zeros(robot.dof)

    def linearise(self, q: ArrayLike) -> Linearisation:
        return Linearisation(*self.model.linearise(q, True))

    def solve(self, arm: Linearisation, velocity: Array, played: float = 0.0) -> Solution:
        """`played` is the time into the movement, if the guide has one."""
        self.costs.update(arm.value, arm.jacobian.dot(velocity), played)
        solution = self.lqt.solve(arm, self.costs.quadratic.active)
        self.damp(arm, velocity, solution, self.costs.winds)
        return solution

    def damp(self, arm: Linearisation, velocity: Array, solution: Solution, winding: float) -> None:
        """Add the damping that the LQT cannot foresee. `winding` is the share of `path_drag`."""
        self._relieve(solution, self._pull(arm) / self.costs.lever)
        if drag := winding * self.settings.lqt.path_drag:
            speed = math.sqrt(velocity.dot(arm.inertia).dot(velocity) / _TYPICAL_MASS)
            rate = min(drag * speed / _TYPICAL_MASS, _MOST_DRAG)
            solution.damping[:] += rate * arm.inertia

    def solve_against_walls(
        self, arm: Linearisation, played: float, without: Iterable[Term] = ()
    ) -> Solution:
        """As `solve`, at rest and as if the arm touched every wall: the stiffest that it gets.

        `without` has terms of fixtures, or of the playback, that are not in force.
        """
        cost = self.costs.quadratic
        self.costs.update(arm.value, 0 * arm.value, played)
        for term in without:
            term.out.precision[:] = 0.0
        cost.active[:] = cost.precision
        return self.lqt.solve(arm, cost.active)

    def pack(
        self,
        arm: Linearisation,
        solution: Solution,
        stamp: float,
        *,
        moving: bool = False,
        pace: float = 0.0,
        playback: tuple[Array, Array] | None = None,
    ) -> Array:
        """The gains message of the last `solve`.

        A movement is played at `pace` times its speed. `playback` is a q̇ and a q̈ to follow.
        """
        lower, upper, precision, active, rate = self.costs.quadratic
        velocity = self._rest
        if playback:  # The damping then gives the torque that the acceleration needs.
            velocity = playback[0] + np.linalg.solve(solution.damping, arm.inertia.dot(playback[1]))
        elif pace:
            velocity = self.lqt.velocity(arm, active, pace * rate, solution)
        return self.model.pack(
            stamp,
            moving or pace > 0 or playback is not None,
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
        self.costs.update(arm.value, 0 * arm.value, 0.0)
        return math.sqrt(max(float(self.costs.quadratic.error(arm.value) @ self._pull(arm)), 0.0))

    def _pull(self, arm: Linearisation) -> Array:
        return self.costs.quadratic.precision.dot(self.costs.quadratic.error(arm.value))

    def _relieve(self, solution: Solution, pull: Array) -> None:
        """Limit and damp each level that is far from its target.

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
