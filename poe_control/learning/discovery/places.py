"""Candidates for where a point of the tool stays."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.positions import Circle, Flat, Sphere
from poe_control.guide.holding import WIDE_LENGTH
from poe_control.learning.discovery.constraint import (
    HELD,
    Constraint,
    Deviation,
    Names,
    Poses,
    entry,
    rounded,
)
from poe_control.learning.discovery.search import best_point
from poe_control.learning.path import Path, fit_path

Shape = Flat | Sphere | Circle | Path
Fitter = Callable[[Poses], Constraint]

_SHAPES: dict[str, Callable[[Array], Shape]] = {
    "point": partial(Flat.fit, held=3),
    "line": partial(Flat.fit, held=2),
    "plane": partial(Flat.fit, held=1),
    "sphere": Sphere.fit,
    "circle": Circle.fit,
}
_OFFSET_STARTS = np.array(
    list(itertools.product((-0.07, 0, 0.07), (-0.07, 0, 0.07), (-0.08, 0.02, 0.12)))
)
_OFFSET_PENALTY = 0.01  # 2 mm of residual for 0.2 m: it settles what the poses leave open.
# The lengths of a line and a circle, in units of their spread. A path pays for being longer.
_ACROSS, _ROUND = 12**0.5, 2 * np.pi
_COMPONENT_LENGTH = 0.03  # m of path for each component of its mixture, given enough poses.


def place_candidates(poses: Poses) -> Iterator[tuple[Fitter, Fitter]]:
    """Each shape's fit with the tool centre point, and with an unknown tool."""
    for kind in _SHAPES:
        yield partial(_on_shape, kind, False), partial(_on_shape, kind, True)
    # Any one motion is a path. It is meant as one only if it goes over its own track.
    if poses.sample_weight == 1 or poses.loops:
        fewest = min(group.sum() for group in poses.groups())
        for count, closed in (
            (5, False),
            (8, False),
            (12, False),
            (6, True),
            (10, True),
            (16, True),
        ):
            if 2.5 * count <= fewest:
                yield (
                    partial(_on_path, count, closed, False),
                    partial(_on_path, count, closed, True),
                )


def _on_shape(kind: str, unknown_tool: bool, poses: Poses) -> Constraint:
    groups = list(poses.groups())

    def fit(offset: Array) -> list[Shape]:
        points = poses.points(offset)
        return [_SHAPES[kind](points[group]) for group in groups]

    def residual(offset: Array) -> Array:
        gaps, normals = _gaps(fit(offset), poses.points(offset), groups)
        # As vectors, which do not flip when a fit happens to turn its normal round.
        return np.append(gaps[:, None] @ normals, _OFFSET_PENALTY * (offset - poses.tool))

    offset = best_point(residual, poses.tool + _OFFSET_STARTS) if unknown_tool else poses.tool
    return _constraint(kind, fit(offset), offset, unknown_tool, poses)


def _on_path(count: int, closed: bool, unknown_tool: bool, poses: Poses) -> Constraint:
    offset = poses.tool
    paths: list[Path] = []
    for group in poses.groups():  # The first situation finds the tool for all.
        rotations = poses.rotation[group] if unknown_tool and not paths else None
        path, more = fit_path(poses.points(offset)[group], rotations, count, closed)
        offset = offset + more
        paths.append(path)
    return _constraint("path", paths, offset, unknown_tool, poses)


def _gaps(
    shapes: Sequence[Shape], points: Array, groups: Sequence[np.ndarray]
) -> tuple[Array, Array]:
    parts = [shape.gap(points[group]) for shape, group in zip(shapes, groups, strict=True)]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _constraint(
    kind: str, shapes: Sequence[Shape], offset: Array, unknown_tool: bool, fitted: Poses
) -> Constraint:
    def deviation(poses: Poses) -> Deviation:
        gaps, normals = _gaps(shapes, poses.points(offset), list(poses.groups()))
        return Deviation(gaps, normals @ poses.point_jacobian(poses.rotation @ offset))

    def experts(names: Names) -> list[dict[str, Any]]:
        tool: dict[str, Any] = {"frame": names.tool}
        if unknown_tool:
            # A circle is two experts, which must agree on the tool.
            known = rounded(offset)
            tool = {
                "frame": names.flange,
                "offset": known if kind == "circle" else {"learn": known},
            }
        return _entries(kind, shapes, tool, names, fitted)

    parameters = sum(shape.parameters for shape in shapes) + 3 * unknown_tool
    free = 3 - deviation(fitted).residual.shape[1]
    spreads = [np.linalg.eigvalsh(np.cov(fitted.points(offset)[g].T)) for g in fitted.groups()]
    is_spread = not free or np.mean(spreads, 0)[-free] > (HELD * WIDE_LENGTH) ** 2
    lever = float(np.linalg.norm(offset - fitted.tool))
    constraint = Constraint(deviation, parameters, WIDE_LENGTH, experts, lever, is_spread)
    if paths := [shape for shape in shapes if isinstance(shape, Path)]:
        once = (_ROUND if paths[0].closed else _ACROSS) * np.sqrt(np.mean(spreads, 0).sum())
        winding = np.mean([path.length for path in paths]) / (once + 1e-9)
        return replace(constraint, is_spline=True, winding=max(1.0, winding))
    return constraint


def _entries(
    kind: str, shapes: Sequence[Shape], tool: dict[str, Any], names: Names, poses: Poses
) -> list[dict[str, Any]]:
    position, distance = {"type": "position", **tool}, {"type": "log_distance", **tool}
    placed = names.each("mean", "covariance")
    centres = [rounded(getattr(shape, "centre", np.zeros(3))) for shape in shapes]
    match shapes[0]:
        case Path() as path:
            count, spline = path.length / _COMPONENT_LENGTH, {}
            if poses.sample_weight == 1:
                spline = {"spline": len(path.controls), "closed": path.closed}
            else:  # A motion leaves no gaps, and shows finer bends than the spline has.
                count = min(count, *(group.sum() / 4 for group in poses.groups()))
            components = int(np.clip(count, 2, 30))
            return [entry(kind, position, "full", components=components, **spline, **placed)]
        case Sphere():
            distance |= {
                "target": "learn" if placed else {"learn": centres[0]},
                **names.each("target"),
            }
            return [entry(kind, distance, "isotropic", **names.each("mean"))]
        case Circle():
            distance["target"] = (
                dict(zip(names.situations, centres, strict=True)) if placed else centres[0]
            )
            radius = entry(kind, distance, "isotropic", **names.each("mean"))
            return [entry("plane of the circle", position, "full", **placed), radius]
    if kind == "point":
        return [entry(kind, position, "isotropic", **names.each("mean"))]
    return [entry(kind, position, "full", **placed)]
