"""What all shapes share. Their fields are the JSON of `explain`.

Units are SI. Positions and directions are in the base frame, or in the link `relative_to`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.forms import Gaussian
from poe_control.guide.geometry.figures import Figure
from poe_control.guide.transforms import ZERO, Transform, Vector3
from poe_control.guide.wording import Unit
from poe_control.robot.names import link_name
from poe_control.robot.robot import Robot

_UNKNOWN = np.zeros(0)


class Track(NamedTuple):
    """The held point, (N, 3), and the rotation of its link, (N, 3, 3), in the shape's frame."""

    points: Array
    rotations: Array


@dataclass(frozen=True)
class Measure:
    """One number for each pose, in SI units.

    Attributes:
        band: Where the guide holds it: one σ about its centre, or between walls. None if free.
    """

    name: str
    unit: Unit
    values: Array
    band: tuple[float, float] | None = None


class Shape(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", omit_defaults=True):
    """What one expert holds, or a part of that.

    Attributes:
        frame: The link that is held, at its point `offset`. None for what is no part of a link.
        loose: Whether the demonstrations varied so much in some direction that its spring is weak.
        lets_go: Whether a much wider distribution takes over away from it.
    """

    expert: str = ""
    frame: str | None = None
    offset: Vector3 = ZERO
    relative_to: str | None = None
    loose: bool = False
    lets_go: bool = False

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    def sentence(self, robot: Robot) -> str:
        """What it holds, without a capital or a full stop."""
        text = self.words(robot)
        if self.relative_to is not None:
            text = f"seen from {link_name(self.relative_to, robot)}, {text}"
        text += " (held only loosely, because the demonstrations varied much)" if self.loose else ""
        return text + (", and is let go if pushed well away" if self.lets_go else "")

    def words(self, robot: Robot) -> str:
        """The main part of `sentence`."""
        raise NotImplementedError

    def figures(self, shown: Array) -> list[Figure]:
        """Its picture. What has no end is drawn about as far as the `shown` points, (N, 3)."""
        return []

    def measures(self, track: Track) -> Iterator[Measure]:
        """The distances or angles by which a report compares poses with it."""
        return iter(())


class SpatialShape(Shape, frozen=True, kw_only=True):
    """A constraint on a link's position or orientation.

    Attributes:
        sigma: The standard deviation of each held direction, the tightest first.
    """

    sigma: Array = _UNKNOWN

    unit: ClassVar[Unit]
    gap_names: ClassVar[tuple[str, ...]] = ()  # One for each column of `deviation`.
    held: ClassVar[int]  # How many directions a fitted one holds.
    parameters: ClassVar[int]  # How many numbers a fit has to find.
    # Of the fields that are `fitted`, the one that the poses must identify. If they cannot, a
    # simpler shape explains them.
    fitted: ClassVar[tuple[str, ...]] = ()
    identified_by: ClassVar[str | None] = None

    def deviation(self, track: Track) -> tuple[Array, Array]:
        """How far each pose is off, (N, c), and its slope by the point's twist, (N, c, 6)."""
        raise NotImplementedError

    def residual(self, track: Track) -> Array:
        return self.deviation(track)[0]

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[Transform, Gaussian]:
        """The expert that holds it to within `sigma`, at the `frame` and `offset` of `point`.

        Args:
            free: (3, 3). The covariance of the point, for the directions in which it is free.
        """
        raise NotImplementedError

    def free_motion(self) -> str | None:
        """What it leaves free, as words that follow "the point" or "the hand"."""
        return None

    def measures(self, track: Track) -> Iterator[Measure]:
        if self.gap_names:
            spread = float(np.sqrt(np.mean(self.sigma**2)))
            for name, gaps in zip(self.gap_names, self.residual(track).T, strict=False):
                yield Measure(name, self.unit, gaps, (-spread, spread))


def gaussian(mean: ArrayLike, covariance: ArrayLike) -> Gaussian:
    matrix = np.atleast_2d(covariance)
    return Gaussian(mean=np.asarray(mean).tolist(), covariance=((matrix + matrix.T) / 2).tolist())
