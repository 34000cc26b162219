"""A simulated hand on the demo's own simulator."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pinocchio

from poe_control.ros.demo.poses import task
from poe_control.ros.demo.poses.outcome import Trace
from poe_control.ros.demo.stage import Stage
from poe_control.sim.arm import SimulatedArm


@dataclass(frozen=True)
class Grip:
    """How firmly the hand holds the tool: N/m, N s/m, Nm/rad and Nm s/rad."""

    stiffness: float
    damping: float
    turning_stiffness: float = 0.0
    turning_damping: float = 0.0

    def pull(self, arm: SimulatedArm, pose: pinocchio.SE3) -> None:
        """Act on the tool as a damped spring from `pose` would."""
        gap = pose.translation - arm.tool_position
        turn = pinocchio.log3(pose.rotation @ arm.tool_rotation.T)
        velocity = arm.tool_velocity
        arm.push(
            self.stiffness * gap - self.damping * velocity[:3],
            self.turning_stiffness * turn - self.turning_damping * velocity[3:],
        )


FIRM = Grip(stiffness=900, damping=110, turning_stiffness=40, turning_damping=3.5)
LOOSE = Grip(stiffness=150, damping=30)


class Hand:
    def __init__(self, stage: Stage) -> None:
        assert isinstance(stage.arm, SimulatedArm)
        self._stage, self.arm = stage, stage.arm

    def carry(self, goal: pinocchio.SE3, seconds: float, *, settle: float = 0.4) -> None:
        """Take the tool firmly to a pose, and keep it there."""
        start = pinocchio.SE3(self.arm.tool_rotation, self.arm.tool_position)
        began = self.arm.time
        while (phase := (self.arm.time - began) / seconds) < 1 + settle / seconds:
            eased = (1 - np.cos(np.pi * min(phase, 1))) / 2
            pose = pinocchio.SE3.Interpolate(start, goal, eased)
            self._stage.hand = partial(FIRM.pull, self.arm, pose)
            self._stage.step()

    def press(self, force: Sequence[float], seconds: float) -> None:
        """Let go of the tool, and just push it."""
        self._stage.hand, end = None, self.arm.time + seconds
        self.arm.push(force)
        while self.arm.time < end:
            self._stage.step()

    def wander(self, seconds: float) -> Trace:
        """Lead the tool loosely, with no care for its height or its aim."""
        self._stage.hand, began, rows = None, self.arm.time, []
        while (elapsed := self.arm.time - began) < seconds:
            LOOSE.pull(self.arm, task.careless_pose(elapsed / seconds))
            self._stage.step()
            position = self.arm.tool_position
            rows.append([elapsed, *position, task.aim_error(position, self.arm.tool_rotation)])
        self.arm.push([0, 0, 0])
        table = np.array(rows)
        return Trace(table[:, 0], table[:, 1:4], table[:, 3] - task.HEIGHT, table[:, 4])
