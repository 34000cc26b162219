"""The guide's markers as shapes in MuJoCo's window."""

from itertools import pairwise

import mujoco
import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from poe_control.arrays import Array

_SHAPE = mujoco.mjtGeom
_GRID = (0.45, 0.47, 0.5, 1.0)


def draw_floor(scene: mujoco.MjvScene) -> None:
    for at in np.linspace(-1, 1, 11):
        _connect(scene, _SHAPE.mjGEOM_LINE, 1.0, [at, -1, 0], [at, 1, 0], _GRID)
        _connect(scene, _SHAPE.mjGEOM_LINE, 1.0, [-1, at, 0], [1, at, 0], _GRID)


def draw_marker(scene: mujoco.MjvScene, marker: Marker, origin: Array, rotation: Array) -> None:
    """`origin` and `rotation` are the pose of the link that the marker is given in."""
    colour = (marker.color.r, marker.color.g, marker.color.b, marker.color.a)
    given = [[p.x, p.y, p.z] for p in marker.points or [marker.pose.position]]
    points = origin + np.array(given) @ rotation.T
    match marker.type:
        case Marker.SPHERE:
            _add(scene, _SHAPE.mjGEOM_SPHERE, [marker.scale.x / 2] * 3, points[0], colour)
        case Marker.ARROW | Marker.LINE_STRIP:
            shape = _SHAPE.mjGEOM_ARROW if marker.type == Marker.ARROW else _SHAPE.mjGEOM_CAPSULE
            for start, end in pairwise(points):
                _connect(scene, shape, marker.scale.x / 2, start, end, colour)
        case Marker.TRIANGLE_LIST:
            for corner, *ends in points.reshape(-1, 3, 3):
                for first, second in (ends - corner, ends[::-1] - corner):  # Both of its faces.
                    normal = np.cross(first, second)
                    if area := np.linalg.norm(normal):
                        axes = np.column_stack([first, second, normal / area])
                        _add(scene, _SHAPE.mjGEOM_TRIANGLE, [1, 1, 1], corner, colour, axes)


def _add(
    scene: mujoco.MjvScene,
    shape: int,
    size: ArrayLike,
    position: ArrayLike,
    colour: ArrayLike,
    axes: Array | None = None,
) -> mujoco.MjvGeom:
    scene.ngeom = min(scene.ngeom + 1, scene.maxgeom)
    geom = scene.geoms[scene.ngeom - 1]
    mujoco.mjv_initGeom(
        geom,
        shape,
        np.array(size, dtype=float),
        np.array(position, dtype=float),
        (np.eye(3) if axes is None else axes).ravel(),
        np.array(colour, dtype=np.float32),
    )
    return geom


def _connect(
    scene: mujoco.MjvScene,
    shape: int,
    width: float,
    start: ArrayLike,
    end: ArrayLike,
    colour: ArrayLike,
) -> None:
    geom = _add(scene, shape, np.zeros(3), start, colour)
    mujoco.mjv_connector(geom, shape, width, np.array(start, float), np.array(end, float))
