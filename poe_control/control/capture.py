"""Entering and leaving fixtures: which one holds the arm, and how strongly."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from poe_control.arrays import Array
from poe_control.control.approach import ApproachLimit
from poe_control.control.costs import Costs, Term
from poe_control.control.lqt import Response
from poe_control.control.settings import LqtSettings

_FADE_IN, _FADE_OUT = 0.3, 0.5  # s
# A fixture never pulls with more than this share of `release_force`.
_PLATEAU = 0.9
# At `capture_distance` they may use this share of that. It grows as the tool comes nearer,
_FIRST_PULL = 0.25
# and is whole once the tool has been within this share of that distance.
_ARRIVED = 0.2
# A pull is deliberate when it has passed this share of `release_force`, has then moved the tool
# this far, m, and still moves it after this long, s. So a knock is not.
_STRAINED, _GIVE, _GIVE_TIME = 0.85, 0.012, 0.25
# A twist must turn the tool by this much, m at the lever of the forces: about 15°.
_TWIST_GIVE = 0.065
# A playback's reference runs on a little when the arm is held back, and that is no pull.
_PLAYBACK_GIVE = 0.04
# A fixture too soft to reach that force lets go at this many times `capture_distance`.
_FARTHEST = 2.0
# Another fixture takes over when it is nearer by this much, m.
_CLEARLY_NEARER = 0.01


class _Pull:
    """Tells whether a force, or a moment, is a deliberate pull. `give` is as `_GIVE`."""

    def __init__(self, give: float) -> None:
        self._give, self.deliberate = give, False
        self._began_at = self._longest = self._lasted = 0.0

    def note(self, stretch: float, elapsed: float, *, strained: bool) -> None:
        """`stretch` is the error along the force, m."""
        if not strained:
            self._began_at, self._longest, self._lasted = stretch, stretch, 0.0
        self._lasted += elapsed
        gives = stretch > max(self._began_at + self._give, self._longest)
        self.deliberate = gives and self._lasted > _GIVE_TIME
        self._longest = max(self._longest, stretch)


class Grip:
    """The hold of one fixture on the arm.

    It is limited by lowering the experts' precision, as a robust cost does with an outlier. The
    LQT's damping then falls with its stiffness, so that a weak hold is not sticky.

    Attributes:
        strength: From 0 to 1, as it fades in and out.
        distance: From the arm to the fixture, m.
        farthest: The largest distance since a fixture last took hold or let go, m.
    """

    def __init__(self, name: str, terms: Sequence[Term], give: float = _GIVE) -> None:
        self.name, self.terms = name, terms
        self.paths = [term.cost for term in terms if term.winds]
        self.strength = 0.0
        self.distance = self.farthest = math.inf
        self._nearest = math.inf
        self._share = 0.0
        # Apart, since near a singularity a turned wrist gives a force that nobody feels.
        self._pulls = _Pull(give), _Pull(_TWIST_GIVE)
        self._softening, self._most_softening = 0.0, 1.0

    @property
    def pulled_off(self) -> bool:
        return self._pulls[0].deliberate or self._pulls[1].deliberate

    def measure(self, y: Array) -> None:
        self.distance = math.hypot(
            *(t.cost.distance(t.out, y[t.rows], t.scale) for t in self.terms)
        )
        self.farthest = max(self.farthest, self.distance)
        self._nearest = min(self._nearest, self.distance)

    def take_hold(self) -> None:
        self._nearest, self._most_softening = self.distance, 1.0
        for pull in self._pulls:
            pull.note(0.0, 0.0, strained=False)

    def soften(self, elapsed: float, *, holding: bool) -> None:
        """Scale the precision. Stiffness goes with its root, and damping with the root of that."""
        step = elapsed / _FADE_IN if holding else -elapsed / _FADE_OUT
        self.strength = min(max(self.strength + step, 0.0), 1.0)
        self._softening = min(self.strength**2, self._most_softening)
        if self._softening < 1:
            for term in self.terms:
                term.out.precision[:] *= self._softening**2
                term.out.active[:] *= self._softening**2

    def limit(self, force: float, settings: LqtSettings) -> float:
        """Take note of the force, N. Returns the share of it that is allowed."""
        closeness = (1 - self._nearest / settings.capture_distance) / (1 - _ARRIVED)
        closeness = min(max(closeness, 0.0), 1.0)
        self._share = self.strength * (1 - (1 - _FIRST_PULL) * (1 - closeness))
        room = self._share * _PLATEAU * settings.release_force / max(force, 1e-9)
        self._most_softening = max(self._softening * room, 1e-4)
        return room

    def give_way(
        self, forces: list[float], works: list[float], elapsed: float, settings: LqtSettings
    ) -> None:
        """Take note of the springs' force and moment, in N, and of each times its error, in J.

        Only a pull beyond the whole force counts, and not one against a weak first hold.
        """
        least = _STRAINED * settings.release_force * self._softening
        for pull, force, work in zip(self._pulls, forces, works, strict=True):
            pull.note(work / (force + 1e-9), elapsed, strained=self._share == 1 and force >= least)


class Capture:
    """Lets the nearest fixture take hold, and lets it go at a deliberate pull.

    Attributes:
        held: The grip that is in force. Others may still be fading out.
        playback: The grip of the expert that plays motions, if there is one.
    """

    def __init__(self, costs: Costs, approach: ApproachLimit) -> None:
        self._approach = approach
        # These sum over y, its lengths and its angles apart. The second takes squared forces to N².
        lengths = costs.force_lever == 1
        self._kinds = np.column_stack((lengths, ~lengths)).astype(float)
        self._to_newtons = self._kinds / costs.force_lever[:, None] ** 2
        self._fixtures = [Grip(name, terms) for name, terms in costs.fixtures.items() if terms]
        self.playback = Grip("", [costs.playback], _PLAYBACK_GIVE) if costs.playback else None
        self._grips = self._fixtures + ([self.playback] if self.playback else [])
        self.held: Grip | None = None
        self.reset()

    @property
    def winding(self) -> float:
        """The share of `path_drag` that the fixtures need. A straight stretch needs none."""
        bends = [grip.strength * path.bend for grip in self._fixtures for path in grip.paths]
        return max(bends, default=0.0)

    @property
    def plays(self) -> bool:
        """Whether the playback's spring holds, or is still fading out."""
        return bool(self.playback and (self.playback is self.held or self.playback.strength))

    def reset(self) -> None:
        """Let go at once, and be ready to capture."""
        for grip in self._grips:
            grip.strength = 0.0
            grip.soften(0.0, holding=False)
        self.hand_back()

    def hand_back(self) -> None:
        """Let go gently, and be ready to capture."""
        self.held = None
        for grip in self._grips:
            grip.farthest = math.inf

    def hold(self, grip: Grip) -> None:
        self.held = grip
        grip.take_hold()
        for each in self._fixtures:
            each.farthest = each.distance

    def weigh(self, y: Array, elapsed: float, settings: LqtSettings) -> None:
        """Choose the fixture, and scale the costs of all. Call it after `Costs.update`."""
        written = self._grips if self.plays else self._fixtures
        for grip in written:
            if grip is not self.playback or grip is self.held:
                grip.measure(y)
        self._choose(settings.capture_distance)
        for grip in written:
            grip.soften(elapsed, holding=grip is self.held)

    def limit(
        self,
        y: Array,
        y_rate: Array,
        elapsed: float,
        respond: Callable[[Array], Response],
        settings: LqtSettings,
    ) -> None:
        """Keep each fixture's force to its limit, by moving its reference toward the arm.

        The dampers count when they add to the springs, or a quick pull would need much more force.
        """
        for grip in self._grips:
            if not grip.strength:
                continue
            state = np.zeros((2, len(y)))
            for term in grip.terms:
                state[0, term.rows] = term.out.error(y[term.rows])
                state[1, term.rows] = y_rate[term.rows] - term.out.rate
            forces, drift = respond(state)
            alone, together = (forces * forces).dot(self._to_newtons).tolist()
            share = 1.0 if grip is self.playback else self._approach.share(drift)
            works = (forces[0] * state[0]).dot(self._kinds).tolist()
            grip.give_way([math.sqrt(each) for each in alone], works, elapsed, settings)
            room = min(grip.limit(math.sqrt(max(alone + together)), settings), share)
            if room < 1:
                for term in grip.terms:
                    slack = (1 - room) * state[0, term.rows]
                    term.out.lower[:] += slack
                    term.out.upper[:] += slack

    def _choose(self, reach: float) -> None:
        """Once left, a fixture waits until the tool has come half of the way back to it."""
        held = self.held
        nearest = min(self._fixtures, key=lambda grip: grip.distance, default=None)
        if held and (held.pulled_off or held.distance > _FARTHEST * reach):
            self.held = None
            for grip in self._fixtures if held is self.playback else [held]:
                grip.farthest = grip.distance
        elif nearest and nearest.distance < min(reach, nearest.farthest / 2):
            if held is None:
                if not nearest.strength or nearest.farthest == math.inf:
                    self.hold(nearest)
            elif held is not self.playback and nearest.distance < held.distance - _CLEARLY_NEARER:
                self.hold(nearest)
