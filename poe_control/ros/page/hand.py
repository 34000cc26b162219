"""A pointer as the hand on a simulated arm."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.robot.robot import Robot
from poe_control.ros.links import Links
from poe_control.ros.state_feed import State

Gesture = Literal["move", "level", "turn"]

LAPSE = 1.0  # s. The page repeats a drag that stands still, so silence means that it has gone.
_FREQUENCY = 9.0  # rad/s. Low enough for a push that comes 50 ms late.
_STRONGEST = (30.0, 4.0)  # N and Nm
_TURN = 6.0  # rad for each metre of a drag.
_SINGULAR = 0.01  # 1/kg. No direction counts as heavier than its inverse.


@dataclass(frozen=True)
class Drag:
    """Where a browser's pointer is, where it holds the arm, and its camera, in the base frame."""

    browser: int
    gesture: Gesture
    pointer: Array
    grip: Array
    eye: Array


class Hand:
    """A damped spring from the tool to where one browser has dragged it.

    Its gains follow the arm's inertia at the tool, so it suits any arm, and a light wrist too.
    `push` is given a wrench for each state during a drag, and zeros when that ends.
    """

    def __init__(self, robot: Robot, push: Callable[[Array], None], *, rotors: bool) -> None:
        self._links, self._push = Links(robot), push
        self._rotors = np.diag(robot.rotor_inertia) * rotors
        self._lock = threading.Lock()
        self.holding = False
        self._drag: Drag | None = None
        self._heard_at = -math.inf
        self._start: tuple[Array, pinocchio.SE3] | None = None  # The grip and the tool.

    def pull(self, drag: Drag) -> None:
        """Ignored while another browser holds the arm."""
        with self._lock:
            same = self._drag is not None and self._drag.browser == drag.browser
            if (same or not self.holding) and np.isfinite(
                [drag.pointer, drag.grip, drag.eye]
            ).all():
                self._start = self._start if same else None
                self._drag, self._heard_at, self.holding = drag, time.monotonic(), True

    def let_go(self, browser: int | None = None) -> None:
        """End the drag of that browser, or of any."""
        with self._lock:
            if self._drag and browser in (None, self._drag.browser):
                self._release()
                self._drag = None

    def watch(self) -> None:
        """Stop pulling for a browser that is silent. If it was only slow, its drag goes on."""
        with self._lock:
            if time.monotonic() - self._heard_at > LAPSE:
                self._release()

    def feel(self, state: State) -> None:
        with self._lock:
            if self._drag and self.holding:
                pose = self._links.tool_pose(state.position).copy()
                self._start = self._start or (self._drag.grip, pose)
                self._push(self._wrench(state, pose, _goal(self._drag, *self._start)))

    def _release(self) -> None:
        if self.holding:
            self.holding = False
            self._push(np.zeros(6))

    def _wrench(self, state: State, pose: pinocchio.SE3, goal: pinocchio.SE3) -> Array:
        jacobian = self._links.jacobian(state.position)
        mass = self._links.mass_matrix(state.position) + self._rotors
        mobility = jacobian @ np.linalg.solve(mass, jacobian.T) + _SINGULAR * np.eye(6)
        turn = pinocchio.log3(goal.rotation @ pose.rotation.T)
        gap = np.concatenate([goal.translation - pose.translation, turn])
        acceleration = _FREQUENCY**2 * gap - 2 * _FREQUENCY * jacobian @ state.velocity
        wrench = np.linalg.solve(mobility, acceleration)
        return wrench / max(1.0, *np.linalg.norm(wrench.reshape(2, 3), axis=1) / _STRONGEST)


def _goal(drag: Drag, grip: Array, start: pinocchio.SE3) -> pinocchio.SE3:
    """The pointer lies in a plane through the first `grip`, which faces the camera."""
    shift, ray = drag.pointer - grip, drag.pointer - drag.eye
    if drag.gesture == "turn":  # As one rolls a ball.
        axis = np.cross(shift, ray / max(float(np.linalg.norm(ray)), 1e-9))
        return pinocchio.SE3(pinocchio.exp3(_TURN * axis) @ start.rotation, start.translation)
    if drag.gesture == "level":  # Along the line of sight to the grip's height, if that is near.
        depth = np.clip(-shift[2] / ray[2], -0.5, 1.0) if ray[2] else 0.0
        shift = (shift + depth * ray) * [1, 1, 0]
    return pinocchio.SE3(start.rotation, start.translation + shift)
