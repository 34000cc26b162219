"""Signs that numbers are not the joint positions of a moving arm."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.demos.table import Rows, Table
from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning

_log = logging.getLogger(__name__)

# How far past a limit an encoder may read, and the least travel that is not its noise.
OVERSHOOT_ANGLE = 0.05
OVERSHOOT_LENGTH = 0.005
LEAST_MOTION = 0.003


def within_limits(positions: Array, robot: Robot) -> NDArray[np.bool_]:
    slack = np.where(turning(robot), OVERSHOOT_ANGLE, OVERSHOOT_LENGTH)
    return (positions >= robot.lower - slack) & (positions <= robot.upper + slack)


def require_motion(positions: Array, sources: Sequence[str]) -> None:
    """Refuse pooled poses, (N, dof), that are all the same but for the encoders' noise."""
    if len(positions) > 1 and np.ptp(positions, axis=0).max() < LEAST_MOTION:
        files = ", ".join(sources[:3]) + (", …" if len(sources) > 3 else "")
        pose = ", ".join(f"{value:.4f}" for value in positions.mean(axis=0))
        raise InputError(
            f"{files}: the arm never moved: all {len(positions):,} poses are ({pose}). "
            "Record while you move it, and check that the topic is that of the real arm."
        )


def check_positions(
    table: Table, columns: list[int], rows: Rows, robot: Robot, *, by_name: bool, degrees: bool
) -> None:
    """Refuse `rows.positions`, in SI units, unless they can be the robot's.

    Args:
        by_name: Whether the columns bear the joints' names.
        degrees: Whether they were converted from degrees.
    """
    positions = rows.positions

    def place(wrong: NDArray[np.bool_]) -> tuple[str, int, float]:
        row, joint = divmod(int(wrong.argmax()), robot.dof)
        where = f"{table.source}, {table.numbering} {rows.lines[row]}"
        return f"{where}, {table.label(columns[joint])}", joint, positions[row, joint]

    if not np.isfinite(positions).all():
        where, joint, value = place(~np.isfinite(positions))
        raise InputError(
            f"{where}: {robot.joints[joint]} is {'NaN' if np.isnan(value) else 'infinite'}. "
            f"Correct or delete that {table.numbering}."
        )
    outside = ~within_limits(positions, robot)
    if not by_name and (at := _quaternion_at(positions, trusted=not outside.any())) >= 0:
        raise InputError(
            f"{table.source}: these are not joint angles. Columns {columns[at]} to "
            f"{columns[at + 3]} are a unit quaternion in every row, so the file holds Cartesian "
            "poses: a position and an orientation. Record the joint positions, as /joint_states "
            "gives them."
        )
    _check_unit(table.source, positions, robot, degrees=degrees, fits=not outside.any())
    if outside.any():
        where, joint, value = place(outside)
        count = int(outside.any(axis=1).sum())
        mend = f"Correct or delete that {table.numbering}."
        if count > 1:
            order = "" if by_name else " and the order of the columns (--columns)"
            mend = f"So are {count - 1:,} more of {len(positions):,} poses. "
            mend += f"Check the robot (--robot){order}."
        unit = "rad" if turning(robot)[joint] else "m"
        raise InputError(
            f"{where}: {robot.joints[joint]} is {value:.4g} {unit}, well outside its limits on "
            f"{robot.name}, {robot.lower[joint]:.4g} to {robot.upper[joint]:.4g}. {mend}"
        )


def _quaternion_at(positions: Array, *, trusted: bool) -> int:
    """Where four columns start that have unit length in every row, or −1.

    Poses within the limits are `trusted` unless they move enough to rule out chance.
    """
    squares = np.square(positions[:: 1 + len(positions) // 1000].clip(-2, 2))
    for at in reversed(range(positions.shape[1] - 3)):
        error = np.abs(np.sqrt(squares[:, at : at + 4].sum(axis=1)) - 1).max()
        varied = np.ptp(squares[:, at : at + 4], axis=0).max() > 50 * max(error, 1e-4)
        if error < 0.01 and (not trusted or (varied and len(squares) > 2)):
            return at
    return -1


def _check_unit(source: str, positions: Array, robot: Robot, *, degrees: bool, fits: bool) -> None:
    convert = np.degrees if degrees else np.radians
    if fits and not degrees:
        return
    with np.errstate(over="ignore"):
        other = np.where(turning(robot), convert(positions), positions)
    if within_limits(other, robot).all(axis=1).mean() < 0.9:
        return
    if degrees:
        text = f"{source}: the values were read as degrees, but they look like radians."
        if not fits:
            raise InputError(f"{text} Leave out --degrees, or correct the unit in the header.")
        _log.warning("%s Every joint stays within a few degrees of zero.", text)
    elif np.median(np.abs(positions).max(axis=1)) > 2 * np.pi:
        raise InputError(
            f"{source}: the values reach {np.abs(positions).max():.4g}, and look like degrees. "
            "If they are, give --degrees, or write (deg) in the header."
        )
