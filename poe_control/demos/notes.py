"""What reading assumed or left out. Each note is logged, and a guide keeps those of its files."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_log = logging.getLogger(__name__)
_collected: ContextVar[list[str]] = ContextVar("notes")
_MOST = 10


def note(text: str) -> None:
    _log.warning("%s", text)
    _collected.get([]).append(text)


@contextmanager
def collected_notes(without_folders_of: Iterable[object] = ()) -> Iterator[list[str]]:
    """Gives a list that ends up with the notes of this thread, whatever the level of logging.

    The folders in which the given paths lie are left out, as a guide is used on other machines.
    """
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)
    for path in (Path(each) for each in without_folders_of if isinstance(each, str | os.PathLike)):
        notes[:] = [re.sub(f"^{re.escape(str(path.parent))}/", "", text) for text in notes]
    if len(notes) > _MOST:
        notes[_MOST:] = [f"Reading gave {len(notes) - _MOST:,} more warnings, which were logged."]
