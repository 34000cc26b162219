"""MATLAB files of version 5, which its `save` writes unless given -v7.3."""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poe_control.demos import limits
from poe_control.demos.formats.dataset import Archive, Dataset, refusing_damage
from poe_control.demos.formats.takes import tables_of
from poe_control.demos.table import NoPosesError, Table
from poe_control.errors import InputError

_HEADER = 128
# The format's codes for the types of elements, and for the classes of arrays.
_MATRIX, _COMPRESSED, _PLAIN = 14, 15, (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17


def open_matlab(path: Path, dof: int, topic: str | None) -> list[Table]:
    from scipy.io import loadmat

    archive, objects = Archive(path), []

    def visit(name: str, value: Any) -> None:
        if type(value).__name__ == "MatlabOpaque":
            objects.append(name)
        elif not isinstance(value, np.ndarray):
            pass
        elif value.dtype.names:
            for index, record in enumerate(value.ravel(order="F"), 1):
                for field in value.dtype.names:
                    visit(f"{name}{f'/{index}' * (value.size > 1)}/{field}", record[field])
        elif value.dtype.hasobject:
            add_cells(archive, name, value.ravel(order="F"), visit)
        else:
            archive.add(name, value.shape, value.dtype, lambda: value)

    with refusing_damage(path, "MATLAB"), refuse_objects(path, objects):
        for name, value in loadmat(_unpacked(path)).items():
            if not name.startswith("__"):
                visit(name, value)
        return tables_of(str(path), archive.datasets, dof, topic, matlab=True)


def add_cells(
    archive: Archive, name: str, cells: NDArray[Any], visit: Callable[[str, Any], None]
) -> None:
    """Visit each cell by its number. Cells of text become one list, as they may be names."""
    start = len(archive.datasets)
    for index, cell in enumerate(cells, 1):
        visit(f"{name}/{index}", cell)
    added = archive.datasets[start:]
    if len(added) == len(cells) and all(e.shape == (1,) and not e.numeric for e in added):
        texts = Dataset(name, (len(added),), False, lambda: np.array([e.texts() for e in added]))
        archive.datasets[start:] = [texts]


@contextmanager
def refuse_objects(path: Path, objects: list[str]) -> Iterator[None]:
    """Where no joints are found, say that they may be in what only MATLAB can read."""
    try:
        yield
    except NoPosesError:
        if not objects:
            raise
        raise InputError(
            f"{path}: holds a table, a timeseries or another object, which only MATLAB can read. "
            "Save a plain matrix, as table2array gives."
        ) from None


def _unpacked(path: Path) -> io.BytesIO:
    """The file without its compression, once it is known to keep the limits.

    SciPy trusts the sizes, the types and the nesting that a file declares.
    """
    source, most = str(path), limits.MAX_MATLAB_BYTES
    limits.check_limit(source, path.stat().st_size, most, "bytes")
    content = memoryview(path.read_bytes())
    order = "<" if content[_HEADER - 2 : _HEADER] == b"IM" else ">"
    unpacked, archive = io.BytesIO(), Archive(path)
    unpacked.write(content[:_HEADER])
    for kind, data in _elements(content[_HEADER:], order):
        if kind == _COMPRESSED:
            whole = zlib.decompressobj().decompress(data, most + 1)
            limits.check_limit(source, unpacked.tell() + len(whole), most, "bytes when unpacked")
            ((kind, data),) = _elements(memoryview(whole), order)
        _check_array(archive, data, order, 1)
        unpacked.write(struct.pack(f"{order}II", kind, len(data)))
        unpacked.write(data)
    unpacked.seek(0)
    return unpacked


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each. Four bytes or fewer share eight with their tag."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError("an array is longer than the file")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)


def _check_array(archive: Archive, data: memoryview, order: str, depth: int) -> None:
    """An array is its flags, its shape and its name, then its values or the arrays in it."""
    archive.enter(depth)
    parts, inner = list[memoryview](), 0
    for kind, part in _elements(data, order):
        if kind == _MATRIX:
            _check_array(archive, part, order, depth + 1)
            inner += 1
        elif kind in _PLAIN and len(parts) < 8:
            parts.append(part)
        else:
            raise ValueError(f"an array has a part of type {kind}")
    flags = struct.unpack_from(f"{order}I", parts[0])[0] if len(data) else _OPAQUE
    if (group := flags & 0xFF) == _OPAQUE:
        return
    count = math.prod(np.frombuffer(parts[1], f"{order}u4").tolist())
    if group in (_STRUCT, _OBJECT):  # Its last parts are the length of a name, and the names.
        archive.enter(depth, 0 if len(parts[-1]) else count)
        count *= len(parts[-1]) // struct.unpack(f"{order}I", parts[-2])[0]
    if group in (_CELL, _STRUCT, _OBJECT):
        whole = count == inner
    else:  # Complex values come in two parts, and sparse ones after two parts of indices.
        needed = (6 if group == _SPARSE else 4) + bool(flags & 0x800)
        whole = inner == 1 if group == _FUNCTION else len(parts) == needed
        whole &= group == _SPARSE or count <= len(data)
    if not whole:
        raise ValueError("an array does not hold what it declares")
