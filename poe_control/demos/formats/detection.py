"""Telling a file's format, by its first bytes where they say, and else by its name."""

import re
from pathlib import Path

from poe_control.demos.formats import arrays, bags, documents, matlab
from poe_control.demos.formats.text import open_delimited
from poe_control.demos.table import NoPosesError, Table
from poe_control.errors import InputError
from poe_control.text_file import open_text

SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".h5", ".hdf5", ".mat", ".json", ".jsonl",
    ".yaml", ".yml", ".bag", ".mcap", ".db3",
)  # fmt: skip
_BAGS = {b"#ROSBAG": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code. Save it with numpy.save",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    rb"PAR1": "a Parquet file. Save it as CSV",
    rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed. Unpack it first",
}


def is_bag(path: Path) -> bool:
    """Whether it is the folder of a rosbag2."""
    return (path / "metadata.yaml").is_file() and any(
        {".db3", ".mcap"} & set(file.suffixes) for file in path.iterdir()
    )


def open_tables(path: Path, dof: int, topic: str | None) -> list[Table]:
    """One for each take in the file."""
    if path.name == "metadata.yaml" and is_bag(path.parent):
        path = path.parent
    if path.is_dir():
        return [bags.open_bag(path, topic)]
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file. Save the recording to one first.")
    with path.open("rb") as stream:
        start = stream.read(16)
    if not start:
        raise NoPosesError(f"{path}: is empty. Record some poses.")
    for magic, suffix in _BAGS.items():
        if start.startswith(magic):
            if path.suffix != suffix:
                raise InputError(f"{path}: looks like a bag. Rename it to end in {suffix}.")
            return [bags.open_bag(path, topic)]
    for pattern, what in _REFUSED.items():
        if re.match(pattern, start):
            raise InputError(f"{path}: is {what}.")
    if start.startswith(b"\x93NUMPY"):
        return arrays.open_npy(path, dof, topic)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return arrays.open_npz(path, dof, topic)
    if start.startswith(b"MATLAB 5.0"):
        return matlab.open_matlab(path, dof, topic)
    if start.startswith((b"\x89HDF", b"MATLAB 7")) or path.suffix.lower() in (".h5", ".hdf5"):
        from poe_control.demos.formats.hdf5 import open_hdf5

        return open_hdf5(path, dof, topic, matlab=start.startswith(b"MATLAB"))
    return _open_text(path, dof, topic)


def _open_text(path: Path, dof: int, topic: str | None) -> list[Table]:
    with open_text(path) as stream:
        start = stream.read(4096).lstrip()
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml") or re.match(r"(---\s+)?header: *\n", start):
        return documents.open_yaml(path, dof, topic)
    if suffix in (".json", ".jsonl") or re.match(r'(\[\s*)?\{\s*"|\[\s*\[[^]]*,', start):
        return documents.open_json(path, dof, topic)
    if suffix == ".mat" and "\0" in start:
        raise InputError(f"{path}: is no MATLAB file of version 5 or 7.3. Save it with -v7.")
    if suffix in (".npy", ".npz", *_BAGS.values()) or re.search(r"[\0-\x08]", start.rstrip("\0")):
        raise InputError(
            f"{path}: is damaged, or in a format that is not read. Copy it anew, or save it as CSV."
        )
    return [open_delimited(path)]
