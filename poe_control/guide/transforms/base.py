"""What every transform y(q) has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeVar

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

if TYPE_CHECKING:
    from torch import Tensor

Vector3 = tuple[float, float, float]
Matrix = list[list[float]]
Unit = Literal["m", "rad", ""]
Parameters = Mapping[str, "Tensor"]
S = TypeVar("S", bound="Spec")

ZERO: Vector3 = (0.0, 0.0, 0.0)
TOOL = ""  # As a task's `frame`: the robot's tool centre point.
# Every distance is √(|d|² + SOFTENING²), in m, so that it is smooth where d vanishes.
SOFTENING = 1e-3


def check_shape(name: str, values: Any, *shape: int) -> None:
    """Refuse nested lists that are not of the given shape."""
    level = [values]
    for length in shape:
        if length == 0 or any(len(item) != length for item in level):
            raise ValueError(f"`{name}` must have {' × '.join(map(str, shape))} values")
        level = [inner for item in level for inner in item]


class Coordinate(NamedTuple):
    """One value of y, as a sentence names it."""

    name: str
    unit: Unit


class Spec(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="type"):
    """A transform. Its fields are its keys in task files and guide files, and its tag is `type`."""

    # The fields that can be learned, each with the standard deviation of its weak prior.
    LEARNABLE: ClassVar[Mapping[str, float]] = {}
    # Which of the held/free thresholds applies to y. It has no default: set it, or `threshold`.
    THRESHOLD: ClassVar[str]

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    def size(self, robot: Robot) -> int:
        """The length of y. Raises ValueError if the transform does not fit the robot."""
        raise NotImplementedError

    def threshold(self, robot: Robot, mean: Array, thresholds: Thresholds) -> ArrayLike:
        """The σ from which y is left free near `mean`, in y's units: one, or one for each value."""
        return getattr(thresholds, self.THRESHOLD)

    def wide_sigma(
        self, robot: Robot, mean: ArrayLike | None = None, thresholds: Thresholds | None = None
    ) -> Array:
        """`threshold` for each value of y: by default near zero, with the robot's thresholds."""
        size, thresholds = self.size(robot), thresholds or robot.thresholds
        centre = np.zeros(size) if mean is None else np.asarray(mean, dtype=float)
        return np.maximum(np.broadcast_to(self.threshold(robot, centre, thresholds), size), 1e-12)

    def describe(self, robot: Robot) -> str:
        """What y measures, as a noun phrase."""
        raise NotImplementedError

    def coordinates(self, robot: Robot) -> list[Coordinate]:
        name, size = self.describe(robot), self.size(robot)
        names = [f"value {i + 1} of {name}" for i in range(size)] if size > 1 else [name]
        return [Coordinate(each, "") for each in names]

    def value(self, arm: Any, parameters: Parameters) -> "Tensor":
        """y for B configurations, (B, size), written with the methods of tensors.

        `arm` is a `robot.kinematics.Arm`, and `parameters` holds the learnable fields. A class in
        `poe_control.experts.transforms` replaces this where a Jacobian is written out for speed.
        """
        raise NotImplementedError

    def inner(self) -> dict[str, "Spec"]:
        """The transforms directly inside it, by their paths: `of`, or `of.0`, `of.1` and so on."""
        of: Any = getattr(self, "of", [])
        several = isinstance(of, list | tuple)
        return {f"of.{i}": part for i, part in enumerate(of)} if several else {"of": of}

    def with_inner(self: S, parts: Sequence["Spec"]) -> S:
        """A copy with these in place of those of `inner`."""
        of = parts[0] if "of" in self.inner() else list(parts)
        return msgspec.structs.replace(self, of=of) if parts else self

    def parts(self) -> Iterator["Spec"]:
        """This transform, then those inside it, depth first."""
        yield self
        for part in self.inner().values():
            yield from part.parts()
