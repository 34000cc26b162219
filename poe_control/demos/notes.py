"""What reading assumed or left out. Each note is logged, and a guide keeps those of its files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_log = logging.getLogger(__name__)
_collected: ContextVar[list[str]] = ContextVar("notes")


def note(text: str) -> None:
    _log.warning("%s", text)
    _collected.get([]).append(text)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gives a list that fills with the notes of this thread, whatever the level of logging."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)
