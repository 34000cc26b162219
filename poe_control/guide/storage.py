"""A guide on the disk: JSON, with a format version. Loading it runs no code."""

import os
import re

import msgspec

from poe_control.errors import InputError
from poe_control.files import PathLike, read_bytes, write_bytes
from poe_control.guide.guide import FORMAT_VERSION, Guide
from poe_control.text_file import encoding_of

# A list of numbers, laid out one a line. JSON strings hold no line break, so none can match.
_TALL_LIST = re.compile(rb"\[\n[-+.e\d,\s]+\]")


class _Header(msgspec.Struct):
    format_version: int


def save_guide(guide: Guide, path: PathLike) -> None:
    """Write a guide file atomically. A guide that would not load again is refused."""
    text = msgspec.json.format(msgspec.json.encode(guide), indent=1)
    try:
        msgspec.json.decode(text, type=Guide)
    except msgspec.ValidationError as error:
        raise InputError(
            f"{path}: not written, as the guide would not load again: {error}. "
            "NaN and infinity count as null. Learn again, with more poses or another --seed."
        ) from None
    rows = _TALL_LIST.sub(lambda match: b"".join(match[0].split()), text)
    write_bytes(path, rows + b"\n")


def load_guide(path: PathLike | Guide) -> Guide:
    """Read and validate a guide file. It raises `InputError` for any other file."""
    if isinstance(path, Guide):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected a guide or its path, not a {type(path).__name__}. "
            "learn() and make_guide() make a guide from experts."
        )
    content = read_bytes(path)
    try:
        content = content.decode(encoding_of(content)).encode()  # As any editor saves it.
        version = msgspec.json.decode(content, type=_Header).format_version
        if 1 <= version <= FORMAT_VERSION:  # Each version has only added to the one before.
            guide = msgspec.json.decode(content, type=Guide)
            return msgspec.structs.replace(guide, format_version=FORMAT_VERSION)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not a guide file, or a damaged one: {error}. "
            "Make it anew with `poe-control learn`."
        ) from None
    raise InputError(
        f"{path}: has format version {version}, and this poe_control reads versions 1 to "
        f"{FORMAT_VERSION}. Upgrade poe_control."
    )
