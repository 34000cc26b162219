"""NumPy files. Nothing is unpickled."""

import io
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from poe_control.demos.formats.dataset import Archive, refusing_damage
from poe_control.demos.formats.takes import tables_of
from poe_control.demos.table import Table
from poe_control.errors import InputError

_LONGEST_HEADER = 2**16


def open_npy(path: Path, dof: int, topic: str | None) -> list[Table]:
    archive = Archive(path)
    with refusing_damage(path, "NumPy"), path.open("rb") as stream:
        shape, dtype = _header(path, stream)
        archive.add("", shape, dtype, partial(np.load, path, mmap_mode="r"))
        return tables_of(str(path), archive.datasets, dof, topic)


def open_npz(path: Path, dof: int, topic: str | None) -> list[Table]:
    archive = Archive(path)
    with refusing_damage(path, "NumPy"), zipfile.ZipFile(path) as file:

        def load(member: zipfile.ZipInfo) -> NDArray[Any]:
            with file.open(member) as stream:
                return npy.read_array(stream, allow_pickle=False)

        members = [member for member in file.infolist() if member.filename.endswith(".npy")]
        # NumPy uses no other method, and Python unpacks the others with no bound on their size.
        if not members or any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
            raise InputError(
                f"{path}: is a spreadsheet, a torch file or another ZIP archive that NumPy did "
                "not write. Unpack it, or save the poses as CSV."
            )
        for member in members:
            archive.enter(member.filename.count("/"))
            with file.open(member) as stream:
                archive.add(member.filename[:-4], *_header(path, stream), partial(load, member))
        return tables_of(str(path), archive.datasets, dof, topic)


def _header(path: Path, stream: IO[bytes]) -> tuple[tuple[int, ...], "np.dtype[Any]"]:
    start = io.BytesIO(stream.read(_LONGEST_HEADER))
    first = npy.read_magic(start) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(start)
    if dtype.hasobject:  # It may be the joints' names, without which their order is not known.
        raise InputError(
            f"{path}: holds pickled Python objects, which could run code. Save plain arrays of "
            "numbers or text, as numpy.savez(file, *takes) does."
        )
    return shape, dtype
