"""CSV, TSV and spaced text. A file is streamed, and only the chosen columns are kept."""

import math
import re
from array import array
from collections import deque
from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import limits
from poe_control.demos.formats import cells
from poe_control.demos.formats.echoes import echoed_states
from poe_control.demos.formats.layout import Layout, find_layout
from poe_control.demos.formats.lines import COMMENT, Line, read_lines, rows_with_a_number, warn_cut
from poe_control.demos.notes import note
from poe_control.demos.table import NoPosesError, Rows, StateTable, Table
from poe_control.errors import InputError

_HEAD = 200  # Lines from which the layout and the preview are taken.
_HEAD_CHARACTERS = 200_000


def open_delimited(path: Path) -> Table:
    limits.check_limit(str(path), path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes")
    head, size = [], 0
    for line in islice(read_lines(path), _HEAD):
        head.append(line)
        if (size := size + len(line.text)) > _HEAD_CHARACTERS and len(head) > 2:
            break
    if (states := echoed_states(path, head)) is not None:
        return StateTable(str(path), states, numbering="line")
    return _TextTable(path, find_layout(str(path), head), head)


class _TextTable(Table):
    numbering = "line"

    def __init__(self, path: Path, layout: Layout, head: list[Line]) -> None:
        self.source, self.names = str(path), layout.names
        self._path, self._layout = path, layout
        lines = [line for line in head if line.number >= layout.start]
        self._row_count = path.stat().st_size / np.median([len(line.text) for line in lines])
        rows = self._rows(lines)
        if any(re.search(r"\d\s*(°|deg)\s*$", cell) for cell in rows[0]):
            self.unit = "deg"
        self.preview = self._numbers(rows)
        # A last column of remarks may be left off a row.
        self._least = max(np.flatnonzero(np.isfinite(self.preview).any(axis=0)), default=0) + 1

    def overview(self) -> Array:
        return self._overview

    @cached_property
    def _overview(self) -> Array:
        lines = (line for line in read_lines(self._path) if line.number >= self._layout.start)
        step = 1 + int(self._row_count) // _HEAD
        return self._numbers(self._rows(islice(lines, 0, limits.MAX_POSES, step)))

    def _rows(self, lines: Iterable[Line]) -> list[list[str]]:
        rows = [self._layout.row(line.text) for line in lines if not COMMENT.match(line.text)]
        return [row for row in rows if cells.count_numbers(row)]

    def _numbers(self, rows: list[list[str]]) -> Array:
        width = len(self.names)
        rows = [row for row in rows if len(cells.trimmed(row)) <= width <= len(row)] or rows
        padded = [(row + [""] * width)[:width] for row in rows]
        return np.reshape([[cells.moment(cell) for cell in row] for row in padded], (-1, width))

    def take(self, joints: list[int], clock: list[int]) -> Rows:
        self._refuse_too_many(joints[0])
        values, lines, layout = array("d"), array("q"), self._layout
        wanted, width = joints + clock, len(self.names)
        recent: deque[list[str]] = deque(maxlen=20)
        for line in read_lines(self._path):
            if line.number < layout.start or COMMENT.match(line.text):
                continue
            row = layout.row(line.text)
            if not line.whole and self._is_cut(row, recent, max(wanted)):
                warn_cut(self._path, line)
                break
            try:
                numbers = [float(row[column]) for column in wanted] if len(row) == width else None
            except ValueError:
                numbers = None
            if numbers := numbers or self._read_with_care(line, row, joints, clock):
                values.extend(numbers)
                lines.append(line.number)
                recent.append(row)
                if len(lines) > limits.MAX_POSES:
                    limits.check_limit(self.source, len(lines), limits.MAX_POSES, "poses")
        if not lines:
            raise NoPosesError(f"{self.source}: holds no whole pose. Record some.")
        table = np.frombuffer(values).reshape(len(lines), -1)
        return Rows(table[:, : len(joints)].copy(), table[:, len(joints) :], np.array(lines))

    def _refuse_too_many(self, joint: int) -> None:
        """Where the file's size suggests too many poses, count them before any is read."""
        layout = self._layout
        if 2 * self._row_count > limits.MAX_POSES and not layout.vectors:
            for count in rows_with_a_number(self._path, layout.start, layout.delimiter, joint):
                limits.check_limit(self.source, count, limits.MAX_POSES, "poses")

    def _read_with_care(
        self, line: Line, row: list[str], joints: list[int], clock: list[int]
    ) -> list[float]:
        """The numbers of a row that is not plain, or none if it is not meant as a pose."""
        where, width, filled = (
            f"{self.source}, line {line.number}",
            len(self.names),
            cells.trimmed(row),
        )
        if line.text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") == self._layout.header:
            return []
        if 2 * len(filled) < width and not cells.count_numbers(row):
            note(f"{where}: left out, as it holds no numbers: {line.text[:60]!r}")
            return []
        if len(filled) > width or len(row) < max(self._least, max(joints) + 1):
            raise InputError(
                f"{where}: has {len(filled)} columns, and the others have {width}. "
                "Correct or delete that line."
            )
        if len(row) > len(joints) and not any(row[column].strip() for column in joints):
            return []  # A row of another topic, in an export of several.
        numbers = []
        for column in joints:
            if (value := cells.number(row[column])) is None:
                cell = row[column].strip()
                fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
                raise InputError(
                    f"{where}, {self.label(column)}: {fault}. Correct or delete that line."
                )
            numbers.append(value)
        for column in clock:
            numbers.append(cells.moment(row[column]))
            if math.isnan(numbers[-1]) and row[column].strip().rstrip(":").isalpha():
                raise InputError(
                    f"{where}, {self.label(column)}: {row[column][:40]!r} is not a time. "
                    "If that line is a summary, delete it."
                )
        return numbers

    def _is_cut(self, row: list[str], recent: deque[list[str]], last_wanted: int) -> bool:
        """Whether a last line without a line break lost something that matters.

        Editors also leave off the last line break, so its last number is compared with those
        above it and beside it: one that lacks their exponent or most of their digits was cut.
        """
        if len(row) < max(self._least, last_wanted + 1):
            return True
        if last_wanted < len(row) - 1:
            return False
        last = row[-1].strip().lower()
        others = [above[last_wanted] for above in recent] or row[:-1]
        if re.fullmatch(r"[-+]?([\d.,]*e[-+]?)?", last):
            return True
        if others and all(re.search(r"e[-+]\d\d", other.lower()) for other in others):
            return not re.search(r"e[-+]\d\d", last)
        usual = min([*map(_decimals, others), max(map(_decimals, row))], default=0)
        return _decimals(last) < min(4, usual - 1)


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)", cell)
    return len(found[1]) if found else 0
