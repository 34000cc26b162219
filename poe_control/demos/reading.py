"""From a path to recordings: find the files, their format, their joints and their units."""

from pathlib import Path

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import limits, names
from poe_control.demos.checks import check_positions
from poe_control.demos.clock import clock_columns, seconds
from poe_control.demos.columns import Choice, choose_columns, unfolded
from poe_control.demos.folders import read_folder
from poe_control.demos.formats.detection import is_bag, open_tables
from poe_control.demos.notes import grouped_notes
from poe_control.demos.order import OrderCheck
from poe_control.demos.recording import Recording
from poe_control.demos.table import Rows, Table
from poe_control.errors import InputError
from poe_control.files import PathLike, reading
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning


def read_demonstrations(
    path: PathLike,
    robot: PathLike | Robot,
    *,
    tool: str | None = None,
    columns: str | None = None,
    degrees: bool = False,
    topic: str | None = None,
) -> list[Recording]:
    """Read a file or a bag, or each of those in a folder, in order of name.

    A file with many takes gives a recording for each.

    Args:
        robot: `panda`, `fr3`, a file or a `Robot`.
        tool: Read only the joints from the base to this link.
        columns: Those of the joints, in the robot's order, such as "1-7". They count from 0.
        degrees: Whether angles are in degrees, though the file does not say so.
        topic: Which topic of a bag, or which array of a file, where there are several. It
            may be a pattern, such as "demo_[0-4]".

    Raises:
        InputError: Where the joint positions cannot be told for certain. What was
            assumed or left out, such as a last line that was cut off, is logged as a warning.
    """
    path, arm = Path(path), load_robot(robot, tool=tool)
    order = OrderCheck(arm)

    def read(file: Path) -> list[Recording]:
        recordings = []
        for table in open_tables(file, arm.dof, topic):
            table = unfolded(table, arm, degrees)
            choice = choose_columns(table, arm, columns=columns, degrees=degrees, topic=topic)
            scale = _scale(table, choice.columns, arm, degrees)
            recordings += _takes(table, arm, choice, scale)
            order.add(table, choice, scale)
        return recordings

    with reading(path), grouped_notes():
        recordings = read_folder(path, read) if path.is_dir() and not is_bag(path) else read(path)
    order.finish()
    return recordings


def _takes(table: Table, robot: Robot, choice: Choice, scale: Array) -> list[Recording]:
    """The table's poses, split wherever a column that numbers the takes changes."""
    clock = clock_columns(table, choice.columns)
    counter = [
        column
        for column, name in enumerate(table.names)
        if names.is_take(names.words(name)) and np.isfinite(table.preview[:, column]).all()
    ][:1]
    rows = table.take(choice.columns, clock + counter)
    np.multiply(rows.positions, scale, out=rows.positions)
    converted = bool((scale[turning(robot)] != 1).any())
    check_positions(table, choice.columns, rows, robot, by_name=choice.by_name, degrees=converted)
    starts = 1 + np.flatnonzero(np.diff(rows.clock[:, len(clock) :], axis=0))
    if len(starts) + 1 == len(rows.lines):  # It numbers single poses.
        starts = starts[:0]
    limits.check_limit(table.source, len(starts) + 1, limits.MAX_TAKES, "takes")
    takes = []
    for number, (q, stamps, lines) in enumerate(
        zip(*(np.split(a, starts) for a in rows), strict=True), 1
    ):
        source = f"{table.source}:take {number}" if len(starts) else table.source
        times = seconds(table, clock, Rows(q, stamps[:, : len(clock)], lines))
        takes.append(Recording(source, q, times, lines, table.numbering))
    return takes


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
