"""A guide's geometry as RViz markers: the same figures that the report draws."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from poe_control.guide.geometry.figures import Arrow, Ball, Figure, Sheet, Stroke
from poe_control.guide.geometry.sketch import sketch, sketch_takes
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot
from poe_control.ros import topics

# One for each expert, in turn. They stay apart for the colour-blind.
_COLOURS = ((0.0, 0.45, 0.7), (0.9, 0.6, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65))
_SOFT_OPACITY = 0.35  # Of that of a firm part.
# The namespace and the colour of the takes, where they counted and elsewhere.
_TAKES = {"counted": ("takes/counted", (0.84, 0.37, 0.0)), "take": ("takes/other", (0.6, 0.6, 0.6))}
_LINE_WIDTH = 0.004


class MarkerPublisher:
    """Draws only what has changed."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._publisher = node.create_publisher(MarkerArray, topics.MARKERS, topics.LATCHED)
        self._shown: tuple[Situation, bool] | None = None
        self._takes: list[Figure] = []

    @property
    def watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def show(self, situation: Situation, robot: Robot, *, enabled: bool) -> None:
        if self._shown == (situation, enabled):
            return
        same_takes = self._shown is not None and self._shown[0].takes is situation.takes
        self._shown = situation, enabled
        try:
            if not same_takes:  # They are slow to trace, and stay put when a target moves.
                self._takes = sketch_takes(situation, robot)
            self._publisher.publish(markers(situation, robot, enabled=enabled, takes=self._takes))
        except Exception as error:  # The guide must go on, even with no picture.
            self._logger.error(f"The guide cannot be drawn: {error!r}")


def markers(
    situation: Situation, robot: Robot, *, enabled: bool, takes: Sequence[Figure] = ()
) -> MarkerArray:
    """Replace all that was drawn, a namespace for each expert. A guide not in force is faint."""
    looks = {e.name: (e.name, _COLOURS[i % len(_COLOURS)]) for i, e in enumerate(situation.experts)}
    drawn = [Marker(action=Marker.DELETEALL)]
    for figure in (*sketch(situation, robot), *takes):
        marker = _marker(figure)
        marker.header.frame_id, marker.frame_locked, marker.id = figure.link, True, len(drawn)
        marker.ns, (red, green, blue) = _TAKES.get(figure.style) or looks[figure.expert]
        opacity = (0.4 if isinstance(figure, Sheet) else 1.0) * (1.0 if enabled else 0.5)
        opacity *= _SOFT_OPACITY if figure.style == "soft" else 1.0
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=opacity)
        drawn.append(marker)
    return MarkerArray(markers=drawn)


def _marker(figure: Figure) -> Marker:
    match figure:
        case Ball():
            marker = Marker(type=Marker.SPHERE, scale=_scale(*[2 * figure.radius] * 3))
            marker.pose.position = _points(figure.centre)[0]
            return marker
        case Stroke():
            width = _LINE_WIDTH / 4 if figure.style in _TAKES else _LINE_WIDTH
            kind, points, scale = Marker.LINE_STRIP, figure.points, _scale(width, 0, 0)
        case Sheet():
            kind, points, scale = Marker.TRIANGLE_LIST, figure.triangles, _scale(1, 1, 1)
        case Arrow():
            kind, points = Marker.ARROW, np.array([figure.tail, figure.head])
            scale = _scale(_LINE_WIDTH, 3 * _LINE_WIDTH, 5 * _LINE_WIDTH)
        case _:
            raise TypeError(f"no marker draws a {type(figure).__name__}")
    return Marker(type=kind, points=_points(points), scale=scale)


def _scale(x: float, y: float, z: float) -> Vector3:
    return Vector3(x=float(x), y=float(y), z=float(z))


def _points(values: ArrayLike) -> list[Point]:
    rows = np.asarray(values, dtype=float).reshape(-1, 3).tolist()
    return [Point(x=x, y=y, z=z) for x, y, z in rows]
