"""Both loops in lockstep, with no ROS, so that a run repeats exactly."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.loop import GuideLoop
from poe_control.control.settings import Settings
from poe_control.control.targets import split_pose
from poe_control.errors import InputError
from poe_control.files import PathLike
from poe_control.guide.guide import Guide
from poe_control.guide.storage import load_guide
from poe_control.sim.arm import SimulatedArm
from poe_control.sim.arm import realistic as realistic_flaws

# A simulated hand. It looks at the arm, and returns its force on the tool in the base frame, N.
Hand = Callable[[SimulatedArm], ArrayLike]

GAINS_PERIOD = 0.01  # s
PUSH_TIME = 1.0  # s
_LONGEST_RUN = 1800.0  # s
_HARDEST_PUSH = 1000.0  # N


@dataclass(frozen=True)
class Run:
    """A row a tick: the state, and the torque commanded for it. All is in the base frame.

    Attributes:
        times: (N,)
        positions: (N, dof), and likewise `velocities` and `torques`.
        tool_positions: (N, 3)
        tool_rotations: (N, 3, 3)
    """

    times: Array
    positions: Array
    velocities: Array
    torques: Array
    tool_positions: Array
    tool_rotations: Array


class Lockstep:
    """A simulated arm and a slow loop. Either may be acted on between runs.

    Attributes:
        send: Takes each gains message to the law. Replace it to delay, lose or spoil them.
    """

    def __init__(self, loop: GuideLoop, arm: SimulatedArm, *, period: float = GAINS_PERIOD) -> None:
        self.arm = arm
        self.send: Callable[[Array], None] = arm.law.set_gains
        self._ticks, self._ticks_a_solve = 0, max(round(period / arm.tick), 1)
        self.hand_over(loop)

    def hand_over(self, loop: GuideLoop) -> None:
        """Go on with another guide."""
        if refusal := self.arm.law.set_experts(loop.experts):
            raise InputError(f"the guide was refused: {refusal}.")
        self.loop = loop

    def run(self, seconds: float, hand: Hand | ArrayLike = (0.0, 0.0, 0.0)) -> Run:
        """Go on for this long, under a simulated hand or a constant force."""
        arm = self.arm
        count = round(seconds / arm.tick)
        time, rotation = np.empty(count), np.empty((count, 3, 3))
        position, velocity, torque = np.empty((3, count, arm.robot.dof))
        point = np.empty((count, 3))
        if not callable(hand):
            arm.push(hand)
        for row in range(count):
            if callable(hand):
                arm.push(hand(arm))
            if self._ticks % self._ticks_a_solve == 0:
                self.send(self.loop.step(*arm.sense(), arm.time))
            time[row], position[row], velocity[row] = arm.time, arm.position, arm.velocity
            point[row], rotation[row] = arm.tool_position, arm.tool_rotation
            arm.step()
            torque[row] = arm.torque
            self._ticks += 1
        return Run(time, position, velocity, torque, point, rotation)


def simulate(
    guide: Guide | PathLike,
    *,
    seconds: float,
    start: ArrayLike | None = None,
    push: Hand | ArrayLike | None = None,
    targets: Mapping[str, ArrayLike] | None = None,
    situation: str | None = None,
    play: bool = False,
    realistic: bool = False,
    gains_stop_at: float = math.inf,
    settings: Settings | None = None,
) -> Run:
    """Run a guide on the simulated arm, enabled from the first tick. Torques leave out gravity.

    Args:
        start: The joints' positions. By default, a demonstration that lies on the guide.
        push: A force on the tool centre point from 1 s on, in N in the base frame. Or a simulated
            hand: a function from the arm to that force, called at every tick. It may read the
            arm's `time`, `position`, `velocity`, `tool_position`, `tool_rotation` and
            `tool_velocity`.
        targets: Where to send experts from 1 s on, as messages on /guide/targets would: each
            to a position or to (x, y, z, qx, qy, qz, qw).
        play: Play the guide's motion from the first tick, as /guide/play does.
        realistic: Give the arm its published friction, 5 mrad/s of velocity noise and 2 ms of
            delay. The noise is the same in every run.
        gains_stop_at: The time from which no more gains reach the law, s.
    """
    guide, settings = load_guide(guide), settings or Settings()
    if not settings.law.tick <= seconds <= _LONGEST_RUN:
        raise InputError(
            f"cannot simulate {seconds} s. Give from {settings.law.tick:g} to {_LONGEST_RUN:g} s."
        )
    if not gains_stop_at >= 0:
        raise InputError(f"gains cannot stop at {gains_stop_at} s. Give a time from 0 on.")
    hand = push if callable(push) else _steady_hand(push)
    loop = GuideLoop(guide, settings, situation)
    if play:
        loop.play()
    else:
        loop.enable()
    waiting = {expert: split_pose(pose) for expert, pose in (targets or {}).items()}
    start = loop.start if start is None else start
    law = msgspec.structs.replace(settings.law, gravity=False)
    flaws = realistic_flaws(guide.robot) if realistic else None
    arm = SimulatedArm(guide.robot, law, start, flaws=flaws)

    def send(gains: Array) -> None:
        while waiting and arm.time > PUSH_TIME - arm.tick / 2:
            expert, pose = waiting.popitem()
            loop.move_target(expert, *pose)
        if arm.time < gains_stop_at - arm.tick / 2:
            arm.law.set_gains(gains)

    lockstep = Lockstep(loop, arm)
    lockstep.send = send
    run = lockstep.run(seconds, hand)
    if arm.law.status().mode == "damping" and gains_stop_at >= seconds:
        logging.getLogger(__name__).warning("the run ended in %s.", arm.law.diagnostics().message)
    return run


def _steady_hand(push: ArrayLike | None) -> Hand:
    none = np.zeros(3)
    force = none if push is None else np.asarray(push, dtype=float)
    if force.shape != (3,) or not np.abs(force).max() <= _HARDEST_PUSH:
        raise InputError(f"the push is {force}. Give three forces of at most {_HARDEST_PUSH:g} N.")
    return lambda arm: force if arm.time > PUSH_TIME - arm.tick / 2 else none
