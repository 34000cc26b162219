"""The slow loop, without ROS: from each state of the arm to the gains for the torque law."""

import math

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.control.check import Check, check
from poe_control.control.fixtures import Fixtures, Status
from poe_control.control.native import native
from poe_control.control.settings import LqtSettings, Settings
from poe_control.control.targets import Target, placed_parts
from poe_control.control.tracker import Tracker, typical_poses
from poe_control.errors import InputError, UnknownNameError
from poe_control.guide.guide import Expert, Guide

# Gains take about this long to reach the law and blend in, so they are solved for then, s.
# Gains that lag resist each bend of a guide, and drive the arm along it.
_LEAD = 0.025
# Movements and targets advance by at most this much between two states, so they never jump, s.
_LONGEST_STEP = 0.1
# After so long with no state the law has let go. So does a fixture, and its playback ends, s.
_LONGEST_SILENCE = 0.5
# A movement slows down as the arm falls behind it, but only to this share of its speed.
_SLOWEST_PACE = 0.05


def floating_gains(time: float) -> Array:
    """The gains message that floats the arm. `time` is the stamp of a recent state."""
    return native.floating_gains(time)


class GuideLoop:
    """Serves one situation of one guide. It starts disabled."""

    def __init__(
        self, guide: Guide, settings: Settings | None = None, situation: str | None = None
    ) -> None:
        self.guide = guide
        self.situation = guide.situation(situation)
        self.settings = settings or Settings()
        self._tracker = Tracker(self.situation, guide.robot, self.settings)
        self._fixtures = self._new_fixtures(self._tracker)
        poses = typical_poses(self.situation, guide.robot)
        self._targets = {
            expert.name: Target(expert, guide.robot, poses)
            for expert in self.situation.experts
            if placed_parts(expert.transform)
        }
        self._placed: Tracker | None = self._tracker  # The one that has the targets as they stand.
        self._check: Check | None = None
        self._enabled = self._targets_move = False
        self._stamp = math.nan
        self._played = 0.0
        self._q: Array | None = None  # Of the last state.
        self._play_waits = False  # For the first state.
        self._moved: set[str] = set()

    @property
    def experts(self) -> str:
        """The text of /guide/experts. Of the settings, only `pull` can change it."""
        return self._tracker.message.text

    @property
    def id(self) -> int:
        return self._tracker.message.id

    @property
    def layout(self) -> list[tuple[str, int]]:
        """The label and length of each block of the gains. Floating gains have only the first."""
        return self._tracker.model.layout

    @property
    def enabled(self) -> bool:
        return self._enabled

    @property
    def played(self) -> float:
        """The time into the guide's movement, s."""
        return self._played

    @property
    def can_play(self) -> bool:
        return bool(self._tracker.costs.playback or self._tracker.costs.duration)

    @property
    def status(self) -> Status:
        if not self._enabled:
            return Status("floating")
        if self._played < (duration := self._tracker.costs.duration):
            return Status("playing", progress=self._played / duration)
        return self._fixtures.status if self._fixtures else Status("captured")

    @property
    def movable(self) -> list[str]:
        """The names of the experts that `move_target` can move."""
        return list(self._targets)

    @property
    def start(self) -> Array:
        """The start of the first motion, or else a central demonstration on the guide."""
        for fixture in self.situation.fixtures:
            if fixture.motion:
                return np.array(fixture.motion.positions[0])
        poses = typical_poses(self.situation, self.guide.robot)
        tracker = Tracker(self.situation.products()[0], self.guide.robot, Settings())
        distances = np.array([tracker.distance(q) for q in poses])
        near = poses[distances <= distances.min() + 1]
        return near[np.argmin(np.linalg.norm(near - np.median(poses, axis=0), axis=1))]

    def check(self) -> Check:
        if self._check is None:
            self._check = check(self.guide, settings=self.settings, situation=self.situation.name)
        return self._check

    def enable(self) -> None:
        """Guide the arm. Unsafe settings are refused.

        A ProMP is played from its start. A fixture's motion is not, and its playback stops.
        """
        self.check().require_safe()
        if self._fixtures and self._enabled:
            self._fixtures.stop_playing()
        elif self._fixtures:
            self._fixtures.reset()
        self._enabled, self._play_waits = True, False
        self._played = 0.0

    def play(self) -> None:
        """Enable the guide, play its motion once from the start, and then go on guiding.

        Of several motions it plays that of the fixture that holds, or else the nearest. If the
        arm is too far from it, this raises `InputError`, or the first `step` does.
        """
        if not self.can_play:
            raise InputError("this guide has no motion to play. Record takes, and learn again.")
        if not (self._fixtures and self._tracker.costs.playback):
            self.enable()
            return
        if self._moved:
            raise InputError(
                f"the target of {min(self._moved)!r} was moved, so the motion no longer fits the "
                "guide. Load the guide again to play it."
            )
        self.check().require_safe()
        if not self._enabled:
            self._fixtures.reset()
        if self._q is not None:
            self._fixtures.play(self._q, self.settings)
        self._enabled, self._play_waits = True, self._q is None

    def disable(self) -> None:
        self._enabled = self._play_waits = False

    def configure(self, lqt: LqtSettings) -> None:
        """Change the settings, also while guiding. Unsafe ones are refused.

        This is slow, so another thread may go on calling `step` meanwhile.
        """
        settings = msgspec.structs.replace(self.settings, lqt=lqt)
        verdict = check(self.guide, settings=settings, situation=self.situation.name)
        verdict.require_safe()
        costs = self._tracker.costs if lqt.pull == self.settings.lqt.pull else None
        tracker = Tracker(self.situation, self.guide.robot, settings, costs)
        self.settings, self._check, self._tracker = settings, verdict, tracker

    def move_target(
        self,
        expert: str,
        position: ArrayLike,
        quaternion: ArrayLike | None = None,
        frame: str = "",
    ) -> None:
        """Send an expert toward a pose, as `Target.request` describes."""
        if expert not in self._targets:
            raise UnknownNameError("expert with a target", expert, self._targets)
        self._targets[expert].request(position, quaternion, frame)
        self._targets_move = True
        self._moved.add(expert)
        if self._fixtures:
            self._fixtures.stop_playing()

    def current_experts(self) -> list[Expert]:
        """The situation's experts, as far as their targets have moved."""
        targets = self._targets
        return [
            targets[e.name].expert() if e.name in targets else e for e in self.situation.experts
        ]

    def step(self, q: ArrayLike, velocity: ArrayLike, time: float) -> Array:
        """The gains for this state. `time` is the state's own stamp, by which the law ages them."""
        q, velocity = np.asarray(q, dtype=float), np.asarray(velocity, dtype=float)
        shape = (self.guide.robot.dof,)
        if not (q.shape == velocity.shape == shape and math.isfinite(q.dot(velocity) + time)):
            raise InputError(f"a state needs {shape[0]} finite positions and velocities.")
        elapsed = min(time - self._stamp, _LONGEST_STEP) if time > self._stamp else 0.0
        interrupted = time - self._stamp > _LONGEST_SILENCE
        self._stamp, self._q = time, q.copy()
        moving = self._targets_move
        if moving:
            self._advance_targets(elapsed)
        if not self._enabled:
            return floating_gains(time)

        tracker = self._tracker
        if self._placed is not tracker:
            self._place_objects(tracker)
        arm = tracker.linearise(q + _LEAD * velocity)
        pace = 0.0
        if self._played < tracker.costs.duration:
            lag = tracker.costs.lag(arm.value, self._played + _LEAD)
            pace = min(max(2 - lag, _SLOWEST_PACE), 1.0)
            self._played += pace * elapsed
        played, playback = self._played + _LEAD, None
        if self._fixtures and self._fixtures.costs is not tracker.costs:
            self._fixtures = self._new_fixtures(tracker)
        if fixtures := self._fixtures:
            if interrupted:
                fixtures.reset()
            if self._play_waits:
                self._play_waits = False
                fixtures.play(q, self.settings)
            playback = fixtures.lead(elapsed, _LEAD)
            solution = fixtures.solve(tracker, q, arm, velocity, played, elapsed)
        else:
            solution = tracker.solve(arm, velocity, played)
        return tracker.pack(arm, solution, time, moving=moving, pace=pace, playback=playback)

    def _new_fixtures(self, tracker: Tracker) -> Fixtures | None:
        if not self.situation.fixtures:
            return None
        return Fixtures(self.situation, self.guide.robot, tracker.costs)

    def _advance_targets(self, elapsed: float) -> None:
        lqt = self.settings.lqt
        for target in self._targets.values():
            if target.is_moving:
                target.advance(lqt.target_speed * elapsed, lqt.target_turn_rate * elapsed)
        self._targets_move = any(target.is_moving for target in self._targets.values())
        self._placed = None

    def _place_objects(self, tracker: Tracker) -> None:
        targets = [self._targets.get(expert.name) for expert in tracker.costs.experts]
        poses = [pose for target in targets if target for pose in target.objects()]
        for index, (position, rotation) in enumerate(poses):
            tracker.model.place(index, position, rotation.as_matrix())
        self._placed = tracker
