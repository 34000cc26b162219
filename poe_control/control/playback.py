"""Playing a fixture's motion: a soft spring to a point that moves, and that waits for the arm."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, label, maximum_filter1d

from poe_control.arrays import Array
from poe_control.control.quadratic import Cost, Quadratic
from poe_control.control.settings import Settings
from poe_control.control.transforms import experts_message, make_model
from poe_control.errors import InputError
from poe_control.guide import transforms as spec
from poe_control.guide.fixtures import Fixture
from poe_control.guide.forms import Gaussian
from poe_control.guide.guide import Expert
from poe_control.robot.robot import Robot

# The σ of the spring: of the tool's position, of each entry of its rotation, and of each joint.
_SIGMAS = 0.002, math.radians(1.5), math.radians(2)
_STEP = 0.01  # s between the rows of a plan.
_SMOOTHING = 0.04  # s
_SETTLING = 0.3  # s at rest, before the motion and after it.
# A motion is slowed where it is faster than this share of what the law allows.
_SPEED_SHARE, _JOINT_SPEED_SHARE = 0.9, 0.45
# It is also slowed where a joint would accelerate faster than this, rad/s², for so many s around.
_ACCELERATION, _AROUND = 5.0, 0.25
# The way to the start: a share of `approach_speed`, of each joint's speed limit, and s to set off.
_GENTLE_SHARE, _GENTLE_JOINT_SHARE, _EASING = 0.6, 0.25, 0.15
_LONGEST_WAY = 0.8  # m. Nobody has shown that the straight way to the start is clear.
# The clock slows once the tool lags by the first of these, and stops at the second, m.
_SLOWING_LAG, _STOPPING_LAG = 0.01, 0.025
_PACE_TIME = 0.08  # s in which the pace adapts.
_PATIENCE = 15.0  # s for which it may be held back.


def playback_expert(robot: Robot, priority: int = 1) -> Expert:
    """The spring that plays motions. Its mean is set as it plays."""
    variances = np.repeat(_SIGMAS, [3, 9, robot.dof]) ** 2
    return Expert(
        name="playback",
        transform=spec.Stack(of=[spec.Pose(frame=robot.tool), spec.Joints()]),
        distribution=Gaussian(mean=[0.0] * len(variances), covariance=np.diag(variances).tolist()),
        priority=priority,
    )


class PlaybackCost(Cost):
    """Of `playback_expert`. With no `reference` it holds the arm where it is, for `check`."""

    def __init__(self, expert: Expert) -> None:
        assert isinstance(expert.distribution, Gaussian)
        self.reference: Array | None = None
        self.rate: Array | float = 0.0
        self._precision: Array = np.diag(1 / np.diag(expert.distribution.covariance))

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        out.centre_on(y if self.reference is None else self.reference, self._precision)
        out.rate[:] = self.rate

    def distance(self, out: Quadratic, y: Array, scale: Array) -> float:
        """Of the tool alone."""
        error = (scale * out.error(y))[:12]
        return math.sqrt(error.dot(error))


class _Route(NamedTuple):
    """Rising times (N,), and at each the joints (N, dof) and the tool's position (N, 3)."""

    times: Array
    joints: Array
    points: Array


class Playback:
    """One run through a motion, with the way to its start.

    Attributes:
        fixture: The name of the one whose motion this is.
        pace: From 0 to 1: the speed, as a share of the planned one.
    """

    def __init__(self, fixture: str, way: Array, motion: Array) -> None:
        """`way` and then `motion` have a row of joint positions each `_STEP`."""
        rest = np.repeat(motion[-1:], round(_SETTLING / _STEP), axis=0)
        rows = np.concatenate((way, motion, rest))
        rows = _rounded(gaussian_filter1d(rows, _SMOOTHING / _STEP, axis=0, mode="nearest"))
        velocities = np.gradient(rows, _STEP, axis=0)
        self._plan = np.stack((rows, velocities, np.gradient(velocities, _STEP, axis=0)), axis=1)
        self._begins, self._lasts = _STEP * len(way), _STEP * (len(rows) - len(way) - len(rest))
        self.fixture, self.pace = fixture, 0.0
        self._time = self._held_back = 0.0

    @property
    def progress(self) -> float:
        return min(max((self._time - self._begins) / self._lasts, 0.0), 1.0)

    @property
    def over(self) -> bool:
        return self._time >= _STEP * (len(self._plan) - 1) or self._held_back > _PATIENCE

    def advance(self, elapsed: float, lag: float) -> None:
        wanted = min(max((_STOPPING_LAG - lag) / (_STOPPING_LAG - _SLOWING_LAG), 0.0), 1.0)
        self.pace += (wanted - self.pace) * elapsed / (elapsed + _PACE_TIME)
        self._time += self.pace * elapsed
        self._held_back = self._held_back + elapsed if self.pace < 0.05 else 0.0

    def state(self, lead: float) -> tuple[Array, Array, Array]:
        """The joints' position, velocity and acceleration, `lead` s from now."""
        at = min((self._time + self.pace * lead) / _STEP, len(self._plan) - 1)
        row = min(int(at), len(self._plan) - 2)
        before, after = self._plan[row : row + 2]
        position, velocity, acceleration = before + (at - row) * (after - before)
        return position, self.pace * velocity, self.pace**2 * acceleration


