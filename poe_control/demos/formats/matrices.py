"""An array of joint positions as tables, with the names, times and units stored beside it."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile
from operator import eq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poe_control.demos import limits, names
from poe_control.demos.formats.dataset import Dataset
from poe_control.demos.notes import note
from poe_control.demos.table import ArrayTable, Table
from poe_control.errors import InputError

FEW_MORE = 3  # Values in a pose beside the joints: a time and two fingers.
_LABELS = {"name", "names", "columns", "joints", "header", "labels", "order", "keys"}
_SURELY_TRANSPOSED = 100  # No pose has this many values, if there are no more rows than joints.
_POSE_WIDTHS = (3, 6, 7, 12, 16)


class Matrices:
    """MATLAB's users keep a pose in each column, and takes along the last axis."""

    def __init__(self, source: str, datasets: list[Dataset], dof: int, *, matlab: bool) -> None:
        self._source, self._dof, self._matlab = source, dof, matlab
        self.widest = 3 * dof + FEW_MORE  # With velocities and torques.
        self._poses = 0
        self._all = datasets
        self._by_numbers: dict[names.Words, list[Dataset]] = defaultdict(list)
        for each in datasets:
            self._by_numbers[names.numbers(each.words)].append(each)

    def width(self, array: Dataset) -> int:
        """How many values each pose has."""
        return array.shape[self._joint_axes(array)[0]]

    def of(self, source: str, array: Dataset) -> list[Table]:
        axes = self._joint_axes(array)
        self._poses += math.prod(array.shape) // array.shape[axes[0]]
        limits.check_limit(self._source, self._poses, limits.MAX_POSES, "poses")
        values = array.load()
        if self._matlab and values.shape == (self._dof, self._dof):
            note(f"{source}: is square, and each row was read as a pose. If not so, transpose it.")
        if values.ndim == 2:
            return [self.table(source, array, np.moveaxis(values, axes[0], -1))]
        # Joints differ from each other more than takes do.
        joints = max(axes, key=lambda axis: np.nanmean(values, tuple({0, 1, 2} - {axis})).std())
        along = min({0, 1, 2} - {joints}, key=lambda axis: (array.shape[axis], axis))
        along = 0 if joints == 2 and not self._matlab else along
        limits.check_limit(source, array.shape[along], limits.MAX_TAKES, "takes")
        tables = []
        for index, take in enumerate(np.moveaxis(values, (along, joints), (0, 2))):
            # Short takes are padded with zeros or NaN.
            filled = np.flatnonzero(np.nan_to_num(take).any(axis=1))
            if filled.size:
                stack = (array.shape[along], index, len(take))
                where = f"{source}:take {index + 1}"
                tables.append(self.table(where, array, take[: filled[-1] + 1], stack=stack))
        return tables or [ArrayTable(source, values[:0, 0])]

    def table(
        self,
        source: str,
        array: Dataset,
        values: NDArray[Any],
        labels: Sequence[str] = (),
        stack: tuple[int, int, int] | None = None,
    ) -> Table:
        """If `values` are one of a stack, it tells how many there are, which, and how long."""
        count, index, length = stack or (0, 0, len(values))

        def beside(wanted: Callable[[Dataset], bool], widths: Sequence[int]) -> dict[str, Any]:
            """Arrays with a row for each pose."""
            found = {}
            for each in self._nearest(array, lambda each: each.numeric and wanted(each)):
                stacked = each.shape[:2] == (count, length)
                shape = each.shape[1:] if stacked else each.shape
                if math.prod(shape) / length in widths and length in (1, shape[0], shape[-1]):
                    rows = each.load()[index] if stacked else each.load()
                    rows = rows if shape[0] == length or length == 1 else rows.T
                    found[each.time_name or each.name] = rows.reshape(length, -1)[: len(values)]
            return found

        clock = beside(lambda each: bool(each.time_name), [1])
        poses = beside(lambda each: names.is_cartesian(each.words), _POSE_WIDTHS)
        return ArrayTable(
            source,
            values,
            labels or self._labels(array, values.shape[1]),
            clock={name: times[:, 0] for name, times in clock.items()},
            cartesian=poses or beside(lambda each: _may_be_pose(each, array), _POSE_WIDTHS),
            unit=self._unit(array),
        )

    def _joint_axes(self, array: Dataset) -> list[int]:
        """The axes that may run over the joints."""
        dof, shape = self._dof, array.shape
        fitting = [axis for axis, length in enumerate(shape) if dof <= length <= dof + FEW_MORE]
        if len(shape) == 3:
            return fitting if fitting and (self._matlab or 2 not in fitting) else [2]
        rows, columns = shape
        clocks = {each.shape[0] for each in self._nearest(array, lambda each: each.is_clock)}
        if rows >= columns or rows in clocks:
            return [0 if self._matlab and columns < rows == dof else 1]
        if (self._matlab or array.names_joints) and dof <= rows <= self.widest:
            sure = columns > (dof + FEW_MORE if rows == dof else self.widest)
        else:
            sure = rows <= dof and columns > _SURELY_TRANSPOSED
        return [0 if sure or columns in clocks else 1]

    def _around(self, array: Dataset) -> list[Dataset]:
        """The arrays that are not of another take."""
        numbers = names.numbers(array.words)
        if len(self._all) < 100:
            return self._all
        starts = (numbers[:count] for count in range(len(numbers) + 1))
        return [each for start in starts for each in self._by_numbers.get(start, ())]

    def _nearest(self, array: Dataset, wanted: Callable[[Dataset], bool]) -> list[Dataset]:
        """Of those that are wanted, the ones that share the most groups and numbers with it."""

        def shared(each: Dataset) -> tuple[int, int]:
            same = map(eq, array.name.split("/"), each.name.split("/")[:-1])
            return sum(takewhile(bool, same)), len({*names.numbers(each.words)} & {*array.words})

        found = [(shared(each), each) for each in self._around(array) if wanted(each)]
        most = max((count for count, _ in found), default=None)
        return [each for count, each in found if count == most]

    def _labels(self, array: Dataset, width: int) -> list[str]:
        """The names of the columns. Names of joints that do not fit them are not ignored."""

        def is_list(each: Dataset) -> bool:
            sized = len(each.shape) == 1 and 1 < each.shape[0] <= limits.MAX_COLUMNS
            return sized and not each.numeric and not _LABELS.isdisjoint(each.words[-1:])

        lists = self._nearest(array, is_list)
        for each in lists:
            if each.shape == (width,):
                return each.texts()
        for each in lists:
            if sum("joint" in text.lower() for text in each.texts()) > 1:
                raise InputError(
                    f"{self._source}: {each.name} has {each.shape[0]} names, and each pose has "
                    f"{width} values. Give each value one name."
                )
        return []

    def _unit(self, array: Dataset) -> str:
        """The angle's unit, from the array's name or from a `unit` on it or on a group above it."""
        said = list(array.words)
        for each in self._around(array):
            if not each.numeric and each.shape in ((), (1,)) and {"unit", "units"} & {*each.words}:
                group = f"/{each.name}".rpartition("/")[0] + "/"
                said += names.words(each.texts()[0]) * f"/{array.name}/".startswith(group)
        return names.angle_unit(tuple(said))


def _may_be_pose(other: Dataset, joints: Dataset) -> bool:
    """Such an array can confirm an order. That it does not fit says nothing."""
    plain = not (names.is_other(other.words) or other.names_joints or other.time_name)
    return plain and other.series != joints.series
