"""How well each expert fits: what was shown and what was sampled, beside what is held."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pinocchio

from poe_control.arrays import Array
from poe_control.control.transforms import evaluate
from poe_control.guide import transforms as spec
from poe_control.guide.forms import Gaussian, Wall
from poe_control.guide.geometry import shapes as held
from poe_control.guide.geometry.coordinates import coordinates
from poe_control.guide.geometry.frames import across
from poe_control.guide.geometry.track import Track, track
from poe_control.guide.guide import Expert, Situation
from poe_control.guide.holding import directions, wide_sigma
from poe_control.guide.transforms import Matrix
from poe_control.report.scene import thinned
from poe_control.robot.robot import Robot

_MOST_POSES = 300
_MOST_VALUES = 24


@dataclass(frozen=True)
class Measure:
    """One number for each pose, in SI units.

    Attributes:
        band: Where the guide holds it: one σ about its centre, or between walls. None if free.
    """

    name: str
    unit: held.Unit
    values: Array
    band: tuple[float, float] | None = None


@dataclass(frozen=True)
class Comparison:
    """A measure, and its values for the poses of each kind."""

    measure: Measure
    shown: Array
    sampled: Array
    stray: Array


def comparisons(
    expert: Expert, shapes: list[held.Shape], situation: Situation, robot: Robot
) -> list[Comparison]:
    """Distances and angles from the expert's shapes, or if it has none in space, its own values."""
    kinds = situation.demonstrations, situation.samples, situation.strays
    groups = [thinned(poses, _MOST_POSES) for poses in kinds]
    poses = [pose for group in groups for pose in group]
    own = [s for s in shapes if expert.name in (s.expert, getattr(s, "partner", None))]
    if not poses or (own and all(shape.expert != expert.name for shape in own)):
        return []
    model = robot.model()
    measures = [each for shape in own for each in _from_shape(shape, track(model, poses, shape))]
    ends = np.cumsum([len(group) for group in groups])[:-1]
    return [
        Comparison(measure, *np.split(measure.values, ends))
        for measure in measures or _from_values(expert, poses, robot)[:_MOST_VALUES]
    ]


def _held(name: str, unit: held.Unit, values: Array, sigma: Array) -> Measure:
    spread = float(np.sqrt(np.mean(sigma**2)))
    return Measure(name, unit, values, (-spread, spread))


def _from_shape(shape: held.Shape, found: Track) -> Iterator[Measure]:
    if isinstance(shape, held.Place):
        yield from _distances(shape, found.points)
    elif isinstance(shape, held.Attitude):
        yield from _angles(shape, found)


def _distances(shape: held.Place, points: Array) -> Iterator[Measure]:
    offsets = points - getattr(shape, "centre", 0)
    match shape:
        case held.Point():
            for name, values in zip("xyz", offsets.T, strict=True):
                yield _held(f"off the point, in {name}", "m", values, shape.sigma)
        case held.Line():
            for name, axis in zip(("one way", "the other"), across(shape.direction), strict=True):
                yield _held(f"off the line, {name}", "m", offsets @ axis, shape.sigma)
            along = offsets @ shape.direction
            yield Measure("along the line", "m", along - along.mean())
        case held.Plane():
            yield _held("off the plane", "m", offsets @ shape.normal, shape.sigma)
            for name, axis in zip(("one way", "the other"), across(shape.normal), strict=True):
                yield Measure(f"along the plane, {name}", "m", (points - points.mean(0)) @ axis)
        case held.Sphere():
            gaps = np.linalg.norm(offsets, axis=1) - shape.radius
            yield _held("off the sphere", "m", gaps, shape.sigma)
        case held.Circle():
            gaps = np.linalg.norm(np.cross(offsets, shape.normal), axis=1) - shape.radius
            yield _held("off the circle, outwards", "m", gaps, shape.sigma)
            yield _held("off the circle's plane", "m", offsets @ shape.normal, shape.sigma)
        case held.Curve():
            starts, steps = shape.points[:-1], np.diff(shape.points, axis=0)
            away = points[:, None] - starts
            shares = (away * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-18)
            gaps = np.linalg.norm(away - shares.clip(0, 1)[..., None] * steps, axis=2).min(axis=1)
            yield Measure("from the path", "m", gaps, (0, float(np.linalg.norm(shape.sigma))))


def _angles(shape: held.Attitude, found: Track) -> Iterator[Measure]:
    if isinstance(shape, held.Orientation):
        turns = np.array([pinocchio.log3(r @ shape.rotation.T) for r in found.rotations])
        axes = dict(zip("xyz", np.eye(3), strict=True))
        for name, axis in axes.items() if shape.about is None else [("that axis", shape.about)]:
            yield _held(f"turned about {name}", "rad", turns @ axis, shape.sigma)
        return
    assert isinstance(shape, held.Direction | held.Aim)
    if isinstance(shape, held.Aim):
        actual = np.einsum("nij,ni->nj", found.rotations, shape.target - found.points)
        wanted = shape.axis
    else:
        actual, wanted = found.rotations @ shape.axis, shape.direction
    ahead, aside = actual @ wanted, actual @ across(wanted).T
    if shape.angle:
        angles = np.arctan2(np.linalg.norm(aside, axis=1), ahead) - shape.angle
        yield _held("off the held angle", "rad", angles, shape.sigma)
        return
    for name, values in zip(("one way", "the other"), aside.T, strict=True):
        yield _held(f"off the axis, {name}", "rad", np.arctan2(values, ahead), shape.sigma)


def _from_values(expert: Expert, poses: Matrix, robot: Robot) -> list[Measure]:
    transform, form = expert.transform, expert.distribution
    if any(isinstance(part, spec.Projection | spec.Custom) for part in transform.parts()):
        return []
    values = evaluate(robot, transform, poses).value
    bands: list[tuple[float, float] | None] = [None] * values.shape[1]
    if isinstance(form, Gaussian):
        wide = wide_sigma(transform, robot, form.mean)
        for i, variance in enumerate(np.diag(form.covariance)):
            if directions([[variance]], wide[[i]]).hold.any():
                bands[i] = form.mean[i] - variance**0.5, form.mean[i] + variance**0.5
    elif isinstance(form, Wall):
        for i, (low, high) in enumerate(zip(form.lower, form.upper, strict=True)):
            if (low, high) != (None, None):
                bands[i] = -np.inf if low is None else low, np.inf if high is None else high
    return [
        Measure(coordinate.name.removeprefix("joint "), coordinate.unit, column, band)
        for coordinate, column, band in zip(
            coordinates(transform, robot), values.T, bands, strict=True
        )
    ]
