"""From guide/markers back to the figures that they draw."""

from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from poe_control.guide.geometry.figures import Arrow, Ball, Figure, Sheet, Stroke


def figures_of(array: MarkerArray) -> Iterator[Figure]:
    for marker in array.markers:
        if marker.action != Marker.ADD or marker.ns.startswith("takes/"):
            continue
        points = np.array([[p.x, p.y, p.z] for p in marker.points or [marker.pose.position]])
        link = marker.header.frame_id
        match marker.type:
            case Marker.SPHERE:
                yield Ball(points[0], marker.scale.x / 2, link=link)
            case Marker.LINE_STRIP:
                yield Stroke(points, link=link)
            case Marker.TRIANGLE_LIST:
                yield Sheet(points.reshape(-1, 3, 3), link=link)
            case Marker.ARROW:
                yield Arrow(points[0], points[1], link=link)
