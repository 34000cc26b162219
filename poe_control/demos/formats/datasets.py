"""Choosing the joint positions among the named arrays of an archive or a document."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poe_control.demos import limits, names
from poe_control.demos.table import ArrayTable, NoPosesError, Table
from poe_control.errors import InputError, UnknownNameError

_LABELS = {"name", "names", "columns", "joints", "header", "labels", "order", "keys"}
_ONE_JOINT = re.compile(r"joint(?!s|_?pos|_?ang)|(^|/)(q|j|a|theta)_?\d", re.IGNORECASE)
_SURELY_TRANSPOSED = 100  # No pose has this many values, if there are as many rows as joints.


@dataclass(frozen=True)
class Dataset:
    """An array that is loaded only if it is needed. Its name is a path, such as `obs/qpos`."""

    name: str
    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], NDArray[Any]]

    @classmethod
    def of(cls, name: str, values: NDArray[Any]) -> "Dataset":
        return cls(name, values.shape, values.dtype.kind in "fiu", lambda: values)

    @property
    def words(self) -> names.Words:
        return names.words(self.name)

    @property
    def is_clock(self) -> bool:
        return self.numeric and names.is_time(self.words) and self.shape[1:] in ((), (1,))


def table_of(source: str, datasets: list[Dataset], dof: int, topic: str | None) -> Table:
    """The one matrix of joint positions, or else a matrix made of the vectors."""
    numeric = [each for each in datasets if each.numeric and each.shape and all(each.shape)]
    if topic is not None and len(numeric) > 1:
        key = f"/{topic.strip('/')}/"
        if not (within := [each for each in numeric if key in f"/{each.name}/"]):
            valid = [each.name for each in numeric[:50]]
            raise InputError(f"{source}: {UnknownNameError('array', topic, valid)}")
        numeric = within
    if len(numeric) > 1:
        numeric = [each for each in numeric if not each.is_clock]
    matrices = [each for each in numeric if len(each.shape) > 1 and each.shape[1:] != (1,)]
    vectors = [each for each in numeric if each.shape[1:] in ((), (1,))]
    forced = topic is not None and len(numeric) == 1
    likely = [each for each in matrices if forced or not names.is_other(each.words)]
    if wide := [each for each in likely if each.shape[-1] >= dof] or (not vectors and likely):
        return _from_matrix(source, _best(source, wide), datasets, dof)
    if vectors := [each for each in vectors if forced or not names.is_other(each.words)]:
        return _from_vectors(source, vectors, datasets, dof)
    found = ", ".join(each.name or "an array" for each in datasets[:10] if all(each.shape))
    raise NoPosesError(
        f"{source}: holds no array of joint positions{f' (it has {found})' if found else ''}. "
        "Save them as numbers, with a row for each pose, or name their array with --topic."
    )


def _best(source: str, candidates: list[Dataset]) -> Dataset:
    def rank(dataset: Dataset) -> tuple[bool, bool]:
        words = dataset.words
        return not names.COMMANDED.isdisjoint(words), names.POSITION.isdisjoint(words)

    least = min(map(rank, candidates))
    best = [each for each in candidates if rank(each) == least]
    if len(best) > 1:
        found = ", ".join(each.name for each in best[:10])
        raise InputError(
            f"{source}: several arrays could be the joint positions: {found}. "
            "Choose one with --topic."
        )
    return best[0]


def _from_matrix(source: str, matrix: Dataset, datasets: list[Dataset], dof: int) -> Table:
    if sum(length > 1 for length in matrix.shape) > 2:
        raise InputError(
            f"{source}: {matrix.name or 'the array'} has the shape {matrix.shape}. "
            "Save one demonstration a file, with a row for each pose."
        )
    limits.check_limit(source, max(matrix.shape), limits.MAX_POSES, "poses")
    limits.check_limit(source, int(np.prod(matrix.shape, dtype=float)), limits.MAX_VALUES, "values")
    values = np.atleast_2d(np.squeeze(matrix.load()))
    if len(values) == dof and values.shape[1] > _SURELY_TRANSPOSED:
        values = values.T
    labels = _labels(source, matrix, datasets, values.shape[1])
    clock = _clock(matrix, datasets, len(values))
    return ArrayTable(source, values, labels, clock=clock, unit=_unit(matrix, datasets))


def _from_vectors(source: str, vectors: list[Dataset], datasets: list[Dataset], dof: int) -> Table:
    """Each vector is a joint's column, or else a pose."""
    lengths = [each.shape[0] for each in vectors]
    length = max(lengths, key=lengths.count)
    limits.check_shape(source, length, len(vectors))
    jointly = [each for each in vectors if _ONE_JOINT.search(each.name)]
    columns = len(vectors) >= dof and (not dof <= length <= dof + 3 or len(jointly) >= dof)
    for each in jointly or vectors:
        if each.shape[0] != length:
            raise InputError(
                f"{source}: {each.name} has {each.shape[0]} values, and the others have {length}. "
                "Correct or delete it."
            )
    vectors = [each for each in vectors if each.shape[0] == length]
    values, unit = np.array([each.load().ravel() for each in vectors]), _unit(vectors[0], datasets)
    if columns:
        clock = _clock(vectors[0], datasets, length)
        return ArrayTable(source, values.T, [v.name for v in vectors], clock=clock, unit=unit)
    return ArrayTable(source, values, _labels(source, vectors[0], datasets, length), unit=unit)


def _nearest(to: Dataset, candidates: list[Dataset]) -> list[Dataset]:
    """Those that share the most groups with it."""
    groups = {PurePosixPath(to.name), *PurePosixPath(to.name).parents}
    shared = [len(groups.intersection(PurePosixPath(each.name).parents)) for each in candidates]
    return [each for each, count in zip(candidates, shared, strict=True) if count == max(shared)]


def _texts(dataset: Dataset) -> list[str]:
    values = dataset.load().ravel().tolist()
    return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values]


def _labels(source: str, matrix: Dataset, datasets: list[Dataset], width: int) -> list[str]:
    """The names of the matrix's columns. Names of joints that do not fit it are not ignored."""
    lists = [
        each
        for each in datasets
        if not each.numeric and len(each.shape) == 1 and 1 < each.shape[0] <= limits.MAX_COLUMNS
    ]
    lists = _nearest(matrix, [each for each in lists if _LABELS.intersection(each.words[-1:])])
    for each in lists:
        if each.shape == (width,):
            return _texts(each)
    for each in lists:
        if sum("joint" in text.lower() for text in _texts(each)) > 1:
            raise InputError(
                f"{source}: {each.name} has {each.shape[0]} names, and each pose has {width} "
                "values. Give each value one name."
            )
    return []


def _clock(matrix: Dataset, datasets: list[Dataset], length: int) -> dict[str, NDArray[Any]]:
    clocks = [each for each in datasets if each.is_clock and each.shape[:1] == (length,)]
    return {each.name: each.load().ravel() for each in _nearest(matrix, clocks)}


def _unit(matrix: Dataset, datasets: list[Dataset]) -> str:
    """The angle's unit, from the array's name or from a `unit` on it or on a group above it."""
    said = list(matrix.words)
    for each in datasets:
        above = f"/{matrix.name}/".startswith(f"/{each.name}".rpartition("/")[0] + "/")
        if above and not each.numeric and not each.shape and {"unit", "units"} & set(each.words):
            said += names.words(_texts(each)[0])
    return names.angle_unit(tuple(said))
