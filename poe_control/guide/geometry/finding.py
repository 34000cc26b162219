"""From experts to the shapes that they hold. What counts as held is asked of `holding`."""

from collections.abc import Iterator

import msgspec
import numpy as np

from poe_control.guide import transforms as spec
from poe_control.guide.forms import Form, Gaussian, Mixture, Path, ProMP, Wall
from poe_control.guide.geometry import curves
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.frames import View
from poe_control.guide.geometry.orientations import axis_shape, rotation_shape
from poe_control.guide.geometry.paths import path_shapes
from poe_control.guide.geometry.positions import intersected, position_shape
from poe_control.guide.geometry.shapes import Shape
from poe_control.guide.geometry.values import Choice, Quantity, Relation, limits
from poe_control.guide.guide import Situation
from poe_control.robot.robot import Robot

_POSITIONS = (spec.Position, spec.CentreOfMass)


def find_shapes(situation: Situation, robot: Robot) -> list[Shape]:
    """All that the situation's experts hold, the highest priority first."""
    fixture = {name: each.name for each in situation.fixtures for name in each.experts}
    together: dict[tuple[int, str | None], list[Shape]] = {}
    for expert in sorted(situation.experts, key=lambda expert: expert.priority):
        level = together.setdefault((expert.priority, fixture.get(expert.name)), [])
        level += _shapes(expert.name, expert.transform, expert.distribution, robot)
    return [shape for level in together.values() for shape in intersected(level)]


def _shapes(name: str, transform: spec.Spec, form: Form, robot: Robot) -> list[Shape]:
    if isinstance(form, Path):
        return path_shapes(form, transform.wide_sigma(robot), View.of(name, transform))
    if isinstance(transform, spec.Projection):
        return _shapes(name, transform.of, form, robot)
    if parts := list(_parts(transform, robot)):
        shapes = [s for part, at in parts for s in _shapes(name, part, _marginal(form, at), robot)]
        if isinstance(form, Gaussian):
            apart = sum(Band.of(transform, form, robot, at).rank for _, at in parts)
            if (tied := Band.of(transform, form, robot).rank - apart) > 0:
                shapes.append(Relation(expert=name, name=transform.describe(robot), count=tied))
        return shapes
    match form:
        case Gaussian():
            return _gaussian_shapes(name, transform, form, robot)
        case Wall():
            return list(limits(name, transform, form, robot))
        case Mixture():
            return _mixture_shapes(name, transform, form, robot)
    if isinstance(transform, _POSITIONS):
        return [curves.movement_curve(form, View.of(name, transform))]
    what = transform.describe(robot)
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


def _marginal(form: Gaussian | Wall | Mixture | ProMP, at: slice) -> Form:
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


def _gaussian_shapes(
    name: str, transform: spec.Spec, gaussian: Gaussian, robot: Robot
) -> list[Shape]:
    band, inner = Band.of(transform, gaussian, robot), transform
    while isinstance(inner, spec.Linear):
        band, inner = band.before(np.array(inner.matrix)), inner.of
    if not band.rows.any():
        return []
    view = View.of(name, inner)
    if shape := position_shape(inner, band, view):
        return [shape]
    match inner:
        case spec.Axis() | spec.Pointing():
            return [axis_shape(inner, band, view)]
        case spec.Rotation() | spec.Orientation():
            return [held] if (held := rotation_shape(inner, band, view, robot)) else []
        case spec.Network(of=spec.Position() | spec.CentreOfMass()) if inner is transform:
            return [curves.network_shape(inner, gaussian, band, View.of(name, inner.of))]
        case spec.Network():
            return [Relation(expert=name, name=inner.describe(robot), count=band.rank)]
    return _quantities(name, transform, gaussian, robot)


def _quantities(name: str, transform: spec.Spec, gaussian: Gaussian, robot: Robot) -> list[Shape]:
    """The values of y that are held each by itself, then whatever ties the others together."""
    shapes: list[Shape] = []
    for i, coordinate in enumerate(transform.coordinates(robot)):
        band = Band.of(transform, gaussian, robot, slice(i, i + 1))
        if band.rank:
            shapes.append(
                Quantity(
                    expert=name,
                    name=coordinate.name,
                    unit=coordinate.unit,
                    value=float(gaussian.mean[i]),
                    sigma=float(np.sqrt(gaussian.covariance[i][i])),
                    loose=band.loose,
                )
            )
    if (tied := Band.of(transform, gaussian, robot).rank - len(shapes)) > 0:
        shapes.append(Relation(expert=name, name=transform.describe(robot), count=tied))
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
        curve = curves.mixture_curve(mixture.components, View.of(name, transform), robot)
        thin = np.median([Band.of(transform, c, robot).rank for c in mixture.components]) >= 2
        if curve and thin:
            return [curve]
    weights = [weight / sum(mixture.weights) for weight in mixture.weights]
    return [Choice(expert=name, weights=weights, options=options)]
