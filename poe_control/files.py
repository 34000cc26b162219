"""Reading and writing whole files, with errors that a user can act on."""

import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from poe_control.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

PathLike = str | os.PathLike[str]


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Refuse a file, or a file in a folder, that the system cannot read."""
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read: {error.strerror}.") from None


def read_bytes(path: PathLike) -> bytes:
    with reading(path):
        return Path(path).read_bytes()


def protect(inputs: Iterable[PathLike | None], outputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that would replace an input or another output. None is passed over."""
    taken = {Path(path).resolve(): "an input" for path in inputs if path}
    for path in filter(None, outputs):
        if role := taken.get(target := Path(path).resolve()):
            raise InputError(f"{path}: is also {role}, and would be lost. Write to another file.")
        taken[target] = "another output"


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole and on the disk."""
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: not a regular file. Give the name of a file to write.")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_writer(path) as stream:
        stream.write(content)


def write_csv(path: PathLike, header: Sequence[str], rows: "ArrayLike") -> None:
    import numpy as np

    with atomic_writer(path) as stream:
        np.savetxt(stream, rows, fmt="%.10g", delimiter=",", header=",".join(header), comments="")
