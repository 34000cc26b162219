"""Entering and leaving fixtures: which one holds the arm, and how strongly."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from poe_control.arrays import Array
from poe_control.control.costs import Costs, Term
from poe_control.control.settings import LqtSettings

_FADE_IN, _FADE_OUT = 0.3, 0.5  # s
# A fixture's springs never pull with more than this share of `release_force`.
_PLATEAU = 0.9
# At `capture_distance` they may use this share of that. It grows as the tool comes nearer,
_FIRST_PULL = 0.25
# and is whole once the tool has been within this share of that distance.
_ARRIVED = 0.2
# A pull is deliberate once it has moved the tool this far against that largest force, m.
_GIVE = 0.012
# A fixture too soft to reach that force lets go at this many times `capture_distance`.
_FARTHEST = 2.0
# Another fixture takes over when it is nearer by this much, m.
_CLEARLY_NEARER = 0.01

# From the pull P e of some experts to the force that it causes, in the space of y.
Response = Callable[[Array], Array]


class Grip:
    """The hold of one fixture on the arm.

    It is limited by lowering the experts' precision, as a robust cost does with an outlier. The
    LQT's damping then falls with its stiffness, so that a weak hold is not sticky.

    Attributes:
        strength: From 0 to 1, as it fades in and out.
        distance: From the arm to the fixture, m.
        farthest: The largest distance since a fixture last took hold or let go, m.
    """

    def __init__(self, name: str, terms: Sequence[Term]) -> None:
        self.name, self.terms = name, terms
        self.winds = any(term.winds for term in terms)
        self.strength = 0.0
        self.distance = self.farthest = math.inf
        self._nearest = math.inf
        self._given = self._share = 0.0
        self._softening, self._most_softening = 0.0, 1.0

    @property
    def pulled_off(self) -> bool:
        return self._given > _GIVE

    def measure(self, y: Array) -> None:
        self.distance = math.hypot(
            *(t.cost.distance(t.out, y[t.rows], t.scale) for t in self.terms)
        )
        self.farthest = max(self.farthest, self.distance)
        self._nearest = min(self._nearest, self.distance)

    def take_hold(self) -> None:
        self._nearest, self._given, self._most_softening = self.distance, 0.0, 1.0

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
        """Take note of the springs' force, N. Returns the share of it that is allowed."""
        closeness = (1 - self._nearest / settings.capture_distance) / (1 - _ARRIVED)
        closeness = min(max(closeness, 0.0), 1.0)
        self._share = self.strength * (1 - (1 - _FIRST_PULL) * (1 - closeness))
        room = self._share * _PLATEAU * settings.release_force / max(force, 1e-9)
        self._most_softening = max(self._softening * room, 1e-4)
        return room

    def give_way(self, distance: float, *, strained: bool) -> None:
        """Moving against less than the whole force is no deliberate pull."""
        deliberate = strained and self._share == 1
        self._given = max(self._given + distance, 0.0) if deliberate else 0.0


class Capture:
    """Lets the nearest fixture take hold, and lets it go at a deliberate pull.

    Attributes:
        held: The grip that is in force. Others may still be fading out.
        playback: The grip of the expert that plays motions, if there is one.
    """

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self._fixtures = [Grip(name, terms) for name, terms in costs.fixtures.items() if terms]
        self.playback = Grip("", [costs.playback]) if costs.playback else None
        self._grips = self._fixtures + ([self.playback] if self.playback else [])
        self.held: Grip | None = None

    @property
    def winding(self) -> float:
        """The strength of the strongest fixture that has a path."""
        return max([grip.strength for grip in self._fixtures if grip.winds], default=0.0)

    def reset(self) -> None:
        """Let go at once, and be ready to capture."""
        for grip in self._grips:
            grip.strength = 0.0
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
        for grip in self._grips:
            if grip is not self.playback or grip is self.held:
                grip.measure(y)
        self._choose(settings.capture_distance)
        for grip in self._grips:
            grip.soften(elapsed, holding=grip is self.held)

    def limit(self, y: Array, travel: Array, respond: Response, settings: LqtSettings) -> None:
        """Keep each fixture's force to its limit, by moving its reference toward the arm.

        `travel` is how far y has moved since the last call.
        """
        for grip in self._grips:
            if not grip.strength:
                continue
            pull = np.zeros(len(y))
            for term in grip.terms:
                pull[term.rows] = term.out.precision.dot(term.out.error(y[term.rows]))
            forces = respond(pull)
            newtons = forces / self._costs.force_lever
            force = math.sqrt(newtons.dot(newtons))
            room = grip.limit(force, settings)
            grip.give_way(forces.dot(travel) / max(force, 1e-9), strained=room < 1.1)
            if room < 1:
                for term in grip.terms:
                    slack = (1 - room) * term.out.error(y[term.rows])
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
