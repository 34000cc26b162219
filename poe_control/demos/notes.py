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
_held: ContextVar[dict[str, list[str]]] = ContextVar("held")
_MOST = 10


def note(text: str) -> None:
    """`text` is a place, a colon and what is to be said of it."""
    if (held := _held.get(None)) is not None:
        place, _, said = text.partition(": ")
        held.setdefault(said, []).append(place)
    else:
        _log.warning("%s", text)
        _collected.get([]).append(text)


@contextmanager
def grouped_notes() -> Iterator[None]:
    """Hold the notes back until the end, to say only once what is true of many takes."""
    held: dict[str, list[str]] = {}
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
        for said, places in held.items():
            for place in places if len(places) < 4 else [f"{places[0]} and {len(places) - 1} more"]:
                note(f"{place}: {said}")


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