class Planner:
    """Plans playbacks of the fixtures' motions, from wherever the arm is."""

    def __init__(self, fixtures: list[Fixture], robot: Robot) -> None:
        self._speeds = np.array(robot.velocity)
        transform = playback_expert(robot).transform
        self._model = make_model(robot, experts_message(robot, [[transform]]))
        self._motions: dict[str, _Route] = {}
        for fixture in fixtures:
            if motion := fixture.motion:
                times = np.array(motion.times)
                even = np.linspace(times[0], times[-1], math.ceil(np.ptp(times) / _STEP / 2) + 1)
                joints = _interpolate(even, times, np.array(motion.positions))
                self._motions[fixture.name] = self._route(even, joints)

    def value(self, q: Array) -> Array:
        """y of `playback_expert`."""
        return self._model.linearise(q)[0]

    def moving(self, q: Array, velocity: Array) -> tuple[Array, Array]:
        """That y, and its rate."""
        value, jacobian = self._model.linearise(q)[:2]
        return value, jacobian.dot(velocity)

    def plan(self, q: Array, fixture: str, settings: Settings) -> Playback:
        """Play the motion of `fixture`, or if that has none, the nearest motion.

        An arm that is on the motion goes back along it, since a peg or a door allows no other
        way. Any other arm goes straight to the start.
        """
        point, reach = self.value(q)[:3], settings.lqt.capture_distance
        gaps = {n: np.linalg.norm(m.points - point, axis=1) for n, m in self._motions.items()}
        name = fixture if fixture in gaps else min(gaps, key=lambda name: gaps[name].min())
        motion, entry = self._motions[name], _entry(gaps[name], reach)
        shares = np.linspace(0, 1, 20)
        straight = self._route(shares, q + shares[:, None] * (motion.joints[entry] - q))
        if (length := _steps(straight.points).sum()) > _LONGEST_WAY:
            raise InputError(
                f"the tool would travel {length:.2f} m to reach the motion, and nobody has shown "
                "that this way is clear. Move the arm nearer to the pose in which the takes began."
            )
        joints, points = (
            np.concatenate((ahead, back[:entry][::-1]))
            for ahead, back in zip(straight[1:], motion[1:], strict=True)
        )
        gentle = _GENTLE_SHARE * settings.law.approach_speed, _GENTLE_JOINT_SHARE
        times = self._slowed(_Route(np.zeros(len(joints)), joints, points), *gentle)
        easing = min(_EASING, times[-1] + _STEP)
        clock = np.arange(-max(2.5 * easing, _SETTLING), times[-1] + 2.5 * easing, _STEP)
        eased = gaussian_filter1d(np.clip(clock, 0, times[-1]), easing / _STEP, mode="nearest")
        way = _interpolate(eased, times, joints)

        if not settings.law.play_speed:
            raise InputError("the controller's `play_speed` is 0, so nothing can be played.")
        times = self._slowed(motion, _SPEED_SHARE * settings.law.play_speed, _JOINT_SPEED_SHARE)
        clock = np.arange(0, times[-1] + _STEP, _STEP)
        return Playback(name, way, _interpolate(clock, times, motion.joints))

    def _route(self, times: Array, joints: Array) -> _Route:
        return _Route(times, joints, np.array([self.value(q)[:3] for q in joints]))

    def _slowed(self, route: _Route, speed: float, joint_share: float) -> Array:
        """The route's times from 0, stretched where the tool or a joint would be too fast."""
        turns = np.abs(np.diff(route.joints, axis=0)) / (joint_share * self._speeds)
        steps = np.max([np.diff(route.times), _steps(route.points) / speed, turns.max(axis=1)], 0)
        return np.append(0.0, np.cumsum(steps + 1e-9))


def _rounded(rows: Array) -> Array:
    """Rows each `_STEP`, slowed smoothly where a joint's acceleration is too large."""
    accelerations = np.abs(np.diff(rows, 2, axis=0, prepend=rows[:1], append=rows[-1:])) / _STEP**2
    stretches = np.sqrt(np.maximum(accelerations.max(axis=1) / _ACCELERATION, 1.0))
    width = round(_AROUND / _STEP)
    stretches = gaussian_filter1d(maximum_filter1d(stretches, 2 * width + 1), width / 2)
    times = np.cumsum(stretches) - stretches[0]
    return CubicSpline(times, rows)(np.arange(0, times[-1], 1.0))


def _entry(gaps: Array, reach: float) -> int:
    """The nearest row of the first stretch that lies within `reach`, or else the first row."""
    stretches, count = label(gaps < reach)
    return int(np.where(stretches == 1, gaps, np.inf).argmin()) if count else 0


def _steps(points: Array) -> Array:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def _interpolate(at: Array, times: Array, rows: Array) -> Array:
    return np.column_stack([np.interp(at, times, column) for column in rows.T])
