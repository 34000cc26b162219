"""HDF5 files, which MATLAB's of version 7.3 are too. No other file is opened through a link."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from poe_control.demos import limits
from poe_control.demos.formats.dataset import Archive, Dataset, refusing_damage
from poe_control.demos.formats.matlab import add_cells, refuse_objects
from poe_control.demos.formats.takes import tables_of
from poe_control.demos.table import Table
from poe_control.errors import InputError


def open_hdf5(path: Path, dof: int, topic: str | None, *, matlab: bool = False) -> list[Table]:
    with refusing_damage(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
        walk = _Walk(path, matlab)
        walk.visit("", file, 0)
        with refuse_objects(path, walk.objects):
            return tables_of(str(path), walk.archive.datasets, dof, topic, matlab=matlab)


class _Walk:
    def __init__(self, path: Path, matlab: bool) -> None:
        self.archive, self.objects = Archive(path), list[str]()
        self._matlab, self._groups = matlab, set[Any]()

    def visit(self, name: str, node: Any, depth: int) -> None:
        self.archive.enter(depth)
        if isinstance(node, h5py.Group) and node not in self._groups:
            self._groups.add(node)
            for key in node:
                # MATLAB keeps the contents of its cells in #refs#.
                if isinstance(node.get(key, getlink=True), h5py.HardLink) and key[0] != "#":
                    self.visit(f"{name}/{key}".lstrip("/"), node[key], depth + 1)
        elif isinstance(node, h5py.Dataset) and node.shape is not None:
            if node.external or node.is_virtual:
                raise InputError(
                    f"{self.archive.source}: {name} lies in another file. Copy it into this one."
                )
            if self._matlab:
                self._add_variable(name, node, depth)
            else:
                self.archive.add(name, node.shape, node.dtype, lambda: self._read(node))
        for key, value in () if self._matlab else node.attrs.items():
            if np.asarray(value).dtype.kind in "OSU":
                title = f"{name}/{key}".lstrip("/")
                self.archive.datasets.append(Dataset.of(title, np.asarray(value)))

    def _read(self, node: Any) -> NDArray[Any]:
        """A chunk is unpacked whole, and it may be larger than its array."""
        self.archive.spend(max(0, math.prod(node.chunks or ()) - node.size), node.dtype)
        return np.asarray(node[()])

    def _add_variable(self, name: str, node: Any, depth: int) -> None:
        """MATLAB stores its axes in reverse, text as numbers, and cells as references."""
        kind = node.attrs.get("MATLAB_class", b"")
        if node.attrs.get("MATLAB_object_decode"):
            self.objects.append(name)
        elif node.attrs.get("MATLAB_empty") or kind in (b"logical", "logical"):
            pass
        elif h5py.check_dtype(ref=node.dtype):
            limits.check_limit(self.archive.source, node.size, limits.MAX_ARRAYS, "arrays")

            def visit(title: str, reference: Any) -> None:
                self.visit(title, node.file[reference], depth + 1)

            add_cells(self.archive, name, self._read(node).ravel(), visit)
        elif kind in (b"char", "char"):

            def texts() -> NDArray[Any]:
                self.archive.spend(node.size, node.dtype)
                rows = self._read(node).T.astype("<u2")
                return np.array([row.tobytes().decode("utf-16-le").strip() for row in rows])

            self.archive.add(name, node.shape[-1:], np.dtype(object), texts)
        else:
            self.archive.add(name, node.shape[::-1], node.dtype, lambda: self._read(node).T)
