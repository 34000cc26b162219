"""What a guide with fixtures does from one state to the next: capture, release and playback."""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from poe_control.arrays import Array
from poe_control.control.approach import ApproachLimit
from poe_control.control.capture import Capture
from poe_control.control.costs import Costs
from poe_control.control.lqt import Linearisation, Solution
from poe_control.control.playback import Planner, Playback, PlaybackCost
from poe_control.control.settings import Settings
from poe_control.control.tracker import Tracker
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot


class Status(NamedTuple):
    """What the guide is doing.

    Attributes:
        state: `floating` if it is disabled, and `free` if it is enabled but no fixture holds.
        fixture: The name of the one that holds or is played.
        progress: From 0 to 1, along that fixture's path or through the playback.
    """

    state: Literal["floating", "free", "captured", "playing"]
    fixture: str = ""
    progress: float | None = None


class Fixtures:
    """Those of one situation. They outlast a change of the settings, and so of the `Tracker`."""

    def __init__(self, situation: Situation, robot: Robot, costs: Costs) -> None:
        self.costs = costs
        self._approach = ApproachLimit(robot)
        self._capture = Capture(costs, self._approach)
        self._planner = Planner(situation.fixtures, robot) if costs.playback else None
        self._playback: Playback | None = None  # It stays while its spring fades out.

    @property
    def playing(self) -> bool:
        return self._capture.held is not None and self._capture.held is self._capture.playback

    @property
    def status(self) -> Status:
        if self.playing and self._playback:
            return Status("playing", self._playback.fixture, self._playback.progress)
        if (held := self._capture.held) is None:
            return Status("free")
        along = [t.cost.progress for t in held.terms if t.cost.progress is not None]
        return Status("captured", held.name, along[0] if along else None)

    def reset(self) -> None:
        self._capture.reset()

    def play(self, q: Array, settings: Settings) -> None:
        assert self._planner and self._capture.playback
        self._playback = self._planner.plan(q, self.status.fixture, settings)
        self._capture.playback.distance = 0.0
        self._capture.hold(self._capture.playback)

    def stop_playing(self) -> None:
        if self.playing:
            self._capture.hand_back()

    def lead(self, elapsed: float, lead: float) -> tuple[Array, Array] | None:
        """Move the playback's reference to `lead` s from now. Returns its q̇ and q̈, if it acts."""
        playback, grip = self._playback, self._capture.playback
        if not (playback and grip and self._planner and self._capture.plays):
            return None
        playback.advance(elapsed, grip.distance if self.playing else np.inf)
        if playback.over:
            self.stop_playing()
        position, velocity, acceleration = playback.state(lead)
        cost = grip.terms[0].cost
        assert isinstance(cost, PlaybackCost)
        cost.reference, cost.rate = self._planner.moving(position, velocity)
        return velocity, acceleration

    def solve(
        self,
        tracker: Tracker,
        q: Array,
        arm: Linearisation,
        velocity: Array,
        played: float,
        elapsed: float,
    ) -> Solution:
        """As `Tracker.solve`, with only the nearest fixture in force, and its force limited."""
        capture, settings = self._capture, tracker.settings.lqt
        self._approach.update(q, velocity, elapsed, tracker.settings.law.approach_speed)
        self.costs.wait(elapsed)
        y_rate = arm.jacobian.dot(velocity)
        self.costs.update(arm.value, y_rate, played, playback=capture.plays)
        capture.weigh(arm.value, elapsed, settings)
        solution = tracker.lqt.solve(arm, self.costs.quadratic.active)
        respond = partial(tracker.lqt.respond, solution)
        capture.limit(arm.value, y_rate, elapsed, respond, settings)
        tracker.damp(arm, velocity, solution, max(self.costs.winds, capture.winding))
        return solution
