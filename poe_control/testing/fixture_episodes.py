"""For the safety campaign: random fixtures, and what a simulated hand does with them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.errors import InputError
from poe_control.guide.guide import Guide
from poe_control.testing import fixture_scenes as made
from poe_control.testing import scenes
from poe_control.testing.careless_hand import SpringHand

KINDS = ("stroke", "line", "hinge", "eight", "hatching", "funnel", "two sockets", "line and plane")
STORIES = ("pull off", "cut across", "slide along", "play", "play held back")
_STRONGEST = 30.0  # N
# Strokes so close together that progress jumps from one to the next.
_HATCHING = [[0.012 * (n // 2), 0.08 * ((n + 1) // 2 % 2), 0] for n in range(1, 8)]


class Scene(NamedTuple):
    """A guide, a start near it, and the `points` that the hand passes after each 0.6 s."""

    kind: str
    guide: Guide
    start: np.ndarray
    story: str
    points: np.ndarray
    stiffness: float

    def begin(self, rig):
        """Start the story. Returns the hand."""
        if self.story.startswith("play"):
            with suppress(InputError):  # An unknown payload may have taken the arm too far away.
                rig.loop.play()
        began, here = rig.arm.time, rig.arm.tool_position
        points = np.vstack((here, self.points if len(self.points) else here))
        times = began + 0.6 * np.arange(len(points) + 1)
        damping = 1.5 * np.sqrt(self.stiffness)
        spring = SpringHand(times, np.vstack((points, points[-1])), self.stiffness, damping)

        def hand(arm):
            force = spring(arm) * (self.story != "play")
            return force / max(np.linalg.norm(force) / _STRONGEST, 1.0)

        return hand


def random_scene(robot, q, random):
    """Fixtures that begin at the configuration `q`, turned any way."""
    kind = str(random.choice(KINDS))
    experts, knots = _fixtures(kind, robot, q, random)
    guide = made.guide_of(robot, *experts, seconds=random.uniform(0.5, 3), at=q)
    plays = any(fixture.motion for fixture in guide.situation().fixtures)
    story = str(random.choice(STORIES if plays else STORIES[:3]))

    def shifts(count, length):
        return length * Rotation.random(count, random_state=random).apply([1, 0, 0])

    spots = knots[np.rint(np.linspace(0, len(knots) - 1, 9)).astype(int)]
    points = {
        "pull off": [spots[0] + shifts(1, 0.15)[0]] * 2 + [spots[2], spots[2]],
        "cut across": random.permutation(spots)[:4],
        "slide along": spots[2::2] + shifts(4, 0.02),
    }.get(story, np.zeros((0, 3)))
    start = scenes.reach(robot, knots[0] + shifts(1, random.choice([0, 0.02, 0.045]))[0], q)
    return Scene(kind, guide, start, story, np.array(points), random.choice([300.0, 1000.0]))


def _fixtures(kind, robot, q, random):
    """The experts, and points on them."""
    sigma, tilt = np.exp(random.uniform(np.log([5e-4, 0.01]), np.log([8e-3, 0.08])))
    turn, tip = Rotation.random(random_state=random), scenes.tool_at(robot, q)
    if kind == "two sockets":
        shift = turn.apply([0.05, 0, 0])
        other = scenes.point(robot, sigma, at=q, shift=shift, name="other")
        return [scenes.point(robot, sigma, at=q), other], np.array([tip, tip + shift])

    shifts, turns = made.hinge(0.2, 0.8) if kind == "hinge" else (None, np.zeros(3))
    if shifts is None:
        shifts = {
            "stroke": made.wave(0.2, 0.03),
            "eight": made.eight(0.06),
            "hatching": made.polyline(*_HATCHING),
        }.get(kind, made.polyline([0, 0.18, 0]))
        tilt = random.choice([tilt, made.FREE])
    if kind == "funnel":
        sigma = np.geomspace(0.05, sigma, len(shifts))
    shifts, turns = turn.apply(shifts), turn.apply(turns)
    shape = {"turns": turns, "sigma": sigma, "tilt": tilt, "closed": kind == "eight"}
    experts = [made.path(robot, shifts, at=q, **shape)]
    if kind == "line and plane":
        normal = turn.apply([0, 1, 0])
        experts.append(scenes.plane(robot, sigma, normal, at=q, shift=0.15 * normal))
    return experts, tip + shifts
