"""Text whose rows each name their own joints, as messages that were printed do."""

import math
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from poe_control.demos import names
from poe_control.demos.formats import cells
from poe_control.demos.formats.lines import COMMENT, Line, read_lines, warn_cut
from poe_control.demos.table import State
from poe_control.errors import InputError

_NAME = re.compile(r"[\w/.-]+")


def echoed_states(path: Path, head: list[Line]) -> Iterator[State] | None:
    """The messages of a table whose rows name their own joints, or None if it is not one.

    `rostopic echo -p` writes such tables, and `ros2 topic echo --csv` does so with no header.
    """
    if not head:
        return None
    delimiter = max(",;\t", key=head[-1].text.count)
    for line in head[:20]:
        row = cells.split(line.text, delimiter)
        titles = [names.words(title) for title in row]
        first = next((i for i, title in enumerate(titles) if title[-2:] == ("name", "0")), None)
        if first is not None and any(title[-2:] == ("position", "0") for title in titles):
            scales = {"%time": [1e-9], "__time": [1.0]}.get(row[0], [])
            return _states(path, line.number + 1, delimiter, first, scales)
        last = [title[-1].removesuffix("s") if title else "" for title in titles]
        if {"name", "position"} <= set(last) and _lists_names(head[-1], delimiter, last):
            return _listed_states(path, line.number + 1, delimiter, last)
        listed = _leading_names(row[3:])
        if len(listed) > 1 and all(map(str.isdigit, row[:2])) and "joint" in listed[0].lower():
            return _states(path, line.number, delimiter, 3, [1.0, 1e-9])
    return None


def _leading_names(row: list[str]) -> list[str]:
    return list(takewhile(lambda cell: cell.strip() and cells.number(cell) is None, row))


def _states(
    path: Path, start: int, delimiter: str, first: int, scales: list[float]
) -> Iterator[State]:
    """Arrays differ in length between messages, so positions are found after each row's names.

    Args:
        first: The column of the first name.
        scales: The seconds that a unit counts, for each of the first columns that tell the time.
    """
    for line in read_lines(path):
        if line.number < start or COMMENT.match(line.text):
            continue
        row = cells.split(line.text, delimiter)
        listed = [name.strip() for name in _leading_names(row[first:])]
        found = [cells.number(cell) for cell in row[first + len(listed) :][: len(listed)]]
        if not line.whole and len(row) <= first + 2 * len(listed):
            warn_cut(path, line)
        elif not listed or len(found) < len(listed) or None in found:
            raise InputError(
                f"{path}, line {line.number}: does not have joint names followed by as many "
                "positions. Correct or delete that line."
            )
        else:
            parts = [scale * cells.moment(cell) for scale, cell in zip(scales, row, strict=False)]
            positions = [value for value in found if value is not None]
            yield State(line.number, sum(parts) if parts else math.nan, listed, positions)


def _lists_names(line: Line, delimiter: str, titles: list[str]) -> bool:
    row = dict(zip(titles, cells.split(line.text, delimiter), strict=False))
    return (
        1
        < len(_NAME.findall(row.get("name", "")))
        == len(cells.entries(row.get("position", "")) or ())
    )


def _listed_states(path: Path, start: int, delimiter: str, titles: list[str]) -> Iterator[State]:
    """Rows with a list of names in one cell, and a vector of positions in another."""
    for line in read_lines(path):
        if line.number >= start and not COMMENT.match(line.text):
            row = dict(zip(titles, cells.split(line.text, delimiter), strict=False))
            found = [cells.number(entry) for entry in cells.entries(row.get("position", "")) or ()]
            positions = [math.nan if value is None else value for value in found or [None]]
            time = cells.moment(row.get("time") or row.get("t") or "")
            yield State(line.number, time, _NAME.findall(row.get("name", "")), positions)
