"""What every format is reduced to, before anything is known of the robot."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.demos import limits
from poe_control.errors import InputError

PREVIEW_ROWS = 1000


class NoPosesError(InputError):
    """A file that is empty, or of another kind. In a folder it is passed over."""


class NotJointsError(InputError):
    """Numbers that do not fit the robot. In a folder, the file's name says if that is a fault."""


class Rows(NamedTuple):
    """Chosen columns, (N, joints) and (N, clock), and the line or sample of each row."""

    positions: Array
    clock: Array
    lines: NDArray[np.int64]


class Table:
    """Columns of numbers. Only those that are chosen are read in full.

    Attributes:
        names: One for each column, empty where it has none.
        preview: Some of the rows, in order, with NaN for what is not a number.
        unit: What the file says of all its angles, if anything, such as "deg".
        numbering: What the rows are called.
        cartesian: Arrays of the tool's poses that were stored apart, at the rows of `overview`.
    """

    source: str
    names: list[str]
    preview: Array
    unit: str = ""
    numbering: str = "sample"
    cartesian: Mapping[str, Array] = {}

    def take(self, joints: list[int], clock: list[int]) -> Rows:
        raise NotImplementedError

    def overview(self) -> Array:
        """Like `preview`, but from all through the file, even if that takes a pass over it."""
        return self.preview

    def label(self, column: int) -> str:
        return f"column {column}" + (f" ({self.names[column]})" if self.names[column] else "")


class ArrayTable(Table):
    """A matrix, with the columns of its clock after it if they were stored apart."""

    def __init__(
        self,
        source: str,
        values: NDArray[Any],
        names: Sequence[str] = (),
        *,
        clock: dict[str, NDArray[Any]] | None = None,
        cartesian: dict[str, NDArray[Any]] | None = None,
        unit: str = "",
    ) -> None:
        if not values.size:
            raise NoPosesError(f"{source}: holds no poses. Record some.")
        limits.check_shape(source, *values.shape)
        self.source, self.unit = source, unit
        self.names = [*(names or [""] * values.shape[1]), *(clock or {})]
        self._columns = [*values.T, *(clock or {}).values()]
        step = -(-len(values) // PREVIEW_ROWS)
        self.preview = self._stack(range(len(self.names)), slice(None, None, step))
        self.cartesian = {
            name: each[::step].astype(float) for name, each in (cartesian or {}).items()
        }

    def take(self, joints: list[int], clock: list[int]) -> Rows:
        positions = self._stack(joints, slice(None))
        return Rows(positions, self._stack(clock, slice(None)), np.arange(len(positions)) + 1)

    def _stack(self, columns: Sequence[int], rows: slice) -> Array:
        stacked = np.empty((len(self._columns[0][rows]), len(columns)))
        for place, column in enumerate(columns):
            stacked[:, place] = self._columns[column][rows]
        return stacked


class State(NamedTuple):
    """One joint state message. `time` is in seconds, or NaN."""

    line: int
    time: float
    names: Sequence[str]
    positions: Sequence[float]


@dataclass
class _Stream:
    """The messages that list the same joints in the same order."""

    lines: "array[int]"
    times: "array[float]"
    positions: "array[float]"


class StateTable(Table):
    """Messages that each name their joints, as an arm and its gripper do on one topic.

    The columns are the joints in order of name, and then the time.
    """

    def __init__(self, source: str, states: Iterable[State], *, numbering: str = "sample") -> None:
        self.source, self.numbering = source, numbering
        self._streams: dict[tuple[str, ...], _Stream] = {}
        values = 0
        for count, state in enumerate(states, 1):
            values += len(state.positions)
            limits.check_limit(source, values, limits.MAX_VALUES, "values")
            limits.check_limit(source, count, limits.MAX_POSES, "messages")
            if len(state.positions):
                self._add(state)
        if not self._streams:
            raise NoPosesError(f"{source}: holds no joint positions. Record /joint_states.")
        self.names = [*sorted({name for names in self._streams for name in names}), "time [s]"]
        limits.check_limit(source, len(self.names), limits.MAX_COLUMNS, "joints")
        names = max(self._streams, key=len)
        stream = self._streams[names]
        rows = np.reshape(stream.positions[: PREVIEW_ROWS * len(names)], (-1, len(names)))
        self.preview = np.full((len(rows), len(self.names)), np.nan)
        self.preview[:, [self.names.index(name) for name in names]] = rows
        self.preview[:, -1] = stream.times[: len(rows)]

    def _add(self, state: State) -> None:
        names = tuple(state.names)
        if len(state.positions) != len(names) or (
            names not in self._streams and len(set(names)) < len(names)
        ):
            raise InputError(
                f"{self.source}, {self.numbering} {state.line}: has {len(set(names))} different "
                f"names for {len(state.positions)} positions. Each position needs its own name."
            )
        if names not in self._streams:
            self._streams[names] = _Stream(array("q"), array("d"), array("d"))
        stream = self._streams[names]
        stream.lines.append(state.line)
        stream.times.append(state.time)
        stream.positions.extend(state.positions)

    def take(self, joints: list[int], clock: list[int]) -> Rows:
        wanted = [self.names[column] for column in joints]
        parts = []
        for names, stream in self._streams.items():
            missing = [name for name in wanted if name not in names]
            if 0 < len(missing) < len(wanted):
                raise InputError(
                    f"{self.source}, {self.numbering} {stream.lines[0]}: has no position for "
                    f"{missing[0]}. Record a topic that has the whole arm in each message."
                )
            if not missing:
                positions = np.reshape(stream.positions, (-1, len(names)))
                chosen = positions[:, [names.index(name) for name in wanted]]
                parts.append((chosen, np.array(stream.times), np.array(stream.lines)))
        positions, times, lines = (np.concatenate(part) for part in zip(*parts, strict=True))
        order = np.argsort(lines)
        return Rows(positions[order], times[order, None][:, : len(clock)], lines[order])
