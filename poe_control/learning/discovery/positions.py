"""Candidates for where a point of the tool stays, and the experts that hold each."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.positions import KINDS, Circle, Point, PositionShape, Sphere
from poe_control.guide.guide import Expert
from poe_control.guide.parameters import by_situation, learned
from poe_control.guide.transforms import LogDistance, Position
from poe_control.learning.discovery.constraint import (
    HELD,
    Constraint,
    Fitter,
    Poses,
    gaussian,
    rounded,
)
from poe_control.learning.discovery.search import best_point
from poe_control.learning.path import Spline, fit_spline

# The number of control points of each spline that is tried, and whether it is closed.
_SPLINES = (5, False), (8, False), (12, False), (6, True), (10, True), (16, True)
_OFFSET_STARTS = np.array(
    list(itertools.product((-0.07, 0, 0.07), (-0.07, 0, 0.07), (-0.08, 0.02, 0.12)))
)
_OFFSET_PENALTY = 0.01  # 2 mm of residual for 0.2 m. It decides what the poses leave open.
# The lengths of a line and a circle, in units of their spread. A longer path is penalised.
_ACROSS, _ROUND = 12**0.5, 2 * np.pi
_COMPONENT_LENGTH = 0.03  # m of path for each component of its mixture.


def position_fitters(poses: Poses) -> Iterator[tuple[Fitter, ...]]:
    """Each shape's fit with the tool centre point, and with an unknown tool."""
    fewest = min(group.sum() for group in poses.groups())
    kinds = [partial(_on_shape, kind.fit) for kind in KINDS]
    kinds += [partial(_on_spline, n, closed) for n, closed in _SPLINES if 2.5 * n <= fewest]
    return ((partial(kind, False), partial(kind, True)) for kind in kinds)


def _on_shape(
    fit: Callable[[Array], PositionShape], unknown_tool: bool, poses: Poses
) -> Constraint:
    groups = list(poses.groups())

    def residual(offset: Array) -> Array:
        points = poses.points(offset)
        parts = [fit(points[group]).gap(points[group]) for group in groups]
        # As vectors, which do not flip when a fit happens to reverse its normal.
        vectors = [(gaps[:, None] @ normals).ravel() for gaps, normals in parts]
        return np.concatenate([*vectors, _OFFSET_PENALTY * (offset - poses.tool)])

    offset = best_point(residual, poses.tool + _OFFSET_STARTS) if unknown_tool else poses.tool
    return _constraint([fit(poses.points(offset)[g]) for g in groups], offset, unknown_tool, poses)


def _on_spline(count: int, closed: bool, unknown_tool: bool, poses: Poses) -> Constraint:
    offset = poses.tool
    splines: list[Spline] = []
    for group in poses.groups():  # The first situation finds the tool for all.
        rotations = poses.rotation[group] if unknown_tool and not splines else None
        spline, more = fit_spline(poses.points(offset)[group], rotations, count, closed)
        offset = offset + more
        splines.append(spline)
    return _constraint(splines, offset, unknown_tool, poses)


def _constraint(
    shapes: Sequence[PositionShape], offset: Array, unknown_tool: bool, poses: Poses
) -> Constraint:
    points, first = poses.points(offset), shapes[0]
    free = 3 - first.held
    spreads = np.mean([np.linalg.eigvalsh(np.cov(points[g].T)) for g in poses.groups()], 0)
    winding = 1.0
    if isinstance(first, Spline):
        once = (_ROUND if first.closed else _ACROSS) * np.sqrt(spreads.sum()) + 1e-9
        winding = max(1.0, np.mean([s.length for s in shapes if isinstance(s, Spline)]) / once)
        winding /= 1 - first.empty_share(points[next(poses.groups())])
    return Constraint(
        shapes=shapes,
        offset=offset,
        parameters=len(shapes) * first.parameters + 3 * unknown_tool,
        experts=partial(_experts, shapes, offset if unknown_tool else None, poses),
        unknown_tool=unknown_tool,
        is_spread=not free or spreads[-free] > (HELD * poses.robot.thresholds.length) ** 2,
        winding=winding,
    )


def _experts(shapes: Sequence[PositionShape], offset: Array | None, poses: Poses) -> list[Expert]:
    first, several = shapes[0], poses.several
    tool: dict[str, Any] = {"frame": poses.robot.tool}
    if offset is not None:  # A circle is two experts, which must agree on the tool.
        start = rounded(offset)
        known = isinstance(first, Circle)
        tool = {"frame": poses.flange, "offset": start if known else learned(start=start)}
    isotropic = gaussian("isotropic", "mean", several=several)
    full = partial(gaussian, "full", "mean", "covariance", several=several)
    centres = [rounded(shape.centre) for shape in shapes if isinstance(shape, Sphere | Circle)]

    match first:
        case Point():
            return [Expert(Position(**tool), isotropic, name=first.type)]
        case Sphere():
            target = learned(per_situation=True) if several else learned(start=centres[0])
            return [Expert(LogDistance(target=target, **tool), isotropic, name=first.type)]
        case Circle():
            each = dict(zip(poses.situations, centres, strict=True))
            distance = LogDistance(target=by_situation(each) if several else centres[0], **tool)
            plane = Expert(Position(**tool), full(), name="plane of the circle")
            return [plane, Expert(distance, isotropic, name=first.type)]
        case Spline():
            components = int(np.clip(first.length / _COMPONENT_LENGTH, 2, 30))
            mixture = full(components=components, spline=first.count, closed=first.closed)
            return [Expert(Position(**tool), mixture, name=first.type)]
    transform, _ = first.holding(1.0, np.eye(3), **tool)  # Training finds its Gaussian.
    return [Expert(transform, full(), name=first.type)]
