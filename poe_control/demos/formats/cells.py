"""Lines of text as cells, and cells as numbers, however the writer spelled them."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timezone

# In order of preference. None stands for any run of spaces.
DELIMITERS: tuple[str | None, ...] = ("\t", ";", ",", "|", None)

_RESPELL = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{ZERO WIDTH NO-BREAK SPACE}": "", ",": "."}
)
# A number as spreadsheets guard it, as NumPy prints it, or with its unit.
_DRESSED = re.compile(r"""(?:np\.float\d+\(|=?["']|\[)?([^\s"'()\]°]+?)[)"'\]]?\s*(°|deg|rad)?""")
_BARE_LIST = re.compile(r'"[^"]*"|(?<![^\s,;|])([\[(][^][()"]*[\])])(?![^\s,;|])')
_BRACKETED = re.compile(r"(?:(?:array|tensor)\((?:'\w', )?)?[\[(](.*?)\]?\)?", re.DOTALL)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)([.,]\d+)?(?:Z|[-+]\d\d:?\d\d)?")


def number(cell: str) -> float | None:
    """The cell's value, or None if it is no number. A comma is a decimal comma."""
    try:
        return float(cell)
    except ValueError:
        dressed = _DRESSED.fullmatch(cell.translate(_RESPELL).strip()) if len(cell) < 80 else None
    try:
        return float(dressed[1]) if dressed else None
    except ValueError:
        return None


def moment(cell: str) -> float:
    """A time as a number, with an ISO date as seconds since 1970. NaN if it is neither."""
    if (value := number(cell)) is not None:
        return value
    cell = unicodedata.normalize("NFKC", cell).strip()
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if (value := number(cell)) is not None:
        return value
    if date := _DATE.fullmatch(cell):
        try:
            whole = datetime.fromisoformat(f"{date[1]}T{date[2]}").replace(tzinfo=timezone.utc)
        except ValueError:
            return math.nan
        return whole.timestamp() + (number(date[3] or "0") or 0.0)
    return math.nan


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. Quotes or brackets keep a vector in one cell."""
    if "[" in line or "(" in line:
        line = _BARE_LIST.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], line)
    if '"' not in line:
        return line.split(delimiter)
    line = (line if delimiter else line.replace("\t", " ").strip()).replace("\0", "")
    try:
        line = re.sub(r'" +(?=[,;|\t]|$)', '"', line)
        rows = csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True, strict=True)
        return next(rows)
    except csv.Error:
        return [line]


def entries(cell: str) -> list[str] | None:
    """The entries of a cell that holds a vector, or None if it holds none."""
    text = cell.strip()
    if _GROUPED.fullmatch(text) or ('"' in text and not _BRACKETED.fullmatch(text)):
        return None
    bracketed = _BRACKETED.fullmatch(text)
    text = bracketed[1].strip() if bracketed else text
    spaced = "," not in text or (" " in text and not re.search(r",\s|\s,", text))
    parts = text.split(";" if ";" in text else None if spaced else ",")
    if bracketed and len(parts) > 1 and all(part.strip()[:1] in ("'", '"') for part in parts):
        return [part.strip("'\" ") for part in parts]
    numeric = sum(number(part) is not None for part in parts)
    enough = len(parts) >= (2 if bracketed else 3) and numeric >= max(2, len(parts) - 1)
    return parts if enough else None


def spread(cells: Sequence[str]) -> list[str]:
    """The cells, with each vector's entries in its place."""
    return [entry for cell in cells for entry in entries(cell) or [cell]]


def count_numbers(cells: Sequence[str]) -> int:
    return sum(number(cell) is not None for cell in cells)


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]
