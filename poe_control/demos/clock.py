"""When each pose was recorded, where a file says so."""

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import names
from poe_control.demos.notes import note
from poe_control.demos.table import Rows, Table

_CENTURY = (0.9e9, 4.1e9)  # In seconds since 1970.
_LONGEST_STEP = 900.0  # Seconds between poses. A 1 kHz recording has 1000 µs.


def rises(column: Array) -> bool:
    """Whether the values could be a clock's or a counter's."""
    steps = np.diff(column)
    return bool(column[0] >= 0 and (steps >= 0).all() and (steps.any() or not len(steps)))


def ticks(column: Array) -> bool:
    """Whether many values rise in steps that are all about alike."""
    steps = np.diff(column)
    return len(steps) > 4 and rises(column) and bool(np.ptp(steps) < 0.2 * steps[0])


def clock_columns(table: Table, joints: list[int]) -> list[int]:
    """The column of the time, then that of its nanoseconds if they are apart. Or none."""
    titles = {
        column: names.words(name)
        for column, name in enumerate(table.names)
        if column not in joints and np.isfinite(table.preview[:, column]).any()
    }
    timed = [column for column, title in titles.items() if names.is_time(title)]
    if timed:
        first = titles[timed[0]]
        if names.SECONDS_PER.get(first[-1]) == 1e-9 and len(timed) > 1:
            timed[:2] = timed[1], timed[0]  # Keys in order of name put `nanosec` first.
        whole, *others = (titles[column] for column in timed)
        split = others and others[0][:-1] == whole[:-1] and _unit(others[0]) == 1e-9
        return timed[: 2 if split and _unit(whole) == 1 else 1]
    for column, title in titles.items():
        values = table.preview[:, column]
        counts = (values == np.round(values)).all() and values.max() < 1e9
        placed = column < min(joints) or values[0] > _CENTURY[0]
        if placed and not title and rises(values) and not counts:
            return [column]
    return []


def seconds(table: Table, columns: list[int], rows: Rows) -> Array | None:
    """The time of each row since the first, or None if the clock cannot be trusted."""

    def distrust(row: int, fault: str) -> None:
        place = f"{table.source}, {table.numbering} {rows.lines[row]}"
        note(f"{place}: the time {fault}, so the poses are used without their times.")

    if not columns:
        return None
    if (unknown := np.flatnonzero(~np.isfinite(rows.clock).all(axis=1))).size:
        distrust(unknown[0], "is not a number")
        return None
    elapsed = rows.clock - rows.clock[0]
    times = elapsed[:, 0] * (
        _unit(names.words(table.names[columns[0]])) or _guess(rows.clock[:, 0])
    )
    if len(columns) == 2:
        times = times + 1e-9 * elapsed[:, 1]
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        distrust(back[0] + 1, "runs back")
        return None
    return times if times[-1] > 0 or times.tolist() == [0] else None


def _unit(title: names.Words) -> float | None:
    return next((names.SECONDS_PER[w] for w in reversed(title) if w in names.SECONDS_PER), None)


def _guess(stamps: Array) -> float:
    """Seconds a unit: that which puts the stamps in this century, or else by their steps.

    Gives NaN where the steps are too long for seconds and too short for nanoseconds.
    """
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if _CENTURY[0] < stamps[0] * unit < _CENTURY[1] and _step(stamps) * unit < _LONGEST_STEP:
            return unit
    return 1.0 if _step(stamps) < _LONGEST_STEP else 1e-9 if _step(stamps) > 1e5 else np.nan


def _step(stamps: Array) -> float:
    return float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0.0
