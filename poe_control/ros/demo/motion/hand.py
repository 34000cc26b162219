"""A simulated hand that stays stable when its pushes arrive late, as they do in Gazebo."""

from collections.abc import Callable

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.ros.demo.motion import task
from poe_control.ros.demo.motion.outcome import Trace
from poe_control.ros.demo.stage import Stage

_FREQUENCY, _DAMPING_RATIO = 8.0, 0.8  # rad/s. This allows a delay of about 80 ms.
_LARGEST_TURN = 0.3  # rad. A larger error of the orientation gives no more moment.
_STRONGEST = 40.0  # N
_CARRYING_SPEED = 0.2  # m/s
_LOST = 0.05  # m from where the hand has carried the tool.


class Hand:
    """A damped spring on the tool's pose, scaled by the arm's inertia at the tool.

    So every direction answers at the same frequency, also a light wrist with no rotor inertia.
    """

    def __init__(self, stage: Stage) -> None:
        robot = stage.arm.robot
        self._stage, self._arm, self._model = stage, stage.arm, robot.model()
        self._data, self._tool = self._model.createData(), self._model.getFrameId(robot.tool)
        self._rotors = np.diag(robot.rotor_inertia) * stage.rotor_inertia
        self._force = 0.0

    @property
    def position(self) -> Array:
        """Of the tool."""
        pinocchio.framesForwardKinematics(self._model, self._data, self._arm.position)
        return np.array(self._data.oMf[self._tool].translation)

    def follow(self, plan: task.Plan) -> Trace:
        """Lead the tool along the plan, and go on holding it at the end."""
        began, seconds = self._arm.time, plan.path.x[-1]

        def pull() -> None:
            time = self._arm.time - began
            rates = (plan.path(min(time, seconds), n) * (time < seconds) for n in (1, 2))
            self._pull(plan.path(min(time, seconds)), *rates)

        self._stage.hand = pull
        return self.watch(lambda: self._arm.time - began >= seconds)

    def carry(self, goal: Array) -> None:
        """Take the floating arm's tool to `goal`, and let it settle."""
        seconds = 0.5 + float(np.linalg.norm(goal - self.position)) / _CARRYING_SPEED
        self.follow(task.straight(self.position, goal, seconds))
        self.follow(task.straight(goal, goal, 0.5))
        if (gap := np.linalg.norm(goal - self.position)) > _LOST:
            raise InputError(
                f"the tool stays {1000 * gap:.0f} mm away from the simulated hand. Check that the "
                "arm floats, and that nothing else pushes it. On a busy computer, slow the "
                "simulation down."
            )

    def let_go(self) -> None:
        self._stage.hand, self._force = None, 0.0
        self._arm.push([0, 0, 0])

    def watch(self, done: Callable[[], bool]) -> Trace:
        began = self._arm.time
        rows: list[list[float]] = []
        while not (rows and done()):
            self._stage.step()
            rows.append([self._arm.time - began, *self.position, self._force])
        table = np.array(rows)
        return Trace(table[:, 0], table[:, 1:4], table[:, 4])

    def _pull(self, position: Array, velocity: Array, acceleration: Array) -> None:
        model, data, q = self._model, self._data, self._arm.position
        aligned = pinocchio.LOCAL_WORLD_ALIGNED
        jacobian = pinocchio.computeFrameJacobian(model, data, q, self._tool, aligned)
        pose = pinocchio.updateFramePlacement(model, data, self._tool)
        turn = pinocchio.log3(task.DOWN @ pose.rotation.T)
        turn /= max(np.linalg.norm(turn) / _LARGEST_TURN, 1.0)
        error = np.append(position - pose.translation, turn)
        lag = np.append(velocity, [0, 0, 0]) - jacobian @ self._arm.velocity
        wanted = _FREQUENCY**2 * error + 2 * _DAMPING_RATIO * _FREQUENCY * lag
        wanted[:3] += acceleration

        inertia = pinocchio.crba(model, data, q) + self._rotors
        mobility = jacobian @ np.linalg.solve(inertia, jacobian.T)
        wrench = np.linalg.solve(mobility + 1e-3 * np.eye(6), wanted)
        force = float(np.linalg.norm(wrench[:3]))
        wrench /= max(force / _STRONGEST, 1.0)
        self._force = min(force, _STRONGEST)
        self._arm.push(wrench[:3], wrench[3:])
