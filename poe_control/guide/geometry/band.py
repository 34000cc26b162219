"""The slab of values that a Gaussian holds, with its free directions left out."""

from dataclasses import dataclass

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.forms import Gaussian
from poe_control.guide.holding import directions
from poe_control.guide.transforms import Spec
from poe_control.robot.robot import Robot

_LOOSE = 0.5  # The share of its spring below which a direction is called loosely held.


@dataclass(frozen=True)
class Band:
    """The values x for which `rows` · (x − centre), in σ, is small.

    Attributes:
        rows: (k, d), one for each direction that has a spring.
        hold: (k,). The share of its full spring that each has.
    """

    centre: Array
    rows: Array
    hold: Array

    @classmethod
    def of(
        cls, transform: Spec, gaussian: Gaussian, robot: Robot, values: slice = slice(None)
    ) -> "Band":
        """Of all of y, or of some of its `values` by themselves."""
        wide = transform.wide_sigma(robot, gaussian.mean)[values]
        found = directions(np.array(gaussian.covariance)[values, values], wide)
        held = found.hold > 0
        return cls(np.array(gaussian.mean[values]), found.rows[held], found.hold[held])

    @property
    def rank(self) -> int:
        return len(self.rows)

    @property
    def loose(self) -> bool:
        return bool((self.hold < _LOOSE).any())

    def before(self, matrix: Array) -> "Band":
        """The band of x for which `matrix` · x lies in this one, centred nearest to zero."""
        rows = self.rows @ matrix
        return Band(np.linalg.pinv(rows) @ self.rows @ self.centre, rows, self.hold)

    def principal(self) -> tuple[Array, Array]:
        """The σ of each held direction, (k,), and unit axes, (d, d), the held ones first."""
        _, strength, axes = np.linalg.svd(self.rows)
        held = strength[strength > 1e-9 * strength.max(initial=0)]
        return 1 / held, np.array([upright(axis) for axis in axes])


def upright(vector: Array) -> Array:
    """The vector or its opposite, whichever has its largest entry positive."""
    return vector * np.sign(vector[np.abs(vector).argmax()])
