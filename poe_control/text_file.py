"""Text in the encodings that editors and spreadsheets save it in."""

import codecs
import io
import json
from pathlib import Path
from typing import BinaryIO, TextIO

_LEGACY = "poe_control.windows-1252"


def _decode_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _decode_legacy)


def encoding_of(start: bytes) -> str:
    """UTF-8, 16 or 32, by the byte-order mark or by where the first bytes are zero."""
    return json.detect_encoding(start[:4])


def open_text(path: Path) -> TextIO:
    """Open a file with any line ending. Bytes that are not UTF-8 are read as Windows-1252.

    Numbers and keys are the same in every code page, so only names and titles can suffer.
    """
    with path.open("rb") as stream:
        start = stream.read(4)
    return _as_text(path.open("rb"), start)


def decode(content: bytes) -> str:
    """The text that `open_text` would give."""
    return _as_text(io.BytesIO(content), content).read()


def _as_text(stream: BinaryIO, start: bytes) -> TextIO:
    encoding = encoding_of(start)
    return io.TextIOWrapper(stream, encoding, errors=_LEGACY if "8" in encoding else "replace")
