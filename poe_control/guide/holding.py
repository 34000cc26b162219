"""Which directions of a Gaussian are held, and which varied so much that they are left free.

Control and `explain` both ask here, so that what is said to be free has no spring.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

WIDE_LENGTH = Thresholds().length  # The default. `robot.thresholds` has the one in force.
# A path's spring fades out only at this many times the wide σ, so that a funnel leads softly.
PATH_REACH = 3.0
ANGLE_LEVER = 0.25  # m, about as far from the wrist as a hand holds the tool.
_EQUALLY_FAR = Thresholds(angle=WIDE_LENGTH / ANGLE_LEVER)


@dataclass(frozen=True)
class Directions:
    """The principal directions of a Gaussian, the tightest first.

    Attributes:
        rows: (d, d). rows[i] · (y − mean) is the deviation along direction i, in σ.
        width: (d,). Each σ as a fraction of the held/free threshold.
        hold: (d,). 1 where held and 0 where free, with a smooth step between.
    """

    rows: Array
    width: Array
    hold: Array

    @property
    def precision(self) -> Array:
        """The Gaussian's precision with its free directions taken out."""
        return (self.rows.T * self.hold) @ self.rows


def lever(transform: spec.Spec, robot: Robot, mean: ArrayLike | None = None) -> Array:
    """For each value of y, the metres that one unit of it counts as. It turns N into Nm."""
    return WIDE_LENGTH / transform.wide_sigma(robot, mean, _EQUALLY_FAR)


def directions(covariance: ArrayLike, wide: Array) -> Directions:
    variance, axes = np.linalg.eigh(np.asarray(covariance) / np.outer(wide, wide))
    width = np.sqrt(variance)
    step = np.clip(2 - 2 * width, 0, 1)
    return Directions(rows=(axes / width).T / wide, width=width, hold=step**2 * (3 - 2 * step))
