"""The lines of a text file that may hold data."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from poe_control.demos import limits
from poe_control.demos.notes import note
from poe_control.errors import InputError
from poe_control.text_file import open_text

# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and no comments.
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|##+[,;\t])|%|//)')

_BLANK = ' \t\n,;|"\0\x1a\N{NO-BREAK SPACE}'
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|] *)"[^"]*$')
_MOST_LINES_IN_A_CELL = 50
_BLOCK = 2**20  # Characters.


class Line(NamedTuple):
    """Text that is not blank. It is not `whole` if the file ends before its line break."""

    number: int
    text: str
    whole: bool


def read_lines(path: Path) -> Iterator[Line]:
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


def rows_with_a_number(path: Path, start: int, delimiter: str | None, column: int) -> Iterator[int]:
    """A running count of the whole lines from `start` on that plainly have a number in `column`.

    It is many times faster than reading them. Comments, quotes and other spellings do not count.
    """
    mark = re.escape(delimiter) if delimiter else r"\t "
    cell = f'[^{mark}\\n"#%/]' + (f"*{mark} *" if delimiter else f"+[{mark}]+")
    row = re.compile(rf"\n *(?:{cell}){{{column}}}-?\d[\d.]*(?:[eE][-+]?\d+)?(?=[{mark}\n])")
    count = 0
    with open_text(path) as stream:
        for _ in range(start - 1):
            stream.readline(limits.MAX_LINE)
        while block := stream.read(_BLOCK) + stream.readline(limits.MAX_LINE):
            count += len(row.findall(f"\n{block}", 0, block.rfind("\n") + 2))
            yield count


def warn_cut(path: Path, line: Line) -> None:
    note(
        f"{path}, line {line.number}: left out, as the file ends in the middle of it. "
        "If it is whole, end it with a line break."
    )
