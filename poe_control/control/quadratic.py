"""What the LQT sees of an expert's distribution: a quadratic cost, true near where the arm is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.forms import Gaussian, Wall
from poe_control.guide.holding import Directions, directions

# No direction counts as tighter than this share of wide: 0.4 mm, or a quarter of a degree.
_TIGHTEST = 0.02
# The LQT counts a wall from when the arm would reach it within this time, s.
_WALL_FORESIGHT = 0.025
_NO_BOUND = 1e9


class Quadratic(NamedTuple):
    """The cost eᵀ P e, with e how far y lies outside [lower, upper].

    Attributes:
        precision: P, (d, d).
        active: P without the walls that are far. The LQT is solved for this.
        rate: How fast the reference moves, (d,).
    """

    lower: Array
    upper: Array
    precision: Array
    active: Array
    rate: Array

    @classmethod
    def zeros(cls, size: int) -> "Quadratic":
        vectors, matrices = np.zeros((3, size)), np.zeros((2, size, size))
        return cls(vectors[0], vectors[1], matrices[0], matrices[1], vectors[2])

    def part(self, rows: slice) -> "Quadratic":
        """A view of one expert's share."""
        blocks = self.precision[rows, rows], self.active[rows, rows]
        return Quadratic(self.lower[rows], self.upper[rows], *blocks, self.rate[rows])

    def error(self, y: Array) -> Array:
        return y - np.minimum(np.maximum(y, self.lower), self.upper)

    def centre_on(self, reference: ArrayLike, precision: Array) -> None:
        self.lower[:] = self.upper[:] = reference
        self.precision[:] = self.active[:] = precision


class Cost:
    """Keeps one expert's `Quadratic` up to date.

    Attributes:
        holds: Whether it ever exerts a force.
        winds: Whether it leads along a path that may bend sharply.
        bend: From 0 to 1, how sharply that path bends just ahead, as of the last `write`.
        wall_sigma: If it is a wall, its least σ in m.
    """

    holds = True
    winds = False
    bend = 1.0
    wall_sigma = math.inf

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        """Write the cost near `y`, at `time` into the movement."""
        raise NotImplementedError

    @property
    def progress(self) -> float | None:
        """From 0 to 1, where on its path the arm was at the last `write`, if it has one."""
        return None

    def wait(self, seconds: float) -> None:
        """Take note that time has passed."""

    def distance(self, out: Quadratic, y: Array, scale: Array) -> float:
        """From `y` to what is held, in m, after `write`. `scale` is in m for a unit of y."""
        error = scale * out.error(y)
        return math.sqrt(error.dot(error))


def held_directions(covariance: ArrayLike, wide: Array, *, pull: bool) -> Directions:
    """As `directions`, with a floor on σ. With `pull`, no direction is free."""
    found = directions(covariance, wide)
    width = np.maximum(found.width, _TIGHTEST)
    hold = np.ones_like(width) if pull else found.hold
    return Directions(rows=found.rows * (found.width / width)[:, None], width=width, hold=hold)


class GaussianCost(Cost):
    """Exact, and the same everywhere."""

    def __init__(self, form: Gaussian, wide: Array, *, pull: bool) -> None:
        self._mean = np.array(form.mean)
        held = held_directions(form.covariance, wide, pull=pull)
        self._precision = held.precision
        self._held_axes = held.rows * (held.width * held.hold)[:, None] * wide
        self.holds = bool(self._precision.any())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        out.centre_on(self._mean, self._precision)

    def distance(self, out: Quadratic, y: Array, scale: Array) -> float:
        error = self._held_axes.dot(scale * (y - self._mean))
        return math.sqrt(error.dot(error))


class WallCost(Cost):
    """Nothing between the bounds, and beyond them the Gaussian that Φ tends to.

    The torque law finds for itself on which side the arm is, so a wall acts with no delay.
    """

    def __init__(self, form: Wall, wide: Array, lever: Array) -> None:
        self._lower = np.array([-_NO_BOUND if bound is None else bound for bound in form.lower])
        self._upper = np.array([_NO_BOUND if bound is None else bound for bound in form.upper])
        # Walls that have passed each other leave only the point between them.
        crossed, middle = self._lower > self._upper, (self._lower + self._upper) / 2
        self._lower[crossed] = self._upper[crossed] = middle[crossed]
        sigma = np.maximum(form.sigma, _TIGHTEST * wide)
        self._precision = np.diag(sigma**-2)
        self._near = np.minimum(sigma, wide / 4)
        self.wall_sigma = float((sigma * lever).min())

    def write(self, out: Quadratic, y: Array, y_rate: Array, time: float) -> None:
        soon = y + _WALL_FORESIGHT * y_rate
        room = np.minimum(np.minimum(y, soon) - self._lower, self._upper - np.maximum(y, soon))
        out.lower[:], out.upper[:], out.precision[:] = self._lower, self._upper, self._precision
        out.active[:] = self._precision * (room < self._near)
