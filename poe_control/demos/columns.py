"""Which columns are the joints: as the user says, as the header says, or as alone can be."""

import logging
import re
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from poe_control.arrays import Array
from poe_control.demos import names
from poe_control.demos.checks import within_limits
from poe_control.demos.clock import rises, ticks
from poe_control.demos.header import column_list, find_family
from poe_control.demos.table import Table
from poe_control.errors import InputError, UnknownNameError
from poe_control.robot.robot import Robot

_log = logging.getLogger(__name__)
_RANGE = re.compile(r"([0-9]{1,9})(?:\s*[-–]\s*([0-9]{1,9}))?")
_FINGER_TRAVEL = (-0.002, 0.085)  # m: one finger's travel, or the width between two.
_CHOOSE = "Choose them with --columns, counting from 0"


@dataclass(frozen=True)
class Choice:
    """The column of each joint, and whether its name vouches for it."""

    columns: list[int]
    by_name: bool = False


def choose_columns(
    table: Table, robot: Robot, *, columns: str | None, degrees: bool, topic: str | None
) -> Choice:
    if columns is not None:
        return Choice(_as_given(table, robot, columns))
    if family := find_family(table, robot, topic):
        if len(family.columns) == robot.dof:
            return Choice(family.columns, family.by_name)
        return Choice(_by_values(table, robot, family.columns, degrees))
    titles = [names.words(name) for name in table.names]
    if {"x", "y", "z"} <= {title[-1] for title in titles if title} | {t[0] for t in titles if t}:
        raise InputError(
            f"{table.source}: its header names x, y and z, so it holds Cartesian poses, not joint "
            f"angles. Record the joint positions. If they are there too: {_CHOOSE.lower()}."
        )
    chosen = _by_values(table, robot, _candidates(table, titles, robot.dof), degrees)
    if any(titles[column] for column in chosen):
        if len({titles[column][:-1] for column in chosen}) == 1 and titles[chosen[0]][:-1]:
            chosen.sort(key=lambda column: names.natural_order(table.names[column]))
        found = ", ".join(table.names[column] for column in chosen)
        _log.warning("%s: read %s as the joints, in that order.", table.source, found)
    elif chosen[0] == 0 and ticks(table.preview[:, 0]):
        _log.warning(
            "%s: read column 0 as %s, but it rises like a clock. If so, a joint is missing.",
            table.source, robot.joints[0],
        )  # fmt: skip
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


def _by_values(table: Table, robot: Robot, candidates: list[int], degrees: bool) -> list[int]:
    """The first run of columns after any clocks, provided that no other run could be the joints."""
    if len(candidates) == robot.dof:
        return candidates
    if len(candidates) < robot.dof:
        raise InputError(
            f"{table.source}: has {len(candidates)} columns that can be joint positions, and "
            f"{robot.name} has {robot.dof} joints. {_shape_mend(table, robot)}"
        )
    values = table.preview[:, candidates]
    clocks = next((i for i, column in enumerate(values.T) if not rises(column)), len(values.T))
    said = [names.angle_unit(names.words(table.names[column])) for column in candidates]
    degrees = degrees or "deg" in (table.unit, *said)
    fits = _runs_within_limits(np.radians(values) if degrees else values, robot)
    others = {at: np.hstack([values[:, clocks:at], values[:, at + robot.dof :]]) for at in fits}
    plain = [at for at in fits if _are_fingers(others[at])]
    if len(plain) == 1:
        return candidates[plain[0] : plain[0] + robot.dof]
    if len(fits) == 1 and fits[0] <= clocks:
        chosen = candidates[fits[0] : fits[0] + robot.dof]
        _log.warning(
            "%s: read columns %s as the joints, since no others lie within the limits of %s.",
            table.source, column_list(chosen), robot.name,
        )  # fmt: skip
        return chosen
    start = f"{table.source}: has {len(candidates)} columns of numbers for {robot.dof} joints"
    if fits:
        runs = " or ".join(column_list(candidates[at : at + robot.dof]) for at in fits[:6])
        raise InputError(f"{start}, and no names that tell which. {_CHOOSE}: perhaps {runs}.")
    if not degrees and _runs_within_limits(np.radians(values), robot):
        raise InputError(f"{start}, and they look like degrees. If so, give --degrees.")
    raise InputError(
        f"{start}, and no {robot.dof} side by side lie within the limits of {robot.name}. "
        f"{_CHOOSE}. {_shape_mend(table, robot)}"
    )


def _runs_within_limits(values: Array, robot: Robot) -> list[int]:
    """Where runs of columns start that could be joints. A few bad rows are named later."""
    runs = sliding_window_view(values, robot.dof, axis=1)
    fitting = (within_limits(runs, robot) | np.isnan(runs)).all(axis=2)
    return np.flatnonzero(fitting.mean(axis=0) >= 0.9).tolist()


def _are_fingers(values: Array) -> bool:
    low, high = _FINGER_TRAVEL
    return values.shape[1] <= 2 and not ((values < low) | (values > high)).any()


def _shape_mend(table: Table, robot: Robot) -> str:
    if len(table.preview) == robot.dof:
        return "If it has a row for each joint, transpose it to a row for each pose."
    if len(table.names) >= robot.dof and any(table.names):
        return "If its header misleads, name the joints' columns with --columns."
    return "Check that it is a recording of this robot, or name another with --robot."
