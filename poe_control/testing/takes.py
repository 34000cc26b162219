"""A simulated teacher who records takes: reach in, do a randomly placed task, and lift away."""

from dataclasses import dataclass

import numpy as np
import pinocchio
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from poe_control.demos.recording import Recording
from poe_control.testing.showing import Hand, Z, inside

# What the fixtures of each kind of motion should be called, each with its experts.
KINDS = {
    "stroke": ["path"],
    "writing": ["path"],
    "corner": ["path"],
    "insert": ["path"],
    "loop": ["path"],
    "wipe": ["plane"],
    "level wipe": ["plane axis"],
    "polish": ["sphere"],
    "drawer": ["line"],
    "saw": ["line"],
    "door": ["hinge"],
    "crank": ["hinge"],
    "pivot": ["point"],
    "carry": ["axis"],
    "two sockets": ["point", "point"],
    "drawer, then table": ["line", "plane"],
    "wander": [],
}
_RATE = 25.0  # Hz, at which the inverse kinematics are solved.
_STEPS = 300  # Of a task's own shape.


@dataclass
class Taught:
    """`truth` has the parts of a further take, with no noise: the tip's positions and rotations."""

    kind: str
    recordings: list[Recording]
    offset: np.ndarray
    noise: float
    truth: list[tuple[np.ndarray, np.ndarray]]
    botched: int | None


def teach(robot, kind, rng, *, takes=3, noise=0.002, tool=False, botch=False, rate=50.0):
    """With `botch`, one take wanders off, is broken off, or slips."""
    while True:
        offset = rng.uniform([-0.05, -0.05, 0.03], [0.05, 0.05, 0.15]) if tool else np.zeros(3)
        hand = Hand(robot, offset)
        start = np.array(robot.home) + rng.normal(0, 0.2, robot.dof)
        start[1] += 0.5 * (robot.dof == 7)
        scene = _Scene(rng, *hand.pose(start))
        botched = int(rng.integers(takes)) if botch else None
        recordings = []
        for number in range(takes):
            for _ in range(4):
                parts = scene.take(kind)
                mishap = rng.choice(["wander", "break", "slip"]) if number == botched else None
                motion = _perform(rng, scene, parts, kind, noise, mishap)
                if (q := _solve(hand, start, *motion)) is not None:
                    break
            else:
                break
            times = np.arange(0, (len(q) - 1) / _RATE, 1 / rate)
            q = CubicSpline(np.arange(len(q)) / _RATE, q)(times)
            q += rng.normal(0, 2e-5, q.shape)
            lines = np.arange(1, len(q) + 1)
            recordings.append(Recording(f"take_{number + 1}", q, times, lines))
        else:
            return Taught(kind, recordings, offset, noise, scene.take(kind), botched)


def _slow(rng, count, size, width):
    """Smooth noise of unit variance."""
    margin = int(4 * width)
    noise = gaussian_filter1d(rng.normal(size=(count + 2 * margin, size)), width, axis=0)
    return noise[margin:-margin] * np.sqrt(2 * np.sqrt(np.pi) * width)


def _turns(vectors):
    return Rotation.from_rotvec(vectors).as_matrix()


