"""From a path to recordings: find the files, their format, their joints and their units."""

import logging
import re
from pathlib import Path

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import limits, names
from poe_control.demos.checks import check_positions
from poe_control.demos.clock import clock_columns, seconds
from poe_control.demos.columns import choose_columns
from poe_control.demos.formats.detection import SUFFIXES, is_bag, open_table
from poe_control.demos.recording import Recording
from poe_control.demos.table import NoPosesError, Table
from poe_control.errors import InputError
from poe_control.files import PathLike, reading
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning

_log = logging.getLogger(__name__)
# Hidden files, editors' locks and backups, and what people keep beside their recordings.
_NO_RECORDING = re.compile(
    r"[.~].*|.*~|(readme|licen[cs]e|notes?)(\.(txt|md|rst))?|thumbs\.db|desktop\.ini"
    r"|.*\.(md|html|pdf|png|jpe?g|svg|mp4|py|urdf|xacro)",
    re.IGNORECASE,
)


def read_demonstrations(
    path: PathLike,
    robot: PathLike | Robot,
    *,
    columns: str | None = None,
    degrees: bool = False,
    topic: str | None = None,
) -> list[Recording]:
    """Read a file or a bag, or each of those in a folder, in order of name.

    Args:
        robot: `panda`, `fr3`, a file or a `Robot`.
        columns: Those of the joints, in the robot's order, such as "1-7". They count from 0.
        degrees: Whether angles are in degrees, though the file does not say so.
        topic: Which topic of a bag, or which array of a file, where there are several.

    Raises:
        InputError: Where the joint positions cannot be told for certain. What is merely
            worth knowing, such as a last line that was cut off, is logged as a warning.
    """
    path, arm = Path(path), load_robot(robot)

    def read(file: Path) -> Recording:
        return _recording(open_table(file, arm.dof, topic), arm, columns, degrees, topic)

    with reading(path):
        if not path.is_dir() or is_bag(path):
            return [read(path)]
        recordings = []
        for file in _files_in(path):
            try:
                recordings.append(read(file))
            except NoPosesError as error:
                _log.warning("Passed over %s", error)
    if not recordings:
        raise InputError(
            f"{path}: this folder holds no recording. Its subfolders are not searched. "
            f"Recordings are bags, or end in {', '.join(SUFFIXES)}."
        )
    return recordings


def _files_in(folder: Path) -> list[Path]:
    entries = [entry for entry in folder.iterdir() if not _NO_RECORDING.fullmatch(entry.name)]
    limits.check_limit(str(folder), len(entries), limits.MAX_FILES, "files")
    files = []
    for entry in sorted(entries, key=lambda entry: names.natural_order(entry.name)):
        if is_bag(entry) or (entry.suffix.lower() in SUFFIXES and not entry.is_dir()):
            files.append(entry)
        elif not entry.is_dir():
            _log.warning("Passed over %s: its ending is not that of a recording.", entry)
    return files


def _recording(
    table: Table, robot: Robot, columns: str | None, degrees: bool, topic: str | None
) -> Recording:
    choice = choose_columns(table, robot, columns=columns, degrees=degrees, topic=topic)
    clock = clock_columns(table, choice.columns)
    rows = table.take(choice.columns, clock)
    scale = _scale(table, choice.columns, robot, degrees)
    np.multiply(rows.positions, scale, out=rows.positions)
    converted = bool((scale[turning(robot)] != 1).any())
    check_positions(table, choice.columns, rows, robot, by_name=choice.by_name, degrees=converted)
    times = seconds(table, clock, rows)
    return Recording(table.source, rows.positions, times, rows.lines, table.numbering)


def _scale(table: Table, columns: list[int], robot: Robot, degrees: bool) -> Array:
    """What brings each joint's column to radians or metres."""
    titles = [names.words(table.names[column]) for column in columns]
    units = [names.angle_unit(title) or table.unit for title in titles]
    if degrees and "rad" in units:
        raise InputError(f"{table.source}: says that it is in radians. Leave out --degrees.")
    # A unit that is written on only some of the joints is meant for all.
    usual = "deg" if degrees or ("deg" in units and "rad" not in units) else "rad"
    angles = [np.radians(1) if (unit or usual) == "deg" else 1.0 for unit in units]
    return np.where(turning(robot), angles, [1e-3 if "mm" in title else 1.0 for title in titles])
