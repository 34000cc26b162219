"""A named array of an archive or a document, which is loaded only if it is needed."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poe_control.demos import limits, names
from poe_control.errors import InputError

# The number in `demo_3` counts takes. That in `robot1` or `arm_2` does not.
_COUNTER = re.compile(r"((?:robot|arm)_?\d+)|\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Dataset:
    """Its name is a path, such as `obs/qpos`."""

    name: str
    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], NDArray[Any]]

    @classmethod
    def of(cls, name: str, values: NDArray[Any]) -> "Dataset":
        return cls(name, values.shape, values.dtype.kind in "fiu", lambda: values)

    def squeezed(self) -> "Dataset":
        shape = tuple(length for length in self.shape if length != 1) or self.shape[:1]
        return replace(self, shape=shape, load=lambda: self.load().reshape(shape))

    @cached_property
    def words(self) -> names.Words:
        return names.words(self.name)

    @cached_property
    def series(self) -> str:
        """What its name has in common with those of the same array in other takes."""
        return _COUNTER.sub(lambda found: found[1] or "*", self.name)

    @cached_property
    def time_name(self) -> str:
        """Its name, or the last part of it as in `log/t`, if that is the name of a time."""
        titles = (self.name, self.name.rpartition("/")[2])
        return next((title for title in titles if names.is_time(names.words(title))), "")

    @property
    def is_clock(self) -> bool:
        return self.numeric and bool(self.time_name) and len(self.shape) == 1

    @property
    def names_joints(self) -> bool:
        return not names.SURELY_JOINTS.isdisjoint(self.words)

    def texts(self) -> list[str]:
        values = self.load().ravel().tolist()
        return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values]


class Archive:
    """The arrays of one file. Their sizes count together, and before they are unpacked."""

    def __init__(self, path: Path) -> None:
        self.source = str(path)
        self.datasets: list[Dataset] = []
        self._entries = self._values = 0

    def enter(self, depth: int, count: int = 1) -> None:
        """Count arrays and groups."""
        self._entries += count
        limits.check_limit(self.source, self._entries, limits.MAX_ARRAYS, "arrays")
        limits.check_depth(self.source, depth)

    def spend(self, count: int, dtype: "np.dtype[Any]") -> None:
        self._values += count * math.ceil(dtype.itemsize / 8)
        limits.check_limit(self.source, self._values, limits.MAX_VALUES, "values")

    def add(
        self, name: str, shape: tuple[int, ...], dtype: "np.dtype[Any]", load: Callable[[], Any]
    ) -> None:
        """Add the array, or each field of it if it is one of records."""

        @cache
        def whole() -> NDArray[Any]:
            self.spend(math.prod(shape), dtype)
            return load()

        def add_field(field: str) -> None:
            title, kind = f"{name}/{field}".lstrip("/"), dtype[field]
            numeric = kind.base.kind in "fiu"
            self.datasets.append(
                Dataset(title, shape + kind.shape, numeric, lambda: whole()[field])
            )

        if dtype.names is None:
            self.datasets.append(Dataset(name, shape, dtype.kind in "fiu", whole))
        for field in dtype.names or ():
            add_field(field)


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The parsers and codecs beneath have errors of their own.
        raise InputError(
            f"{path}: this {kind} file is damaged or cut short ({error}). Copy or save it again."
        ) from None
