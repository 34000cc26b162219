"""NumPy and HDF5 files. Nothing is unpickled, and no other file is opened through a link."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from poe_control.demos import limits
from poe_control.demos.formats.datasets import Dataset, table_of
from poe_control.demos.table import Table
from poe_control.errors import InputError


def open_npy(path: Path, dof: int, topic: str | None) -> Table:
    with _refusing_damage(path, "NumPy"):
        with path.open("rb") as stream:
            shape, dtype = _header(stream)
        if dtype.hasobject:
            raise _pickled(path)
        load = partial(np.load, path, mmap_mode="r" if all(shape) else None)
        return table_of(str(path), list(_datasets(path, "", shape, dtype, load)), dof, topic)


def open_npz(path: Path, dof: int, topic: str | None) -> Table:
    with _refusing_damage(path, "NumPy"), zipfile.ZipFile(path) as archive:

        def load(member: str) -> NDArray[Any]:
            with archive.open(member) as stream:
                return npy.read_array(stream, allow_pickle=False)

        members = [member for member in archive.namelist() if member.endswith(".npy")]
        if not members:
            raise InputError(
                f"{path}: is a spreadsheet, a torch file or another ZIP archive with no NumPy "
                "array. Save the poses as CSV."
            )
        limits.check_limit(str(path), len(members), limits.MAX_COLUMNS, "arrays")
        datasets: list[Dataset] = []
        for member in members:
            with archive.open(member) as stream:
                shape, dtype = _header(stream)
            if not dtype.hasobject:
                datasets += _datasets(path, member[:-4], shape, dtype, partial(load, member))
        # What is pickled may be the joints' names, without which their order is not known.
        if len({dataset.name.partition("/")[0] for dataset in datasets}) < len(members):
            raise _pickled(path)
        return table_of(str(path), datasets, dof, topic)


def open_hdf5(path: Path, dof: int, topic: str | None) -> Table:
    import h5py

    datasets: list[Dataset] = []

    def visit(name: str, node: Any) -> None:
        limits.check_limit(str(path), len(datasets), limits.MAX_COLUMNS, "arrays")
        if isinstance(node, h5py.Dataset) and node.shape is not None:
            if node.external or node.is_virtual:
                raise InputError(f"{path}: {name} lies in another file. Copy it into this one.")
            load = partial(np.asarray, node)
            datasets.extend(_datasets(path, name, node.shape, node.dtype, load))
        for key, value in node.attrs.items():
            if np.asarray(value).dtype.kind in "OSU":
                datasets.append(Dataset.of(f"{name}/{key}".lstrip("/"), np.asarray(value)))

    with _refusing_damage(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
        visit("", file)
        file.visititems(visit)
        return table_of(str(path), datasets, dof, topic)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], "np.dtype[Any]"]:
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    return shape, dtype


def _datasets(
    path: Path, name: str, shape: tuple[int, ...], dtype: "np.dtype[Any]", load: Callable[[], Any]
) -> Iterator[Dataset]:
    """The array, or each field of it if it is one of records."""

    @cache
    def checked() -> NDArray[Any]:
        values = math.prod(shape) * math.ceil(dtype.itemsize / 8)
        limits.check_limit(str(path), values, limits.MAX_VALUES, "values")
        return load()

    def field_of(field: str) -> NDArray[Any]:
        return checked()[field]

    if dtype.names is None:
        yield Dataset(name, shape, dtype.kind in "fiu", checked)
    for field in dtype.names or ():
        numeric = dtype[field].base.kind in "fiu"
        title = f"{name}/{field}".lstrip("/")
        yield Dataset(title, shape + dtype[field].shape, numeric, partial(field_of, field))


def _pickled(path: Path) -> InputError:
    return InputError(
        f"{path}: holds pickled Python objects, which could run code. "
        "Save plain arrays of numbers or text, as numpy.array(poses, dtype=float) gives."
    )


@contextmanager
def _refusing_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The parsers and codecs beneath have errors of their own.
        raise InputError(
            f"{path}: this {kind} file is damaged or cut short ({error}). Copy or save it again."
        ) from None
