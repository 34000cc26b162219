"""The simulated arm, moved in step with the nodes, so that a busy computer changes nothing."""

import time
from collections.abc import Callable, Sequence

import numpy as np
import pinocchio
from rclpy.task import Future

from poe_control.errors import InputError
from poe_control.ros.demo import hand
from poe_control.ros.demo.outcome import Trace
from poe_control.ros.processes import NodeProcess
from poe_control.ros.sim_node import SimNode

_TIMEOUT = 600.0  # s of the wall clock, for anything that a node is asked to do.
_SLOWEST_PACE = 0.1  # s between states while a node works long, which leaves it the processor.


class Stage:
    def __init__(self, sim: SimNode, nodes: Sequence[NodeProcess]) -> None:
        self._sim, self._nodes, self.arm = sim, nodes, sim.arm
        self._held: pinocchio.SE3 | None = None

    def wait(self, done: Callable[[], bool], what: str) -> None:
        """Let time pass, with the hand as it is."""
        began = time.monotonic()
        while not done():
            for node in self._nodes:
                if node.process.poll() is not None:
                    raise InputError(f"the {node.name} node ended before {what}.")
            if (waited := time.monotonic() - began) > _TIMEOUT:
                raise InputError(f"gave up waiting for {what}.")
            self._advance()
            time.sleep(min(waited / 4, _SLOWEST_PACE))

    def reply(self, call: Future) -> str:
        self.wait(call.done, "a reply")
        if not call.result().success:
            raise InputError(call.result().message)
        return call.result().message

    def carry(self, goal: pinocchio.SE3, seconds: float, *, settle: float = 0.4) -> None:
        """Take the tool firmly to a pose, and keep it there."""
        start = pinocchio.SE3(self.arm.tool_rotation, self.arm.tool_position)
        began = self.arm.time
        while (phase := (self.arm.time - began) / seconds) < 1 + settle / seconds:
            eased = (1 - np.cos(np.pi * min(phase, 1))) / 2
            self._held = pinocchio.SE3.Interpolate(start, goal, eased)
            self._advance()

    def press(self, force: Sequence[float], seconds: float) -> None:
        """Let go of the tool, and just push it."""
        self._held, end = None, self.arm.time + seconds
        self.arm.push(force)
        while self.arm.time < end:
            self._advance()

    def wander(self, seconds: float) -> Trace:
        """Lead the tool loosely, with no care for its height or its aim."""
        self._held, began, rows = None, self.arm.time, []
        while (elapsed := self.arm.time - began) < seconds:
            hand.LOOSE.pull(self.arm, hand.careless_pose(elapsed / seconds))
            self._advance()
            position = self.arm.tool_position
            rows.append([elapsed, *position, hand.aim_error(position, self.arm.tool_rotation)])
        self.arm.push([0, 0, 0])
        table = np.array(rows)
        return Trace(table[:, 0], table[:, 1:4], table[:, 3] - hand.HEIGHT, table[:, 4])

    def _advance(self) -> None:
        if self._held is not None:
            hand.FIRM.pull(self.arm, self._held)
        self._sim.advance()