class _Scene:
    """What all takes share. Each task gives its parts: (N, 3) positions and (N, 3, 3) rotations."""

    def __init__(self, rng, centre, rotation):
        self.rng, self.centre, self.rotation = rng, centre, rotation
        tilt = [*rng.normal(0, 0.3, 2), 0]
        self.axes = _turns(tilt) @ _turns(Z * rng.uniform(0, 2 * np.pi))
        self.size = rng.uniform(0.18, 0.3)
        self.s = np.linspace(0, 1, _STEPS)
        self.bends = rng.uniform(0.5, 1, 2) * rng.choice([-1, 1], 2)
        self.letters = CubicSpline(np.linspace(0, 1, 14), rng.uniform(-1, 1, (14, 2)))(self.s)
        self.radius, self.angle = rng.uniform(0.2, 0.4), rng.uniform(0.9, 1.3)
        self.apart = rng.uniform(0.08, 0.2)
        self.loose = rng.random() < 0.5  # Whether the hand turns freely, where the task allows it.

    def take(self, kind):
        if kind == "two sockets":
            return [self.pivot(-self.apart / 2), self.pivot(self.apart / 2)]
        if kind == "drawer, then table":
            position, rotation = self.wipe()
            return [self.drawer(), (position - 0.12 * self.axes[:, 2], rotation)]
        return [getattr(self, kind.replace(" ", "_"))()]

    def placed(self, x, y=0.0, z=0.0):
        return self.centre + np.column_stack(np.broadcast_arrays(x, y, z, self.s)[:3]) @ self.axes.T

    def turning(self, free=True, width=45):
        return self.rotation @ _turns(0.3 * free * _slow(self.rng, _STEPS, 3, width))

    def scribble(self):
        """(N, 2), within ±1."""
        cycles = self.rng.uniform(1.5, 4.5, 2)
        phases = 2 * np.pi * (self.s[:, None] * cycles + self.rng.random(2))
        waves = np.sin(phases + 1.2 * _slow(self.rng, _STEPS, 2, 30))
        return waves * (0.8 + 0.2 * np.tanh(_slow(self.rng, _STEPS, 2, 30)))

    def stroke(self):
        u, (a, b) = 2 * self.s - 1, self.bends
        shape = 0.7 * u, 0.25 * a * np.sin(np.pi * u), 0.15 * b * u * u
        return self.placed(*(self.size * each for each in shape)), self.turning(self.loose)

    def writing(self):
        x, y = self.size * (self.s - 0.5) + 0.025 * self.letters[:, 0], 0.04 * self.letters[:, 1]
        lifts = 0.025 * np.maximum(np.sin(7 * np.pi * self.s + 3), 0) ** 4
        return self.placed(x, y, lifts), self.turning(False)

    def corner(self):
        u = self.size * (2 * self.s - 1)
        x, y = np.minimum(u, 0) + self.size / 2, np.maximum(u, 0) - self.size / 2
        return self.placed(x, y), self.turning(self.loose)

    def loop(self):
        angle = 2 * np.pi * self.s * self.rng.uniform(1.6, 3.4)
        radius = 0.4 * self.size * (1 + 0.3 * self.bends[0] * np.cos(3 * angle))
        shape = radius * np.cos(angle), radius * np.sin(angle), 0.03 * np.sin(2 * angle)
        return self.placed(*shape), self.turning(False)

    def insert(self):
        height = self.rng.uniform(0.2, 0.3) * (1 - self.s)
        side = np.maximum(height - 0.06, 0) ** 2 / (height[0] - 0.06) ** 2
        x, y = self.rng.uniform(-0.15, 0.15, 2)
        rotation = self.rotation @ _turns(side[:, None] * self.rng.normal(0, 0.3, 3))
        return self.placed(x * side, y * side, height - 0.1), rotation

    def wipe(self):
        return self.placed(*(0.55 * self.size * self.scribble().T)), self.turning()

    def level_wipe(self):
        spin = 0.5 * _slow(self.rng, _STEPS, 1, 30) * Z
        return self.wipe()[0], self.rotation @ _turns(spin)

    def polish(self):
        radius = 0.6 * self.size
        top = _turns(np.column_stack([0.8 * self.scribble(), 0 * self.s])) @ Z
        return self.placed(*(radius * (top - Z).T)), self.turning()

    def drawer(self):
        return self.placed(self.size * (self.s * self.rng.uniform(0.8, 1) - 0.5)), self.turning(0)

    def saw(self):
        return self.placed(0.5 * self.size * self.scribble()[:, 0]), self.turning(self.loose)

    def door(self):
        angle = self.angle * (self.s * self.rng.uniform(0.8, 1) - 0.5)
        position = self.placed(self.radius * np.sin(angle), self.radius * (1 - np.cos(angle)))
        return position, _turns(angle[:, None] * self.axes[:, 2]) @ self.rotation

    def crank(self):
        angle = 2 * np.pi * (self.s * self.rng.uniform(1.2, 3) + self.rng.random())
        radius = 0.45 * self.size
        return self.placed(radius * np.cos(angle), radius * np.sin(angle)), self.turning(0)

    def pivot(self, x=0.0):
        turns = np.column_stack([0.5 * self.scribble(), 0.3 * _slow(self.rng, _STEPS, 1, 40)])
        return self.placed(x), self.rotation @ _turns(turns)

    def carry(self):
        return self.wander()[0], self.level_wipe()[1]

    def wander(self):
        width = self.rng.uniform(15, 40)
        return self.centre + 0.08 * _slow(self.rng, _STEPS, 3, width), self.turning(width=width)


