"""Which columns are the joints: as the user says, as the header says, or as alone can be."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from poe_control.arrays import Array
from poe_control.demos import names
from poe_control.demos.cartesian import runs_that_place_the_tool
from poe_control.demos.checks import exceed_a_turn, quaternion_at, within_limits
from poe_control.demos.clock import rises, ticks
from poe_control.demos.header import column_list, find_family, other_robot
from poe_control.demos.notes import note
from poe_control.demos.table import ArrayTable, NoPosesError, NotJointsError, Table
from poe_control.errors import InputError, UnknownNameError
from poe_control.robot.robot import Robot

_RANGE = re.compile(r"([0-9]{1,9})(?:\s*[-–]\s*([0-9]{1,9}))?")
# A name that only counts, as `Var3`, `Achse 3 (deg)`, `values[3]` and `c` do. Or none.
_NUMBERED = re.compile(r"(.*[/.])?([^\W\d_]*[\W_]*\d+|.*\[\d+\]|[a-zA-Z]|)(\W+\D*)?")
_FINGER_TRAVEL = (-0.002, 0.085)  # m: one finger's travel, or the width between two.
_CHOOSE = "Choose them with --columns, counting from 0"
_MOST_HINTS = 4


@dataclass(frozen=True)
class Choice:
    """The column of each joint, and whether it was found by its name or given by the user."""

    columns: list[int]
    by_name: bool = False
    given: bool = False


def unfolded(table: Table, robot: Robot, degrees: bool) -> Table:
    """A table of one column as poses, if its numbers fit the limits in only one order."""
    if len(table.names) > 1 or robot.dof == 1:
        return table
    numbers = table.take([0], []).positions.ravel()
    start = f"{table.source}: has one number a line, {len(numbers):,} in all,"
    fix = "Save it with a row for each pose."
    if len(numbers) % robot.dof:
        raise NotJointsError(f"{start} which do not make poses of {robot.dof} joints. {fix}")
    readings = {"pose after pose": numbers.reshape(-1, robot.dof)}
    if len(numbers) > robot.dof:
        readings["joint after joint"] = numbers.reshape(robot.dof, -1).T
    scale = np.radians(1) if degrees or table.unit == "deg" else 1
    fits = [way for way, poses in readings.items() if within_limits(scale * poses, robot).all()]
    if len(fits) != 1:
        how = "both pose after pose and" if fits else "neither pose after pose nor"
        raise NotJointsError(
            f"{start} which fit the limits of {robot.name} {how} joint after joint. {fix}"
        )
    note(f"{start} which were read {fits[0]}. Only that order fits the limits.")
    return ArrayTable(table.source, readings[fits[0]], unit=table.unit)


def choose_columns(
    table: Table, robot: Robot, *, columns: str | None, degrees: bool, topic: str | None
) -> Choice:
    if columns is not None:
        chosen = _as_given(table, robot, columns)
        _refuse_cartesian(table, robot, chosen, degrees)
        return Choice(chosen, given=True)
    if family := find_family(table, robot, topic):
        if len(family.columns) == robot.dof:
            return Choice(family.columns, family.by_name)
        return Choice(_by_values(table, robot, family.columns, degrees))
    titles = [names.words(name) for name in table.names]
    if {"x", "y", "z"} <= {title[-1] for title in titles if title} | {t[0] for t in titles if t}:
        raise NoPosesError(
            f"{table.source}: its header names x, y and z, so it holds Cartesian poses, not joint "
            f"angles. Record the joint positions. If they are there too: {_CHOOSE.lower()}."
        )
    candidates = _candidates(table, titles, robot.dof)
    own_names = [column for column in candidates if not _NUMBERED.fullmatch(table.names[column])]
    stems = {titles[column][:-1] for column in candidates}
    if len(own_names) >= robot.dof or (own_names and len(candidates) == robot.dof < 3 * len(stems)):
        raise other_robot(table, robot, candidates)
    chosen = _by_values(table, robot, candidates, degrees)
    if any(titles[column] for column in chosen):
        if len({titles[column][:-1] for column in chosen}) == 1 and titles[chosen[0]][:-1]:
            chosen.sort(key=lambda column: names.natural_order(table.names[column]))
    elif chosen[0] == 0 and ticks(table.preview[:, 0]):
        note(
            f"{table.source}: read column 0 as {robot.joints[0]}, but it rises like a clock. "
            "If so, a joint is missing."
        )
    return Choice(chosen)


def _candidates(table: Table, titles: list[names.Words], dof: int) -> list[int]:
    """The columns that neither their names, nor text at either end of the rows, rule out."""
    numeric = np.asarray(np.isfinite(table.preview).any(axis=0))
    inner = np.maximum.accumulate(numeric) & np.maximum.accumulate(numeric[::-1])[::-1]
    return [
        column
        for column, title in enumerate(titles)
        if not (names.is_other(title) or names.is_time(title) or names.is_index(title))
        and (len(titles) == dof or numeric[column] or (inner[column] and not title))
    ]


def _as_given(table: Table, robot: Robot, text: str) -> list[int]:
    """Columns such as `1-7`, `0,2,4-8` or `base,shoulder,elbow`."""
    width, lowered = len(table.names), [name.lower() for name in table.names]
    chosen: list[int] = []
    for part in (part.strip() for part in text.split(",")):
        if match := _RANGE.fullmatch(part):
            first, last = int(match[1]), int(match[2] or match[1])
            if max(first, last) >= width:
                raise InputError(
                    f"{table.source}: has only columns 0 to {width - 1}, and --columns asks for "
                    f"{max(first, last)}. Columns count from 0."
                )
            step = 1 if first <= last else -1
            chosen += range(first, last + step, step)
        elif part and part.lower() in lowered:
            chosen.append(lowered.index(part.lower()))
        else:
            valid = [*filter(None, table.names[:50]), "numbers such as 1-7 or 0,2,4-8"]
            raise InputError(f"{table.source}: {UnknownNameError('column', part, valid)}")
    if len(chosen) != robot.dof or len(set(chosen)) != robot.dof:
        raise InputError(
            f"{table.source}: --columns {text} gives {len(chosen)} columns, and {robot.name} needs "
            f"{robot.dof} different ones. Both ends of a range count, as in 1-{robot.dof}."
        )
    return chosen


def _refuse_cartesian(table: Table, robot: Robot, chosen: list[int], degrees: bool) -> None:
    """Refuse columns that hold the position of the tool for joints that are in other columns."""
    others = [column for column in range(len(table.names)) if column not in chosen]
    runs = _runs(table, robot, others, degrees) if len(others) >= robot.dof else []
    for run, position in runs_that_place_the_tool(table, robot, runs, _scale(table, degrees)):
        if set(position) <= set(chosen):
            raise InputError(
                f"{table.source}: columns {column_list(position)} are Cartesian, not joints. They "
                f"are where the tool is for the angles in other columns. "
                f"Give --columns {column_list(run)}."
            )


def _by_values(table: Table, robot: Robot, candidates: list[int], degrees: bool) -> list[int]:
    """The first run of columns after any clocks, provided that no other run could be the joints."""
    if len(candidates) == robot.dof:
        return candidates
    if len(candidates) < robot.dof:
        named_otherwise = not candidates and any(table.names)
        raise (NoPosesError if named_otherwise else NotJointsError)(
            f"{table.source}: has {len(candidates)} columns that can be joint positions, and "
            f"{robot.name} has {robot.dof} joints. {_shape_fix(table, robot)}"
        )
    moving = [column for column in candidates if not rises(table.preview[:, column])]
    first = moving[0] if moving else len(table.names)
    rest = candidates[candidates.index(first) :] if moving else []
    fits = _runs(table, robot, candidates, degrees)
    if (at := quaternion_at(table.preview[:, candidates], trusted=True)) >= 0:
        fits = [run for run in fits if set(run).isdisjoint(candidates[at : at + 4])]
    plain = [
        run for run in fits if _are_fingers(table.preview[:, np.setdiff1d(rest, run).astype(int)])
    ]
    if len(plain) == 1:
        return plain[0]
    if len(placing := runs_that_place_the_tool(table, robot, fits, _scale(table, degrees))) == 1:
        return placing[0][0]
    if len(fits) == 1 and fits[0][0] <= first:
        note(
            f"{table.source}: read columns {column_list(fits[0])} as the joints, since no others "
            f"lie within the limits of {robot.name}."
        )
        return fits[0]
    start = f"{table.source}: has {len(candidates)} columns of numbers for {robot.dof} joints"
    if fits:
        hint = f": perhaps {' or '.join(map(column_list, fits))}" * (len(fits) <= _MOST_HINTS)
        raise NotJointsError(f"{start}, and no names that tell which. {_CHOOSE}{hint}.")
    if at >= 0 and len(rest) < robot.dof + 4:
        raise NoPosesError(
            f"{start}, and four of them are a unit quaternion. So it holds Cartesian poses. "
            "Record the joint positions."
        )
    in_degrees = [] if degrees else _runs(table, robot, candidates, degrees=True)
    if any(exceed_a_turn(table.preview[:, run]) for run in in_degrees):
        raise InputError(f"{start}, and they look like degrees. If so, give --degrees.")
    raise NotJointsError(
        f"{start}, and no {robot.dof} side by side lie within the limits of {robot.name}. "
        f"{_CHOOSE}. {_shape_fix(table, robot)}"
    )


def _scale(table: Table, degrees: bool) -> float:
    said = (
        names.angle_unit(names.words(name))
        for name in table.names
        if not names.is_other(names.words(name))
    )
    return np.pi / 180 if degrees or "deg" in (table.unit, *said) else 1.0


def _runs(table: Table, robot: Robot, columns: list[int], degrees: bool) -> list[list[int]]:
    """The runs of these columns that could be joints. A few bad rows are named later."""
    values = _scale(table, degrees) * table.preview[:, columns]
    runs = sliding_window_view(values, robot.dof, axis=1)
    fitting = (within_limits(runs, robot) | np.isnan(runs)).all(axis=2)
    return [columns[at : at + robot.dof] for at in np.flatnonzero(fitting.mean(axis=0) >= 0.9)]


def _are_fingers(values: Array) -> bool:
    low, high = _FINGER_TRAVEL
    return values.shape[1] <= 2 and not ((values < low) | (values > high)).any()


def _shape_fix(table: Table, robot: Robot) -> str:
    if len(table.preview) == robot.dof:
        return "If it has a row for each joint, transpose it to a row for each pose."
    if len(table.names) >= robot.dof and any(table.names):
        return "If its header misleads, name the joints' columns with --columns."
    return "Check that it is a recording of this robot, or name another with --robot."
