"""Signs that numbers are not the joint positions of a moving arm."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.demos.notes import note
from poe_control.demos.table import NoPosesError, NotJointsError, Rows, Table
from poe_control.errors import InputError
from poe_control.robot.robot import Robot
from poe_control.robot.structure import turning

# How far past a limit an encoder may read, and the least travel that is not its noise.
OVERSHOOT_ANGLE = 0.05
OVERSHOOT_LENGTH = 0.005
LEAST_MOTION = 0.003
_PAST_A_URDF = 1.5  # rad. A real arm's range may be wider than its URDF's, but not by more.


def within_limits(positions: Array, robot: Robot) -> NDArray[np.bool_]:
    slack = np.where(turning(robot), OVERSHOOT_ANGLE, OVERSHOOT_LENGTH)
    return (positions >= robot.lower - slack) & (positions <= robot.upper + slack)


def exceed_a_turn(positions: Array) -> bool:
    """Whether they are too large for radians. One such column may be a gripper's, or a clock."""
    largest = np.sort(np.abs(np.nan_to_num(positions)), axis=1)[:, -min(2, positions.shape[1])]
    return bool(np.median(largest) > 2 * np.pi)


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
        by_name: Whether the columns have the joints' names.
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
    if not by_name and (at := quaternion_at(positions, trusted=not outside.any())) >= 0:
        raise NoPosesError(
            f"{table.source}: these are not joint angles. Columns {columns[at]} to "
            f"{columns[at + 3]} are a unit quaternion in every row, so the file holds Cartesian "
            "poses: a position and an orientation. Record the joint positions, as /joint_states "
            "gives them."
        )
    _check_unit(table.source, positions, robot, degrees=degrees, fits=not outside.any())
    if outside.any():
        where, joint, value = place(outside)
        count = int(outside.any(axis=1).sum())
        fix = f"Correct or delete that {table.numbering}."
        if count > 1:
            order = "" if by_name else " and the order of the columns (--columns)"
            fix = f"So are {count - 1:,} more of {len(positions):,} poses. "
            fix += f"Check the robot (--robot){order}."
        unit = "rad" if turning(robot)[joint] else "m"
        low = np.floor(100 * min(positions[:, joint].min(), robot.lower[joint])) / 100
        high = np.ceil(100 * max(positions[:, joint].max(), robot.upper[joint])) / 100
        if high - low < robot.upper[joint] - robot.lower[joint] + _PAST_A_URDF:
            fix += (
                " If the real arm goes that far, give --robot a YAML file with its `urdf` and "
                f"`limits: {{{robot.joints[joint]}: [{low:g}, {high:g}]}}`."
            )
        raise (NotJointsError if 2 * count > len(positions) else InputError)(
            f"{where}: {robot.joints[joint]} is {value:.4g} {unit}, well outside its limits on "
            f"{robot.name}, {robot.lower[joint]:.4g} to {robot.upper[joint]:.4g}. {fix}"
        )


def quaternion_at(positions: Array, *, trusted: bool) -> int:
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
        note(f"{text} Every joint stays within a few degrees of zero.")
    elif exceed_a_turn(positions):
        raise InputError(
            f"{source}: the values reach {np.abs(positions).max():.4g}, and look like degrees. "
            "If they are, give --degrees, or write (deg) in the header."
        )