def _perform(rng, scene, parts, kind, noise, mishap):
    """Positions and rotations at _RATE, at an uneven pace, with a pause and with slow errors."""
    if mishap == "wander":
        parts = [scene.wander()]
    elif mishap == "break":
        end = int(_STEPS * rng.uniform(0.2, 0.5))
        parts = [tuple(each[:end] for each in parts[0])]
    elif mishap == "slip":
        bump = np.exp(-(((scene.s - rng.uniform(0.3, 0.7)) / 0.07) ** 2))[:, None]
        aside = scene.axes @ [0, *rng.uniform(0.04, 0.07, 2)]
        parts = [(parts[0][0] + bump * aside, parts[0][1]), *parts[1:]]

    def above(position, rotation):
        away = scene.axes @ [*rng.uniform(-0.1, 0.1, 2), rng.uniform(0.1, 0.2)]
        return position + away, rotation @ _turns(rng.normal(0, 0.2, 3))

    def between(first, second):
        u = np.linspace(0, 1, 40)[:, None]
        turn = Rotation.from_matrix(first[1].T @ second[1]).as_rotvec()
        return first[0] + u * (second[0] - first[0]), first[1] @ _turns(u * turn)

    pieces, away = [], None
    for position, rotation in parts:
        first, last = (position[0], rotation[0]), (position[-1], rotation[-1])
        reach, away = between(away or above(*first), first), above(*last)
        task = position, rotation
        pieces += [task] if kind in ("insert", "wander") else [reach, task, between(last, away)]

    positions, rotations, speed = [], [], rng.uniform(0.08, 0.2)
    for position, rotation in pieces:
        rows = np.hstack([position, 0.07 * rotation.reshape(-1, 9)])
        along = np.linalg.norm(np.diff(rows, axis=0, prepend=rows[:1]), axis=1).cumsum()
        count = max(20, int(_RATE * along[-1] / speed))
        pace = np.exp(0.4 * _slow(rng, count, 1, 20)[:, 0])
        pace *= np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / 8, 1)
        if rng.random() < 0.3:
            pace[(pause := rng.integers(count // 2)) : pause + count // 5] = 0
        at = np.interp(along[-1] * pace.cumsum() / pace.sum(), along, np.arange(len(along)))
        steps = np.arange(len(along))
        positions.append(CubicSpline(steps, position)(at))
        rotations.append(CubicSpline(steps, rotation)(at))
    position, rotation = np.concatenate(positions), np.concatenate(rotations)
    width = _RATE * rng.uniform(0.4, 0.8)
    errors = _slow(rng, len(position), 6, width)
    rotation = Rotation.from_matrix(rotation).as_matrix()
    return position + noise * errors[:, :3], rotation @ _turns((0.01 + 3 * noise) * errors[:, 3:])


def _solve(hand, start, positions, rotations):
    """The joints that follow these poses, or None."""
    q = hand.reach(start, positions[0], rotations[0])
    if q is None:
        return None
    rows, damping = [], 1e-5 * np.eye(6)
    for position, rotation in zip(positions, rotations, strict=True):
        for _ in range(2):
            at, turned = hand.pose(q)
            error = np.append(position - at, pinocchio.log3(rotation @ turned.T))
            jacobian = hand.jacobian(q)
            q = q + jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + damping, error)
        if error @ error > 1e-5:
            return None
        rows.append(q)
    return np.array(rows) if inside(hand.robot, np.array(rows)) else None
