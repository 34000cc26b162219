"""What the simulated hand has in mind: stay on a level plane, and point at a target."""

import numpy as np
import pinocchio

from poe_control.arrays import Array

HEIGHT = 0.3  # Of the level plane, m.
MIDDLE = np.array([0.48, 0.0, HEIGHT])
TARGET = np.array([0.52, 0.05, 0.0])
REACH = 0.13  # How far from the middle poses are shown, m.

_SLIP = 0.0015  # How precisely the hand places the tool, m,
_WOBBLE = np.radians(0.7)  # and how precisely it aims.
_SPIN = np.radians(40)


def aiming(position: Array, spin: float = 0.0) -> pinocchio.SE3:
    """The tool at `position` with its z on the target, turned by `spin` about that."""
    z = (TARGET - position) / np.linalg.norm(TARGET - position)
    y = np.cross(z, [np.cos(spin), np.sin(spin), 0.0])
    y /= np.linalg.norm(y)
    return pinocchio.SE3(np.column_stack([np.cross(y, z), y, z]), position)


def good_poses(count: int, generator: np.random.Generator) -> list[pinocchio.SE3]:
    """Poses that fulfil the task about as well as a careful person's would, round the plane."""
    poses = []
    for angle in np.linspace(0, 4 * np.pi, count, endpoint=False):
        radius = REACH * np.sqrt(generator.uniform(0.05, 1))
        position = MIDDLE + radius * np.array([np.cos(angle), np.sin(angle), 0])
        pose = aiming(position, generator.uniform(-_SPIN, _SPIN))
        wobble = pinocchio.exp3(generator.normal(0, _WOBBLE, 3))
        poses.append(
            pinocchio.SE3(wobble @ pose.rotation, position + generator.normal(0, _SLIP, 3))
        )
    return poses


def careless_pose(phase: float) -> pinocchio.SE3:
    """Once round a loop that starts in the middle, and goes 60 mm above and below the plane."""
    angle = np.pi * (1 - np.cos(np.pi * phase))
    offset = [0.09 * np.sin(2 * angle), 0.11 * np.sin(angle), 0.06 * np.sin(3 * angle)]
    return aiming(MIDDLE + offset)


def aim_error(position: Array, rotation: Array) -> float:
    """The angle between the tool's z and the way to the target, rad."""
    way = TARGET - position
    return float(np.arctan2(np.linalg.norm(np.cross(rotation[:, 2], way)), rotation[:, 2] @ way))
