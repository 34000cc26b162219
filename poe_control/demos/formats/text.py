"""CSV, TSV and spaced text. A file is streamed, and only the chosen columns are kept."""

import logging
import math
import re
from array import array
from collections import deque
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from poe_control.demos import limits, names
from poe_control.demos.formats import cells
from poe_control.demos.formats.layout import COMMENT, Layout, Line, find_layout
from poe_control.demos.table import NoPosesError, Rows, State, StateTable, Table
from poe_control.errors import InputError
from poe_control.text_file import open_text

_log = logging.getLogger(__name__)
_HEAD = 200  # Lines from which the layout and the preview are taken.
_BLANK = ' \t\n,;|"\0\x1a\N{NO-BREAK SPACE}'
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|] *)"[^"]*$')
_MOST_LINES_IN_A_CELL = 50


def open_delimited(path: Path) -> Table:
    limits.check_limit(str(path), path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes")
    head = list(islice(_lines(path), _HEAD))
    if (states := _echoed_states(path, head)) is not None:
        return StateTable(str(path), states, numbering="line")
    return _TextTable(path, find_layout(str(path), head), head)


def _lines(path: Path) -> Iterator[Line]:
    """The lines that are not blank. A quoted cell may run over several."""
    with open_text(path) as stream:
        numbered = enumerate(iter(lambda: stream.readline(limits.MAX_LINE + 1), ""), 1)
        for number, text in numbered:
            if len(text) > limits.MAX_LINE:
                limits.check_limit(
                    f"{path}, line {number}", len(text), limits.MAX_LINE, "characters"
                )
            if text.count('"') % 2 and _OPEN_QUOTE.search(text) and text.endswith("\n"):
                for _, more in islice(numbered, _MOST_LINES_IN_A_CELL):
                    text = f"{text[:-1]} {more}"
                    if more.count('"') % 2:
                        break
                else:
                    raise InputError(f"{path}, line {number}: a quote is never closed. Close it.")
            if text.strip(_BLANK):
                yield Line(number, text.rstrip("\n\0\x1a"), text.endswith("\n"))


def _warn_cut(path: Path, line: Line) -> None:
    _log.warning(
        "%s, line %d: left out, as the file ends in the middle of it. "
        "If it is whole, end it with a line break.", path, line.number,
    )  # fmt: skip


class _TextTable(Table):
    numbering = "line"

    def __init__(self, path: Path, layout: Layout, head: list[Line]) -> None:
        self.source, self.names = str(path), layout.names
        self._path, self._layout = path, layout
        width = len(self.names)
        lines = [line for line in head if line.number >= layout.start]
        rows = [layout.row(line.text) for line in lines if not COMMENT.match(line.text)]
        rows = [row for row in rows if cells.count_numbers(row)]
        if any(re.search(r"\d\s*(°|deg)\s*$", cell) for cell in rows[0]):
            self.unit = "deg"
        rows = [row for row in rows if len(cells.trimmed(row)) <= width <= len(row)] or rows
        padded = [(row + [""] * width)[:width] for row in rows]
        self.preview = np.array([[cells.moment(cell) for cell in row] for row in padded])
        # A last column of remarks may be left off a row.
        self._least = max(np.flatnonzero(np.isfinite(self.preview).any(axis=0)), default=0) + 1

    def take(self, joints: list[int], clock: list[int]) -> Rows:
        values, lines, layout = array("d"), array("q"), self._layout
        wanted, width = joints + clock, len(self.names)
        recent: deque[list[str]] = deque(maxlen=20)
        for line in _lines(self._path):
            if line.number < layout.start or COMMENT.match(line.text):
                continue
            row = layout.row(line.text)
            if not line.whole and self._is_cut(row, recent, max(wanted)):
                _warn_cut(self._path, line)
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
            _log.warning("%s: left out, as it holds no numbers: %r", where, line.text[:60])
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
        above it, or beside it: one that lacks their exponent or most of their digits was cut.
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
        return _decimals(last) < min([4, *(_decimals(other) - 1 for other in others)])


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)", cell)
    return len(found[1]) if found else 0


def _echoed_states(path: Path, head: list[Line]) -> Iterator[State] | None:
    """The messages of a table whose rows name their own joints, or None if it is not one.

    `rostopic echo -p` writes such tables, and `ros2 topic echo --csv` does so with no header.
    """
    if not head:
        return None
    delimiter = max(",;\t", key=head[-1].text.count)
    for at, line in enumerate(head[:20]):
        row = cells.split(line.text, delimiter)
        titles = [names.words(title) for title in row]
        first = next((i for i, title in enumerate(titles) if title[-2:] == ("name", "0")), None)
        if first is not None and any(title[-2:] == ("position", "0") for title in titles):
            return _states(path, head[at].number + 1, delimiter, first, titles)
        listed = _leading_names(row[3:])
        if len(listed) > 1 and all(map(str.isdigit, row[:2])) and "joint" in listed[0].lower():
            return _states(path, line.number, delimiter, 3, [("sec",), ("nanosec",)])
    return None


def _leading_names(row: list[str]) -> list[str]:
    return list(takewhile(lambda cell: cell.strip() and cells.number(cell) is None, row))


def _states(
    path: Path, start: int, delimiter: str, first: int, titles: list[names.Words]
) -> Iterator[State]:
    """Arrays differ in length between messages, so positions are found after each row's names."""
    scales = [1.0, 1e-9] if titles[0] == ("sec",) else [1e-9] if titles[0] == ("time",) else []
    for line in _lines(path):
        if line.number < start or COMMENT.match(line.text):
            continue
        row = cells.split(line.text, delimiter)
        listed = [name.strip() for name in _leading_names(row[first:])]
        found = [cells.number(cell) for cell in row[first + len(listed) :][: len(listed)]]
        if not line.whole and len(row) <= first + 2 * len(listed):
            _warn_cut(path, line)
        elif not listed or len(found) < len(listed) or None in found:
            raise InputError(
                f"{path}, line {line.number}: does not have joint names followed by as many "
                "positions. Correct or delete that line."
            )
        else:
            parts = [scale * cells.moment(cell) for scale, cell in zip(scales, row, strict=False)]
            positions = [value for value in found if value is not None]
            yield State(line.number, sum(parts) if parts else math.nan, listed, positions)
