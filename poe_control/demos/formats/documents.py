"""JSON and YAML: lists of poses, records, columns, and messages as `topic echo` prints them."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import limits
from poe_control.demos.formats.cells import number
from poe_control.demos.formats.dataset import Dataset
from poe_control.demos.formats.takes import tables_of
from poe_control.demos.table import NoPosesError, State, StateTable, Table
from poe_control.errors import InputError
from poe_control.text_file import open_text
from poe_control.yaml_file import read_yaml_documents

_SPACE = re.compile(r"\s*")
_NAME_KEYS = ("name", "names", "joint_names")
_POSITION_KEYS = ("position", "positions", "joint_positions", "q")


def open_yaml(path: Path, dof: int, topic: str | None) -> list[Table]:
    return _tables(str(path), read_yaml_documents(path), dof, topic)


def open_json(path: Path, dof: int, topic: str | None) -> list[Table]:
    """One JSON value, or one on each line."""
    limits.check_limit(str(path), path.stat().st_size, limits.MAX_JSON_BYTES, "bytes")
    with open_text(path) as stream:
        text = stream.read().rstrip("\x1a")
    decoder = json.JSONDecoder(object_pairs_hook=partial(_mapping, str(path)), parse_int=float)
    documents, end = [], 0
    try:
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            document, end = decoder.raw_decode(text, start)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. "
            "Correct it, or save it again."
        ) from None
    except RecursionError:
        limits.check_depth(str(path), math.inf)
    return _tables(str(path), documents, dof, topic)


def _mapping(source: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"{source}: the key {key!r} is given twice in one object. Keep one.")
    return mapping


def _tables(source: str, documents: list[Any], dof: int, topic: str | None) -> list[Table]:
    root = documents[0] if len(documents) == 1 else documents
    if isinstance(root, dict):
        if "experts" in root or {"format_version", "situations"} <= root.keys():
            kind = "task" if "experts" in root else "guide"
            raise NoPosesError(f"{source}: is a {kind} file, not a recording.")
        if _is_state(root) or not any(isinstance(value, list | dict) for value in root.values()):
            root = [root]
    lists = [root, *root.values()] if isinstance(root, dict) else [root]
    messages = [each for each in lists if isinstance(each, list) and each and _is_state(each[0])]
    if len(messages) == 1:
        return [StateTable(source, _states(source, messages[0]))]
    return tables_of(source, list(_datasets(source, "", root, 0)), dof, topic)


def _first(record: Any, keys: tuple[str, ...]) -> Any:
    return (
        next((record[key] for key in keys if key in record), None) if type(record) is dict else None
    )


def _is_state(record: Any) -> bool:
    names, positions = _first(record, _NAME_KEYS), _first(record, _POSITION_KEYS)
    if not (isinstance(names, list) and isinstance(positions, list) and names):
        return False
    return not any(isinstance(value, list | dict) for value in positions)


def _states(source: str, records: list[Any]) -> Iterator[State]:
    for count, record in enumerate(records, 1):
        if not _is_state(record):
            raise InputError(f"{source}, sample {count}: lacks names or positions. Delete it.")
        stamp = _first(record.get("header"), ("stamp",)) or _first(record, ("time", "stamp", "t"))
        if isinstance(stamp, dict):
            fraction = _number(_first(stamp, ("nanosec", "nsecs")))
            stamp = _number(_first(stamp, ("sec", "secs"))) + 1e-9 * fraction
        names = [str(name) for name in _first(record, _NAME_KEYS)]
        positions = [_number(value) for value in _first(record, _POSITION_KEYS)]
        yield State(count, _number(stamp), names, positions)


def _number(value: Any) -> float:
    if isinstance(value, str):
        value = number(value)
    return float(value) if type(value) in (int, float) else math.nan


def _datasets(source: str, name: str, node: Any, depth: int) -> Iterator[Dataset]:
    """Every array in a document. A list of records gives an array for each of their keys."""
    limits.check_depth(source, depth)
    if isinstance(node, dict) and node and list(map(str, node)) == list(map(str, range(len(node)))):
        node = list(node.values())  # As pandas writes a column.
    if isinstance(node, dict) and len(node) > 1 and all(map(_is_flat_record, node.values())):
        first, *others = node.values()
        if all(other.keys() == first.keys() for other in others):
            node = list(node.values())  # Poses by their names.
    if isinstance(node, list) and node and all(map(_is_take, node)):
        limits.check_limit(source, len(node), limits.MAX_TAKES, "takes")
        node = dict(enumerate(node, 1))
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        records = [item if isinstance(item, dict) else {} for item in node]
        keys = dict.fromkeys(key for record in records for key in record)
        limits.check_shape(source, len(records), len(keys))
        node = {key: [record.get(key) for record in records] for key in keys}
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _datasets(source, f"{name}/{key}".lstrip("/"), value, depth + 1)
    elif isinstance(node, list) and any(isinstance(item, list) for item in node):
        yield from _matrix(source, name, node)
    elif isinstance(node, list):
        values = np.array([_number(item) for item in node])
        numeric = np.isfinite(values).any()
        yield Dataset.of(name, values if numeric else np.array(list(map(str, node)), dtype=object))
    elif isinstance(node, str):
        yield Dataset.of(name, np.array(node, dtype=object))


def _is_take(node: Any) -> bool:
    """Whether it has a list of more rows than the matrix of a transform or of a camera."""
    return any(
        isinstance(rows, list) and len(rows) > 4 and isinstance(rows[0], list | dict)
        for rows in (node.values() if isinstance(node, dict) else [node])
    )


def _is_flat_record(node: Any) -> bool:
    return isinstance(node, dict) and all(
        not str(key).isdigit() and not isinstance(value, list | dict) for key, value in node.items()
    )


def _matrix(source: str, name: str, rows: list[Any]) -> Iterator[Dataset]:
    if len(rows) == 1 and rows[0] and all(isinstance(item, list) for item in rows[0]):
        rows = rows[0]
    first = next(row for row in rows if isinstance(row, list))
    if first and all(isinstance(cell, str) and number(cell) is None for cell in first):
        labels = np.array(first, dtype=object)
        if any(
            isinstance(row, list) and row != first and set(map(str, row)) == set(first)
            for row in rows
        ):
            raise InputError(f"{source}: the order of {name} varies. Save them in one order.")
        if all(row == first for row in rows):
            yield Dataset.of(name, labels)
            return
        yield Dataset.of(f"{name}/columns".lstrip("/"), labels)
        rows = rows[1:]
    widths = [len(row) if isinstance(row, list) else 0 for row in rows]
    ((width, _),) = Counter(widths).most_common(1)

    def load() -> Array:
        for count, length in enumerate(widths, 1):
            if length != width:
                raise InputError(
                    f"{source}, sample {count}: has {length} values, and the others have {width}. "
                    "Correct or delete it."
                )
        return np.fromiter((_number(cell) for row in rows for cell in row), float).reshape(
            -1, width
        )

    if any(isinstance(cell, list | dict) for cell in first):
        yield Dataset(name, (len(rows), width, 2), numeric=False, load=load)
    else:
        yield Dataset(name, (len(rows), width), numeric=True, load=load)
