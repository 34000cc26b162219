"""Saying which order of the joints was assumed, and checking it where a file allows."""

import logging
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from poe_control.arrays import Array
from poe_control.demos import cartesian, names
from poe_control.demos.cartesian import Agreement, Points
from poe_control.demos.columns import Choice
from poe_control.demos.header import column_list
from poe_control.demos.notes import note
from poe_control.demos.table import Table
from poe_control.errors import InputError
from poe_control.robot.robot import Robot

_log = logging.getLogger(__name__)
_RTDE = {"actual", "q"}  # A UR's own log, in which the joints run from the base to the wrist.


class _Sample(NamedTuple):
    source: str
    joints: Array
    points: list[Points]


class _Layout(NamedTuple):
    columns: tuple[int, ...]
    titles: tuple[str, ...]
    by_name: bool
    given: bool
    points: int


class OrderCheck:
    """Takes that are laid out alike are checked together, so one pose a file is enough."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._samples: dict[_Layout, list[_Sample]] = defaultdict(list)
        # Where each joint is in a ROS message that lists them in order of name.
        self._by_alphabet = [sorted(robot.joints).index(joint) for joint in robot.joints]
        self._two_orders = self._by_alphabet != list(range(robot.dof))

    def add(self, table: Table, choice: Choice, scale: Array) -> None:
        points = cartesian.points_in(table, choice.columns)
        joints = (table.overview() if points else table.preview[:0])[:, choice.columns] * scale
        titles = tuple(table.names[column] for column in choice.columns)
        layout = _Layout(tuple(choice.columns), titles, choice.by_name, choice.given, len(points))
        self._samples[layout].append(_Sample(table.source, joints, points))

    def finish(self) -> None:
        for layout, samples in self._samples.items():
            more = f" and {len(samples) - 1:,} more" if len(samples) > 1 else ""
            joints = np.concatenate([sample.joints for sample in samples])
            points = [
                alike[0]._replace(values=np.concatenate([each.values for each in alike]))
                for alike in zip(*(sample.points for sample in samples), strict=True)
            ]
            where = samples[0].source + more
            found = self._compare(where, layout, joints, points) if points else None
            if not (layout.by_name or layout.given):
                self._say_order(where, layout, found)

    def _compare(
        self, where: str, layout: _Layout, joints: Array, points: list[Points]
    ) -> Agreement | None:
        """The points that confirm the order, if some do. Those that deny it are reported."""
        robot, declared = self._robot, [each for each in points if each.declared]
        for fit, candidates in (
            (cartesian.in_base_frame, points),
            (cartesian.in_any_frame, declared),
        ):
            ours, theirs = cartesian.agreement(robot, joints, candidates, fit), None
            if self._two_orders:
                theirs = cartesian.agreement(robot, joints[:, self._by_alphabet], candidates, fit)
            if ours and ours.close:
                return None if theirs and theirs.close else ours
            if theirs and theirs.close:
                raise InputError(
                    f"{where}: the joints are in alphabetical order, as ROS publishes them. Only "
                    f"that order gives the tool's positions in {theirs.points.label}. "
                    f"Give --columns {self._alphabetical_columns(layout)}."
                )
        if ours and ours.distance > cartesian.TOLERANCE:
            note(
                f"{where}: the joints do not give the tool's positions in {ours.points.label}. On "
                f"{robot.name} they miss by {1e3 * ours.distance:.0f} mm, with the best tool "
                "offset and base frame. Check the robot (--robot) and the order of the columns "
                "(--columns)."
            )
        return None

    def _say_order(self, where: str, layout: _Layout, found: Agreement | None) -> None:
        """It is a note for the guide only if the other usual order could be the right one."""
        robot, words = self._robot, {word for each in layout.titles for word in names.words(each)}
        in_doubt = self._two_orders and not found and not words >= _RTDE
        known = names.NEUTRAL | names.DEGREES | names.RADIANS
        numbered = bool(words) and all(word in known or names.is_number(word) for word in words)
        if numbered and "[" not in layout.titles[0] and not in_doubt:
            return
        read = f"columns {column_list([*layout.columns])}"
        if words:
            read = f"{layout.titles[0]} to {layout.titles[-1]}"
        order = ", ".join(robot.joints) if in_doubt else f"{robot.joints[0]} to {robot.joints[-1]}"
        text = f"{where}: no joint is named, so {read} were read as {order}, in that order."
        if found:
            text += (
                f" The tool's positions in {found.points.label} confirm it, "
                f"to {1e3 * found.distance:.1f} mm."
            )
        if in_doubt:
            note(
                f"{text} ROS often publishes them in alphabetical order, {min(robot.joints)} "
                f"first. If so, give --columns {self._alphabetical_columns(layout)}."
            )
        else:
            _log.warning("%s", text)

    def _alphabetical_columns(self, layout: _Layout) -> str:
        return column_list([layout.columns[place] for place in self._by_alphabet])
