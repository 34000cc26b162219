"""A take as the track of the tool: poses at even steps of travel, whatever the pace was."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.demos.recording import Recording
from poe_control.experts.algebra import tensor
from poe_control.learning.thinning import spaced
from poe_control.robot.kinematics import Kinematics

Mask = NDArray[np.bool_]

SPACING = 0.002  # m of travel between the poses of a track.
LEVER = 0.1  # m of travel that a turn of one radian counts as.
UNTIMED_SPEED = 0.1  # m/s, for a recording without times.
_MOST_POSES = 20_000
_SAME = 5e-4  # rad. Joints that moved less than this moved the tool by far less than a step.


class ToolPoses(NamedTuple):
    """Of the tool centre point: `position` (..., 3) and `rotation` (..., 3, 3)."""

    position: Array
    rotation: Array

    @staticmethod
    def of(kinematics: Kinematics, q: Array) -> "ToolPoses":
        pose = kinematics(tensor(q)).pose(kinematics.robot.tool)
        return ToolPoses(pose.position.numpy(), pose.rotation.numpy())

    def at(self, index: object) -> "ToolPoses":
        return ToolPoses(self.position[index], self.rotation[index])  # type: ignore[call-overload]

    def points(self, offset: Array) -> Array:
        """Where the point `offset` of the tool is."""
        return self.position + (self.rotation.reshape(-1, 3) @ offset).reshape(self.position.shape)

    def coordinates(self, offset: Array, lever: float = LEVER) -> Array:
        """(N, 12), in which a distance is one of travel."""
        return np.hstack([self.points(offset), self.rotation.reshape(-1, 9) * (lever / 2**0.5)])


@dataclass(frozen=True)
class Track:
    """N poses of one take, a `step` of travel apart, with their `times` and joints `q`."""

    name: str
    times: Array
    q: Array
    poses: ToolPoses
    step: float

    def __len__(self) -> int:
        return len(self.times)

    @property
    def travel(self) -> float:
        return self.step * (len(self) - 1)

    def part(self, rows: slice) -> "Track":
        return Track(self.name, self.times[rows], self.q[rows], self.poses.at(rows), self.step)


def track_of(recording: Recording, name: str, kinematics: Kinematics) -> Track | None:
    """None if the tool went nowhere."""
    q = recording.positions
    rows = np.flatnonzero(np.diff(np.floor(travelled(q) / _SAME), prepend=-1))
    coordinates = ToolPoses.of(kinematics, q[rows]).coordinates(np.zeros(3))
    kept = spaced(coordinates, SPACING)
    if len(kept) < 4:
        return None
    rows, along = rows[kept], travelled(coordinates[kept])
    times = along / UNTIMED_SPEED if recording.times is None else recording.times[rows]
    times = np.append(max(times[0], 2 * times[1] - times[2]), times[1:])  # Not the wait before.
    even = np.linspace(0, along[-1], min(int(along[-1] / SPACING) + 1, _MOST_POSES))
    q = interpolated(even, along, q[rows])
    times = np.interp(even, along, times) + 1e-6 * np.arange(len(even))
    return Track(name, times, q, ToolPoses.of(kinematics, q), float(even[1]))


def travelled(rows: Array) -> Array:
    """(N,): the length of the line through the rows, up to each."""
    return np.linalg.norm(np.diff(rows, axis=0, prepend=rows[:1]), axis=1).cumsum()


def interpolated(wanted: Array, known: Array, rows: Array) -> Array:
    return np.column_stack([np.interp(wanted, known, column) for column in rows.T])


def runs(mask: Mask) -> list[slice]:
    """Each stretch in which the mask is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]
