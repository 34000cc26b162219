"""From experts to the shapes that they hold. What counts as held is asked of `holding`."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import msgspec
import numpy as np

from poe_control.guide import transforms as spec
from poe_control.guide.forms import Form, Gaussian, Mixture, ProMP, Wall
from poe_control.guide.geometry import curves
from poe_control.guide.geometry.attitudes import axis_attitude, rotation_attitudes
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.coordinates import coordinates, subject
from poe_control.guide.geometry.frames import View, unit
from poe_control.guide.geometry.shapes import (
    Choice,
    Circle,
    Limit,
    Line,
    Place,
    Plane,
    Point,
    Quantity,
    Relation,
    Shape,
    Sphere,
)
from poe_control.guide.guide import Situation
from poe_control.guide.holding import wide_sigma
from poe_control.robot.robot import Robot

_POSITIONS = (spec.Position, spec.CentreOfMass)
_SAME_POINT = 0.005  # m. Two experts whose offsets were learned apart still mean one point.


def find_shapes(situation: Situation, robot: Robot) -> list[Shape]:
    """All that the situation's experts hold, the highest priority first."""
    shapes: list[Shape] = []
    for priority in sorted({expert.priority for expert in situation.experts}):
        level = [
            shape
            for expert in situation.experts
            if expert.priority == priority
            for shape in _shapes(expert.name, expert.transform, expert.distribution, robot)
        ]
        shapes += _with_circles(level)
    return shapes


def _shapes(name: str, transform: spec.Spec, form: Form, robot: Robot) -> list[Shape]:
    if isinstance(transform, spec.Projection):
        return _shapes(name, transform.of, form, robot)
    if parts := list(_parts(transform, robot)):
        shapes = [s for part, at in parts for s in _shapes(name, part, _marginal(form, at), robot)]
        if isinstance(form, Gaussian):
            apart = sum(_rank(part, _marginal_gaussian(form, at), robot) for part, at in parts)
            if (tied := _rank(transform, form, robot) - apart) > 0:
                shapes.append(Relation(expert=name, name=subject(transform, robot), count=tied))
        return shapes
    match form:
        case Gaussian():
            return _gaussian_shapes(name, transform, form, robot)
        case Wall():
            return list(_limits(name, transform, form, robot))
        case Mixture():
            return _mixture_shapes(name, transform, form, robot)
    if isinstance(transform, _POSITIONS):
        return [curves.movement_curve(form, View.of(name, transform))]
    what = subject(transform, robot)
    return [Relation(expert=name, name=what, count=len(form.noise), duration=form.duration)]


def _parts(transform: spec.Spec, robot: Robot) -> Iterator[tuple[spec.Spec, slice]]:
    """The transforms that a stack or a pose is made of, and where each lies in y."""
    parts: list[spec.Spec] = list(transform.of) if isinstance(transform, spec.Stack) else []
    if isinstance(transform, spec.Pose):
        fields = msgspec.structs.asdict(transform)
        parts = [spec.Position(**fields), spec.Rotation(**fields)]
    start = 0
    for part in parts:
        yield part, slice(start, start := start + part.size(robot))


def _marginal_gaussian(gaussian: Gaussian, at: slice) -> Gaussian:
    return Gaussian(mean=gaussian.mean[at], covariance=[r[at] for r in gaussian.covariance[at]])


def _marginal(form: Form, at: slice) -> Form:
    match form:
        case Gaussian():
            return _marginal_gaussian(form, at)
        case Wall():
            return Wall(lower=form.lower[at], upper=form.upper[at], sigma=form.sigma[at])
        case Mixture():
            components = [_marginal_gaussian(component, at) for component in form.components]
            return Mixture(weights=form.weights, components=components)
    kept = np.arange(np.size(form.weights)).reshape(len(form.weights), -1)[:, at].ravel()
    covariance = form.weight_covariance and [
        [form.weight_covariance[i][j] for j in kept] for i in kept
    ]
    return ProMP(
        duration=form.duration,
        weights=[row[at] for row in form.weights],
        weight_covariance=covariance,
        noise=[row[at] for row in form.noise[at]],
    )


def _band(transform: spec.Spec, gaussian: Gaussian, robot: Robot) -> Band:
    mean = np.array(gaussian.mean)
    return Band.of(mean, np.array(gaussian.covariance), wide_sigma(transform, robot, mean))


def _rank(transform: spec.Spec, gaussian: Gaussian, robot: Robot) -> int:
    return len(_band(transform, gaussian, robot).rows)


def _gaussian_shapes(
    name: str, transform: spec.Spec, gaussian: Gaussian, robot: Robot
) -> list[Shape]:
    band, inner = _band(transform, gaussian, robot), transform
    while isinstance(inner, spec.Linear):
        band, inner = band.before(np.array(inner.matrix)), inner.of
    if not band.rows.any():
        return []
    view = View.of(name, inner)
    match inner:
        case spec.Position() | spec.CentreOfMass():
            return [_flat_place(band, view)]
        case spec.Axis() | spec.Pointing():
            return [axis_attitude(inner, band, view)]
        case spec.Rotation() | spec.Orientation():
            return [*rotation_attitudes(inner, band, view)]
        case spec.LogDistance():
            radius, centre = float(np.exp(band.centre[0])), view.place(inner.target)
            sigma = radius * band.principal()[0]
            return [
                Sphere(centre=centre, radius=radius, sigma=sigma, loose=band.loose, **view.owner)
            ]
        case spec.Network(of=spec.Position() | spec.CentreOfMass()) if inner is transform:
            return [curves.network_place(inner, gaussian, band, View.of(name, inner.of))]
        case spec.Network():
            return [Relation(expert=name, name=subject(inner, robot), count=len(band.rows))]
    return _quantities(name, transform, gaussian, robot)


