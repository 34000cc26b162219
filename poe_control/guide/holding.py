"""Which directions of a Gaussian are held, and which were shown so wide that they stay free.

Control and `explain` both ask here, so that what is said to be free has no spring.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning

# A direction is free from these standard deviations up, and fully held up to half of them.
WIDE_LENGTH = 0.02
WIDE_ANGLE = math.radians(12)
WIDE_JOINT = math.radians(3)  # A joint that the hand merely seldom moved is not held.
WIDE_RATIO = 0.3

ANGLE_LEVER = 0.25  # m, about as far from the wrist as a hand holds the tool.


@dataclass(frozen=True)
class Directions:
    """The principal directions of a Gaussian, the tightest first.

    Attributes:
        rows: (d, d). rows[i] · (y − mean) is the deviation along direction i, in σ.
        width: (d,). Each σ as a fraction of the one that counts as wide.
        hold: (d,). 1 where held and 0 where free, with a smooth step between.
    """

    rows: Array
    width: Array
    hold: Array

    @property
    def precision(self) -> Array:
        """The Gaussian's precision with its free directions taken out."""
        return (self.rows.T * self.hold) @ self.rows


def wide_sigma(
    transform: spec.Spec, robot: Robot, mean: ArrayLike | None = None, *, angle: float = WIDE_ANGLE
) -> Array:
    """For each value of y, the σ that counts as wide, in y's own units, near `mean`."""
    size = transform.size(robot)
    centre = np.zeros(size) if mean is None else np.asarray(mean, dtype=float)
    match transform:
        case spec.Joints():
            turns = turning(robot)[transform.indices(robot)]
            wide: ArrayLike = np.where(turns, WIDE_JOINT, WIDE_LENGTH)
        case spec.Position() | spec.Distances() | spec.CentreOfMass():
            wide = WIDE_LENGTH
        case spec.Axis() | spec.Rotation() | spec.Orientation() | spec.Pointing():
            wide = angle
        case spec.Pose():
            wide = [WIDE_LENGTH] * 3 + [angle] * 9
        case spec.LogDistance():
            wide = WIDE_LENGTH / np.exp(centre)
        case spec.Manipulability(measure="volume"):
            wide = WIDE_RATIO / 2 * np.maximum(centre, 1e-3)
        case spec.Linear():
            inner = wide_sigma(transform.of, robot, angle=angle)
            wide = np.linalg.norm(transform.matrix * inner, axis=1)
        case spec.Network() | spec.Projection():
            wide = wide_sigma(transform.of, robot, angle=angle).mean()
        case spec.Stack():
            ends = np.cumsum([part.size(robot) for part in transform.of])
            pairs = zip(transform.of, np.split(centre, ends[:-1]), strict=True)
            wide = np.concatenate([wide_sigma(part, robot, at, angle=angle) for part, at in pairs])
        case spec.Custom():
            wide = transform.wide
        case _:
            wide = WIDE_RATIO
    return np.maximum(np.broadcast_to(wide, size), 1e-12)


def lever(transform: spec.Spec, robot: Robot, mean: ArrayLike | None = None) -> Array:
    """For each value of y, the metres that one unit of it counts as. It turns N into Nm."""
    return WIDE_LENGTH / wide_sigma(transform, robot, mean, angle=WIDE_LENGTH / ANGLE_LEVER)


def directions(covariance: ArrayLike, wide: Array) -> Directions:
    variance, axes = np.linalg.eigh(np.asarray(covariance) / np.outer(wide, wide))
    width = np.sqrt(variance)
    step = np.clip(2 - 2 * width, 0, 1)
    return Directions(rows=(axes / width).T / wide, width=width, hold=step**2 * (3 - 2 * step))
