"""How a text file is laid out: its delimiter, where its data start, and its header."""

import re
from collections import Counter
from dataclasses import dataclass

from poe_control.demos import limits, names
from poe_control.demos.formats import cells
from poe_control.demos.formats.lines import COMMENT, Line
from poe_control.demos.table import NoPosesError
from poe_control.errors import InputError

_JOINT_NAME = re.compile(r"joint|^\W*[a-z]+[_ .\[]?\d\]?(\s*[(\[].*)?$", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(deg(rees?)?|°|rad(ians?)?|[mnuµ]?s|sec|mm?|Nm?|-|\w+/s)[)\]]?")
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d")
_SAMPLE = 40  # Lines that are enough to tell the delimiter.


@dataclass(frozen=True)
class Layout:
    """What the first lines of a file show.

    Attributes:
        start: The number of the first line of data.
        vectors: Whether some cells hold vectors, each entry of which counts as a column.
        names: One for each column, empty where it has none.
        header: The line that gave them.
    """

    delimiter: str | None
    start: int
    vectors: bool
    names: list[str]
    header: str

    def row(self, text: str) -> list[str]:
        row = cells.split(text, self.delimiter)
        return cells.spread(row) if self.vectors else row


def find_layout(source: str, lines: list[Line]) -> Layout:
    body = [line for line in lines if not COMMENT.match(line.text)]
    widest = max((line.text.count(mark) for line in body for mark in ",;\t"), default=0)
    limits.check_limit(source, widest, limits.MAX_COLUMNS, "columns")
    sample = [line for line in body if line.whole or len(body) == 1][-_SAMPLE:]
    delimiter = max(cells.DELIMITERS, key=lambda delimiter: _score(sample, delimiter))
    raw = {line.number: cells.split(line.text, delimiter) for line in body}
    rows = {number: cells.spread(row) for number, row in raw.items()}
    start = _first_data(rows)
    if start is None:
        raise NoPosesError(f"{source}: holds no poses: there is no row of numbers. Record some.")
    data = [number for number in rows if number >= start and cells.count_numbers(rows[number])]
    data = data or [start]
    widths = Counter(len(cells.trimmed(rows[number])) for number in data)
    width = widths.most_common(1)[0][0]
    limits.check_limit(source, width, limits.MAX_COLUMNS, "columns")
    usual = raw[next(number for number in data if len(cells.trimmed(rows[number])) == width)]
    usual = usual + [""] * (max(len(raw[number]) for number in data) - len(usual))
    above = [line for line in lines if line.number < start]
    header, titles = _header(source, above, delimiter, usual)
    vectors = any(len(rows[number]) != len(raw[number]) for number in data)
    return Layout(delimiter, start, vectors, titles or [""] * width, header)


def _score(lines: list[Line], delimiter: str | None) -> tuple[int, int]:
    """How many numbers the delimiter sets apart, itself and then with those inside vectors."""
    rows = [cells.split(line.text, delimiter) for line in lines]
    parted = 0
    for line, row in zip(lines, rows, strict=True):
        # A space in the label of `pose 3,0.1,0.2,…` does not make a vector of the rest.
        enclosed = delimiter is not None or bool(re.search(r'["[(]', line.text))
        parted += cells.count_numbers(cells.spread(row) if enclosed else row) * (len(row) > 1)
    return parted, sum(map(cells.count_numbers, rows))


def _first_data(rows: dict[int, list[str]]) -> int | None:
    counts = {number: cells.count_numbers(row) for number, row in rows.items()}
    found = sorted(count for count in counts.values() if count)
    for number, row in rows.items():
        filled = [cell.strip() for cell in row if cell.strip()]
        # pandas numbers the columns of a table that has no names.
        if len(filled) > 2 and filled in ([str(i + k) for i in range(len(filled))] for k in (0, 1)):
            continue
        # A spoiled first row is still data, so that it is refused and not taken for a header.
        count = max(counts[number], sum(bool(_DECIMAL.match(cell)) for cell in filled))
        if found and count and (2 * count > found[len(found) // 2] or count == len(filled) > 1):
            return number
    return None


def _header(
    source: str, above: list[Line], delimiter: str | None, usual: list[str]
) -> tuple[str, list[str]]:
    """The nearest line above the data that has a name for each column, and those names."""
    units: list[str] = []
    for line in reversed(above):
        text = line.text.lstrip("#% ").removeprefix("//")
        readings = [_titles(text, each) for each in (delimiter, *cells.DELIMITERS)]
        for titles in filter(None, (_fitted(titles, usual) for titles in readings)):
            if all(_UNIT.fullmatch(title) for title in titles if title):
                units = titles
            elif not all(names.is_number(title) for title in titles if title):
                pairs = zip(titles, units or [""] * len(titles), strict=False)
                return line.text, [f"{title} {unit}".strip() for title, unit in pairs]
            break
        else:
            titles = max(readings, key=_count_joints)
            if _count_joints(titles) > 2:
                raise InputError(
                    f"{source}, line {line.number}: the header names {len(titles)} columns, and "
                    f"the rows below have {len(cells.trimmed(usual))}. Give each column one name."
                )
    return "", units


def _count_joints(titles: list[str]) -> int:
    return sum(bool(_JOINT_NAME.search(title)) for title in titles)


def _titles(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:  # Keep `q1 (deg)` in one piece.
        text = re.sub(r"(?<=\w) +(?=[(\[])", "", text)
    return [title.strip().strip("'") for title in cells.trimmed(cells.split(text, delimiter))]


def _fitted(titles: list[str], usual: list[str]) -> list[str]:
    """A name for each column of the `usual` row, or none if these titles are not a header."""
    if 2 * sum(map(bool, titles)) < len(cells.trimmed(usual)):
        return []
    if len(cells.trimmed(usual)) <= len(titles) <= len(usual):
        return [
            name
            for title, cell in zip(titles, usual, strict=False)
            for name in [f"{title}[{i}]" for i in range(len(cells.entries(cell) or ()))] or [title]
        ]
    return titles if len(titles) == len(cells.trimmed(cells.spread(usual))) else []
