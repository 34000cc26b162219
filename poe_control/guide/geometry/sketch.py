"""A situation as figures: what its experts hold, and the takes that it was learned from."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from poe_control.guide.geometry.figures import Figure, Stroke, corners
from poe_control.guide.geometry.finding import find_shapes
from poe_control.guide.geometry.positions import PositionShape
from poe_control.guide.geometry.shapes import Shape
from poe_control.guide.geometry.track import track
from poe_control.guide.geometry.values import Choice, Quantity, Relation
from poe_control.guide.guide import Situation
from poe_control.guide.transforms import Matrix
from poe_control.robot.robot import Robot

_MOST_POSES = 100
_MOST_CORNERS = 1500  # Of all takes together.


def sketch(situation: Situation, robot: Robot) -> list[Figure]:
    """The figures of all that the situation holds in space."""
    model, figures = robot.model(), []
    for shape in _flattened(find_shapes(situation, robot)):
        if not isinstance(shape, Quantity | Relation):
            poses = poses_on(shape.expert, situation, robot)
            shown = track(model, poses[:: -(-len(poses) // _MOST_POSES)], shape).points
            link = shape.relative_to or robot.links[0]
            figures += [replace(f, expert=shape.expert, link=link) for f in shape.figures(shown)]
    return figures


def sketch_takes(situation: Situation, robot: Robot) -> list[Figure]:
    """A stroke for each part of each take, in the style `counted` where it kept to a fixture."""
    model, point = robot.model(), marked(find_shapes(situation, robot), robot)
    figures: list[Figure] = []
    for take in situation.takes:
        points = track(model, take.positions, point).points
        edges = [time for span in take.spans for time in (span.start, span.end)]
        cuts = np.unique(np.clip([*edges, -np.inf, np.inf], take.times[0], take.times[-1]))
        kept = np.array(take.times)[corners(points, _MOST_CORNERS // len(situation.takes))]
        for start, end in pairwise(cuts):
            times = [start, *kept[(kept > start) & (kept < end)], end]
            part = np.column_stack([np.interp(times, take.times, column) for column in points.T])
            counted = any(span.start <= start and end <= span.end for span in take.spans)
            figures.append(
                Stroke(part, link=robot.links[0], style="counted" if counted else "take")
            )
    return figures


def poses_on(expert: str, situation: Situation, robot: Robot) -> Matrix:
    """Poses that keep to the expert. If it is in a fixture, those of other fixtures do not."""
    everything = situation.demonstrations or situation.samples or [robot.home]
    fixture = next((each for each in situation.fixtures if expert in each.experts), None)
    if fixture is None:
        return everything
    kept = [
        pose
        for take in situation.takes
        for span in take.spans
        for time, pose in zip(take.times, take.positions, strict=True)
        if span.fixture == fixture.name and span.start <= time <= span.end
    ]
    return kept or nearest_to(fixture.name, everything, situation, robot) or everything


def nearest_to(fixture: str, poses: Matrix, situation: Situation, robot: Robot) -> Matrix:
    """Those of the poses that are nearer to this fixture's position than to any other's."""
    if len(situation.fixtures) < 2 or not poses:
        return poses
    model, distances = robot.model(), {}
    for product in situation.products():
        shape = marked(find_shapes(product, robot), robot)
        gaps = [m.values for m in shape.measures(track(model, poses, shape)) if m.band]
        distances[product.fixtures[0].name] = np.linalg.norm(
            gaps or [np.full(len(poses), np.inf)], axis=0
        )
    nearest = distances[fixture] <= np.min(list(distances.values()), axis=0)
    return [pose for pose, near in zip(poses, nearest, strict=True) if near]


def marked(shapes: list[Shape], robot: Robot) -> Shape:
    """The point that stands for a pose: the first that is held, or else the tool centre point."""
    held = (s for s in _flattened(shapes) if isinstance(s, PositionShape))
    return next((s for s in held if s.frame and not s.relative_to), Shape(frame=robot.tool))


def _flattened(shapes: list[Shape]) -> Iterator[Shape]:
    """The shapes, with each choice replaced by those of all its options."""
    for shape in shapes:
        options = shape.options if isinstance(shape, Choice) else [[shape]]
        yield from (each for option in options for each in option)
