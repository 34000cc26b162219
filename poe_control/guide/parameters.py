"""What a task can give in place of a parameter's value.

These are typed as `Any`, so that a type checker accepts them for any parameter.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

LEARN: Any = "learn"
"""Learn this parameter from the demonstrations."""


@dataclass(frozen=True)
class Learned:
    start: Any = None
    per_situation: bool = False


class LearnedByDefault(tuple[float, ...]):
    """A default value, which a task learns unless it gives another."""


def learned(start: ArrayLike | None = None, *, per_situation: bool = False) -> Any:
    """`LEARN`, with options.

    Args:
        start: A first guess. Only a transform's parameters take one.
        per_situation: Learn another value for each situation.
    """
    return Learned(start, per_situation)


def by_situation(values: Mapping[str, ArrayLike]) -> Any:
    """A given value for each situation, by the situation's name."""
    return dict(values)
