"""Transforms of other transforms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Union

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.transforms import placed  # noqa: F401  (for TRANSFORMS)
from poe_control.guide.transforms.base import Coordinate, Matrix, Spec, check_shape
from poe_control.guide.transforms.whole_arm import Joints
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

__all__ = ["Linear", "Projection", "Stack"]


class Linear(Spec, frozen=True, kw_only=True, tag="linear"):
    """y = matrix · of(q)."""

    matrix: Matrix
    of: Transform = Joints()

    def size(self, robot: Robot) -> int:
        check_shape("matrix", self.matrix, len(self.matrix) or 1, self.of.size(robot))
        return len(self.matrix)

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return np.linalg.norm(self.matrix * self.of.wide_sigma(robot, None, thresholds), axis=1)

    def describe(self, robot: Robot) -> str:
        return f"a linear map of {self.of.describe(robot)}"


class Stack(Spec, frozen=True, kw_only=True, tag="stack"):
    """y = the values of several transforms, one after the other."""

    of: Annotated[list[Transform], msgspec.Meta(min_length=1)]

    def size(self, robot: Robot) -> int:
        return sum(part.size(robot) for part in self.of)

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        ends = np.cumsum([part.size(robot) for part in self.of])
        pairs = zip(self.of, np.split(mean, ends[:-1]), strict=True)
        return np.concatenate([part.wide_sigma(robot, at, thresholds) for part, at in pairs])

    def describe(self, robot: Robot) -> str:
        return " and ".join(dict.fromkeys(part.describe(robot) for part in self.of))

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return [each for part in self.of for each in part.coordinates(robot)]


class _Warp(Spec, frozen=True, kw_only=True):
    """It measures what `of` does, and in its units."""

    of: Transform

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        return np.mean(self.of.wide_sigma(robot, None, thresholds))

    def describe(self, robot: Robot) -> str:
        return self.of.describe(robot)


class Coupling(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One invertible layer, which changes the entries of x where `keep` is 0.

    (s, t) = w2 · tanh(w1 · (keep ⊙ x) + b1) + b2, and x ← x ⊙ exp(tanh(s)) + t on those entries.
    """

    keep: list[float]
    w1: Matrix
    b1: list[float]
    w2: Matrix
    b2: list[float]


class Network(_Warp, frozen=True, kw_only=True, tag="network"):
    """y = scale · layers(matrix · (of(q) − shift)): an invertible network."""

    shift: list[float]
    matrix: Matrix
    layers: list[Coupling]
    scale: float

    def size(self, robot: Robot) -> int:
        d = self.of.size(robot)
        check_shape("shift", self.shift, d)
        check_shape("matrix", self.matrix, d, d)
        for layer in self.layers:
            check_shape("keep", layer.keep, d)
            check_shape("w1", layer.w1, len(layer.b1), d)
            check_shape("w2", layer.w2, 2 * d, len(layer.b1))
            check_shape("b2", layer.b2, 2 * d)
        return d


class Projection(_Warp, frozen=True, kw_only=True, tag="projection"):
    """y = of(Pᴺ(q)), where P(q) = q + J⁺(target − of(q)) and N is `steps`. For sampling only."""

    target: list[float]
    steps: Annotated[int, msgspec.Meta(ge=1, le=20)] = 3

    def size(self, robot: Robot) -> int:
        check_shape("target", self.target, self.of.size(robot))
        return len(self.target)

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        return self.of.coordinates(robot)


def _kinds(base: type[Spec]) -> Iterator[type[Spec]]:
    for kind in base.__subclasses__():
        yield from _kinds(kind) if kind.__subclasses__() else [kind]


# Every transform of this package, by its `type`. This module is the last to define any.
TRANSFORMS = dict(sorted((str(kind.__struct_config__.tag), kind) for kind in _kinds(Spec)))

if TYPE_CHECKING:
    Transform = Spec
else:
    Transform = Union[tuple(TRANSFORMS.values())]  # noqa: UP007