def _flat_place(band: Band, view: View) -> Place:
    sigma, axes = band.principal()
    axes = axes @ view.rotation.T
    common = {"centre": view.place(band.centre), "sigma": sigma, "loose": band.loose, **view.owner}
    if len(sigma) == 1:
        return Plane(normal=axes[0], **common)
    return Line(direction=axes[2], **common) if len(sigma) == 2 else Point(**common)


def _quantities(name: str, transform: spec.Spec, gaussian: Gaussian, robot: Robot) -> list[Shape]:
    """The values of y that are held each by itself, then whatever ties the others together."""
    mean, covariance = np.array(gaussian.mean), np.array(gaussian.covariance)
    wide = wide_sigma(transform, robot, mean)
    shapes: list[Shape] = []
    for i, coordinate in enumerate(coordinates(transform, robot)):
        band = Band.of(mean[[i]], covariance[[i]][:, [i]], wide[[i]])
        if len(band.rows):
            shapes.append(
                Quantity(
                    expert=name,
                    name=coordinate.name,
                    unit=coordinate.unit,
                    value=float(mean[i]),
                    sigma=float(np.sqrt(covariance[i, i])),
                    loose=band.loose,
                )
            )
    if (tied := _rank(transform, gaussian, robot) - len(shapes)) > 0:
        shapes.append(Relation(expert=name, name=subject(transform, robot), count=tied))
    return shapes


def _mixture_shapes(name: str, transform: spec.Spec, mixture: Mixture, robot: Robot) -> list[Shape]:
    options = [_gaussian_shapes(name, transform, each, robot) for each in mixture.components]
    if not any(options):
        return []
    if all(each.mean == mixture.components[0].mean for each in mixture.components):
        tightest = np.argmin([np.trace(each.covariance) for each in mixture.components])
        lets_go = not all(options)
        return [msgspec.structs.replace(shape, lets_go=lets_go) for shape in options[tightest]]
    if isinstance(transform, _POSITIONS):
        curve = curves.mixture_curve(mixture.components, View.of(name, transform))
        thin = np.median([_rank(transform, each, robot) for each in mixture.components]) >= 2
        if curve and thin:
            return [curve]
    weights = [weight / sum(mixture.weights) for weight in mixture.weights]
    return [Choice(expert=name, weights=weights, options=options)]


def _limits(name: str, transform: spec.Spec, wall: Wall, robot: Robot) -> Iterator[Limit]:
    inner = transform.of if isinstance(transform, spec.Linear) else transform
    rows = np.array(transform.matrix) if isinstance(transform, spec.Linear) else np.eye(3)
    view = View.of(name, inner)
    for i, coordinate in enumerate(coordinates(transform, robot)):
        bounds, sigma = [wall.lower[i], wall.upper[i]], wall.sigma[i]
        if bounds == [None, None]:
            continue
        fields = {"name": coordinate.name, "unit": coordinate.unit, **view.owner}
        if isinstance(inner, _POSITIONS) and (length := float(np.linalg.norm(rows[i]))):
            normal = view.rotation @ unit(rows[i])
            height = float(normal @ view.position)
            bounds = [None if bound is None else bound / length + height for bound in bounds]
            fields |= {"name": "height", "unit": "m", "normal": normal}
            sigma /= length
        elif isinstance(transform, spec.LogDistance):
            bounds = [None if bound is None else float(np.exp(bound)) for bound in bounds]
            fields |= {"name": "distance", "unit": "m", "centre": view.place(transform.target)}
            sigma *= max(bound or 0 for bound in bounds)
        yield Limit(lower=bounds[0], upper=bounds[1], sigma=sigma, **fields)


def _with_circles(shapes: list[Shape]) -> list[Shape]:
    """Put a circle in place of a sphere and a plane that hold the same point and cut each other."""
    spheres = [shape for shape in shapes if isinstance(shape, Sphere)]
    planes = [shape for shape in shapes if isinstance(shape, Plane)]
    for sphere, plane in product(spheres, planes):
        height = (sphere.centre - plane.centre) @ plane.normal
        if (
            (sphere.frame, sphere.relative_to) == (plane.frame, plane.relative_to)
            and np.linalg.norm(np.subtract(sphere.offset, plane.offset)) < _SAME_POINT
            and abs(height) < sphere.radius
        ):
            radius = float(np.sqrt(sphere.radius**2 - height**2))
            radial = np.hypot(sphere.sigma * sphere.radius, plane.sigma * height) / radius
            fields: dict[str, Any] = msgspec.structs.asdict(sphere) | {
                "centre": sphere.centre - height * plane.normal,
                "radius": radius,
                "sigma": np.sort(np.concatenate([radial, plane.sigma])),
                "loose": sphere.loose or plane.loose,
            }
            circle = Circle(normal=plane.normal, partner=plane.expert, **fields)
            return _with_circles([circle if s is sphere else s for s in shapes if s is not plane])
    return shapes
