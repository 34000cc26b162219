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


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def protect(inputs: Iterable[PathLike | None], outputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that would replace an input. None stands for an option not given."""
    kept = {Path(path).resolve() for path in inputs if path}
    for path in outputs:
        if path and Path(path).resolve() in kept:
            raise InputError(f"{path}: is also an input, and would be lost. Write to another file.")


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
