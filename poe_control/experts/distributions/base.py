"""What every family of distributions has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import msgspec
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.algebra import tensor
from poe_control.experts.densities import Density
from poe_control.experts.transforms.base import Transform
from poe_control.robot.robot import Robot

# No σ is learned below this share of the held/free threshold: 0.25 mm, or 0.15° of orientation.
FLOOR = 1 / 80

if TYPE_CHECKING:  # A task turns arrays into lists before it checks them.
    Numbers = ArrayLike
else:
    Numbers = float | list[float]
# A value, `LEARN`, or a value for each situation by name.
Choice = Numbers | Literal["learn"] | dict[str, Numbers]


class Parameter(NamedTuple):
    """Where training starts.

    Attributes:
        start: The first dimension is one entry a situation, or a single shared one.
        scale: The standard deviation of a weak prior about the start. None if not learned.
    """

    start: Tensor
    scale: Tensor | float | None = None

    def row(self, situation: int) -> int:
        return situation if len(self.start) > 1 else 0


def starting_values(parameters: Mapping[str, Parameter], situation: int) -> dict[str, Tensor]:
    return {name: p.start[p.row(situation)] for name, p in parameters.items()}


def given(name: str, value: Any, size: int, situations: Sequence[str]) -> Tensor:
    """A task file's value as (1, size), or (situations, size) if it is given for each."""
    if isinstance(value, dict):
        for situation in value:
            if situation not in situations:
                raise UnknownNameError(f"situation in `{name}`:", situation, situations)
        if missing := [situation for situation in situations if situation not in value]:
            raise InputError(f"`{name}` has no value for the situation {missing[0]!r}.")
        return torch.cat([given(name, value[situation], size, ()) for situation in situations])
    numbers = tensor(value)
    if numbers.ndim > 0 and numbers.numel() != size:
        raise InputError(f"`{name}` has {numbers.numel()} values, and needs {size}.")
    return numbers.flatten().expand(1, size)


@dataclass(frozen=True)
class Space:
    """What a distribution is over."""

    transform: Transform[Any]
    robot: Robot
    situations: Sequence[str]

    @property
    def size(self) -> int:
        return self.transform.spec.size(self.robot)

    def wide(self, values: Sequence[Tensor]) -> Tensor:
        """The held/free threshold of each value of y, near these values: its natural unit."""
        mean = torch.cat(list(values)).mean(0).numpy()
        return tensor(self.transform.spec.wide_sigma(self.robot, mean))

    def given(self, name: str, value: Choice) -> Tensor:
        return given(name, value, self.size, self.situations)


class Family(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="type"
):
    """A task's distribution. Learning finds the parameters that it does not give."""

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        """Fit the (N, d) values of each situation, as if no other expert existed."""
        raise NotImplementedError

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> Density:
        """The density for these parameters. Learned ones may have a leading dimension B."""
        raise NotImplementedError
