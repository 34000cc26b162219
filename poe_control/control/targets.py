"""Moving an expert while the arm is guided, by moving the object frame that it is stated in."""

from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.control.costs import centre
from poe_control.control.transforms import evaluate
from poe_control.errors import InputError, UnknownNameError
from poe_control.guide import transforms as spec
from poe_control.guide.geometry.frames import nearest_rotation
from poe_control.guide.guide import Expert
from poe_control.robot.robot import Robot

_FARTHEST = 100.0  # m


class Pose(NamedTuple):
    position: Array
    rotation: Rotation


def split_pose(pose: ArrayLike) -> tuple[Array, Array | None]:
    """The position and any quaternion in (x, y, z) or (x, y, z, qx, qy, qz, qw)."""
    try:
        values = np.ravel(pose).astype(float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size not in (3, 7):
        raise InputError(f"a target is {pose!r}. Give (x, y, z) or (x, y, z, qx, qy, qz, qw).")
    return values[:3], values[3:] if values.size == 7 else None


def stated_orientation(x: float, y: float, z: float, w: float) -> tuple[float, ...] | None:
    """A ROS message's quaternion, or None where the sender left it at its default or at zero."""
    return None if (x, y, z) == (0, 0, 0) and w in (0, 1) else (x, y, z, w)


def placed_parts(transform: spec.Spec) -> list[spec.Placed]:
    return [part for part in transform.parts() if isinstance(part, spec.Placed)]


class Target:
    """The pose by which one expert is moved. The whole expert follows it rigidly.

    It is the expert's object frame, if it has one. Otherwise its position is the transform's
    `target` or the mean position, and its rotation is the mean rotation: see `Placed.anchor`. A
    path is moved by its start. Where an expert has no position or no rotation, that part of a
    request is ignored.

    Args:
        poses: (N, dof). These give the mean where the distribution does not.
    """

    def __init__(self, expert: Expert, robot: Robot, poses: Array) -> None:
        self._expert = expert
        parts = placed_parts(expert.transform)
        self._frame = parts[0].relative_to or robot.links[0]
        self._objects = [
            Pose(np.array(part.object_position), Rotation.from_rotvec(part.object_rotation))
            for part in parts
        ]
        self._point: Array | None = None
        self._rotation: Rotation | None = None
        self._axis: tuple[Array, Array] | None = None  # In the link, and its mean.
        if any(parts[0].object_position + parts[0].object_rotation):
            self._point, self._rotation = self._objects[0]
        else:
            for part, mean in reversed(list(_means(expert, robot, poses))):  # The first counts.
                self._note(part.anchor(mean))
        self._pivot = np.zeros(3) if self._point is None else self._point
        # Each is a shift, and a turn about the pivot.
        self._now = self._goal = Pose(np.zeros(3), Rotation.identity())

    def _note(self, anchor: spec.Anchor) -> None:
        if anchor.position is not None:
            self._point = anchor.position
        if anchor.rotation is not None:
            self._rotation = Rotation.from_matrix(nearest_rotation(anchor.rotation))
        self._axis = anchor.axis or self._axis

    def request(self, position: ArrayLike, quaternion: ArrayLike | None, frame: str) -> None:
        """Set the goal. The quaternion is (x, y, z, w), and None keeps the present goal's.

        No `frame` means the expert's.
        """
        if frame not in ("", self._frame):
            raise UnknownNameError("frame", frame, [self._frame])
        point = np.asarray(position, dtype=float)
        if point.shape != (3,) or not np.abs(point).max() < _FARTHEST:
            raise InputError(f"a target's position must be three numbers, in m, not {point}.")
        turn = self._goal.rotation if quaternion is None else self._turn_to(quaternion)
        self._goal = Pose(np.zeros(3) if self._point is None else point - self._point, turn)

    def _turn_to(self, quaternion: ArrayLike) -> Rotation:
        values = np.asarray(quaternion, dtype=float)
        if values.shape != (4,) or not 0.5 < np.linalg.norm(values) < 2:
            raise InputError(f"a target's orientation must be a unit quaternion, not {values}.")
        wanted = Rotation.from_quat(values)
        if self._rotation is not None:
            return wanted * self._rotation.inv()
        if self._axis is not None:
            return _least_turn(self._axis[1], wanted.apply(self._axis[0]))
        return Rotation.identity()

    @property
    def is_moving(self) -> bool:
        return self._now is not self._goal

    def advance(self, distance: float, angle: float) -> None:
        """Go straight toward the goal, by at most this far in m and in rad."""
        shift = self._goal.position - self._now.position
        turn = (self._goal.rotation * self._now.rotation.inv()).as_rotvec()
        length, arc = float(np.linalg.norm(shift)), float(np.linalg.norm(turn))
        if length <= distance and arc <= angle:
            self._now = self._goal
            return
        share = min(distance / max(length, 1e-300), angle / max(arc, 1e-300))
        rotation = Rotation.from_rotvec(share * turn) * self._now.rotation
        self._now = Pose(self._now.position + share * shift, rotation)

    def objects(self) -> list[Pose]:
        """Where each object frame of the expert is now, depth first."""
        shift, turn = self._now
        return [
            Pose(self._pivot + shift + turn.apply(position - self._pivot), turn * rotation)
            for position, rotation in self._objects
        ]

    def expert(self) -> Expert:
        """The expert as it stands now."""
        transform = _with_objects(self._expert.transform, iter(self.objects()))
        return msgspec.structs.replace(self._expert, transform=transform)


def _means(expert: Expert, robot: Robot, poses: Array) -> Iterator[tuple[spec.Placed, Array]]:
    """Each placed part of the expert's transform, with the mean of its values."""
    mean, first = centre(expert.distribution), 0
    for part in (
        expert.transform.of if isinstance(expert.transform, spec.Stack) else [expert.transform]
    ):
        rows = slice(first, first := first + part.size(robot))
        if isinstance(part, spec.Placed) and mean is not None:
            yield part, mean[rows]
        else:
            for inner in placed_parts(part):
                yield inner, evaluate(robot, inner, poses).value.mean(axis=0)


def _with_objects(transform: spec.Spec, objects: Iterator[Pose]) -> spec.Spec:
    if isinstance(transform, spec.Placed):
        position, rotation = next(objects)
        return msgspec.structs.replace(
            transform,
            object_position=tuple(position.tolist()),
            object_rotation=tuple(rotation.as_rotvec().tolist()),
        )
    return transform.with_inner([_with_objects(p, objects) for p in transform.inner().values()])


def _least_turn(start: Array, end: Array) -> Rotation:
    axis = np.cross(start, end)
    angle = np.arctan2(np.linalg.norm(axis), start @ end)
    if np.linalg.norm(axis) < 1e-9:  # In line, so that any axis across them serves.
        axis = np.linalg.svd(end[None])[2][-1]
    return Rotation.from_rotvec(angle * axis / np.linalg.norm(axis))
