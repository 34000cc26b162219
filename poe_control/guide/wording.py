"""Shapes in plain words, with lengths in mm, places in m and angles in degrees."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.geometry import shapes as held
from poe_control.guide.geometry.coordinates import body_name, link_name, point_name
from poe_control.robot.robot import Robot

_ALIGNED = math.radians(0.5)  # A direction this close to an axis goes by the axis's name.
_NEARLY = math.radians(10)
_MOST_OPTIONS = 4


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def vector(values: Iterable[float], decimals: int) -> str:
    return f"({', '.join(number(value, decimals) for value in values)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float, unit: held.Unit) -> str:
    """An SI value in mm or degrees, to a tenth while it is small."""
    if not unit:
        return f"{value:.3g}".replace("-", "−")
    scaled = 1000 * value if unit == "m" else math.degrees(value)
    decimals = 0 if abs(scaled) >= 9.95 else 2 if 0 < abs(scaled) < 0.095 else 1
    return number(scaled, decimals) + (" mm" if unit == "m" else "°")


def sentence(shape: held.Shape, robot: Robot) -> str:
    """What the shape holds, without a capital or a full stop."""
    match shape:
        case held.Place():
            who = point_name(shape.frame, shape.offset, robot)
            text = f"{who} {_place(shape)}, {_within(shape.sigma, 'm')}"
        case held.Attitude():
            text = f"{_attitude(shape, robot)}, {_within(shape.sigma, 'rad')}"
        case held.Quantity():
            value = amount(shape.value, shape.unit)
            text = f"{shape.name} stays at {value}, {_within(shape.sigma, shape.unit)}"
        case held.Limit():
            text = _limit(shape, robot)
        case held.Relation(duration=None):
            text = f"{counted(shape.count, 'combination')} of {shape.name} must stay as shown"
        case held.Relation():
            text = f"a movement of {shape.name} is played over {shape.duration:.3g} s"
        case held.Choice():
            text = _choice(shape, robot)
    if shape.relative_to is not None:
        text = f"seen from {link_name(shape.relative_to, robot)}, {text}"
    text += " (shown so wide that it is held only loosely)" if shape.loose else ""
    return text + (", and is let go if pushed well away" if shape.lets_go else "")


def _within(sigma: ArrayLike, unit: held.Unit) -> str:
    values = np.atleast_1d(sigma)
    if values.max() < 2 * values.min():
        return f"within {amount(np.sqrt(np.mean(values**2)), unit)}"
    least = amount(values.min(), unit).removesuffix(" mm")
    return f"within {least} to {amount(values.max(), unit)}"


def _at(point: Array) -> str:
    return f"{vector(point, 3)} m"


def _angle_to(direction: Array, axis: int) -> float:
    """Between the direction and a base axis, whichever way either points."""
    return math.acos(min(abs(direction[axis]), 1.0))


def _axis(direction: Array) -> str:
    """Such as "z", "−x" or "(0.71, 0.00, 0.71)"."""
    nearest = int(np.abs(direction).argmax())
    if _angle_to(direction, nearest) < _ALIGNED:
        return ("−" if direction[nearest] < 0 else "") + "xyz"[nearest]
    return vector(direction, 3)


def _heading(direction: Array) -> str:
    tilt, way = _angle_to(direction, 2), "up" if direction[2] > 0 else "down"
    if tilt < _ALIGNED:
        return f"straight {way}"
    hint = f" ({amount(tilt, 'rad')} from straight {way})" if tilt < _NEARLY else ""
    return f"along {_axis(direction)}{hint}"


def _flat(noun: str, normal: Array, where: str) -> str:
    """A plane or a circle, by how it lies."""
    tilt = _angle_to(normal, 2)
    if tilt < _ALIGNED:
        return f"a level {noun} {where}"
    kind = "an upright" if tilt > math.pi / 2 - _ALIGNED else "a"
    hint = f" ({amount(tilt, 'rad')} from level)" if kind == "a" else ""
    return f"{kind} {noun} {where} with normal {_axis(normal)}{hint}"


def _place(shape: held.Place) -> str:
    match shape:
        case held.Point():
            return f"stays at {_at(shape.centre)}"
        case held.Line():
            if _angle_to(shape.direction, 2) < _ALIGNED:
                return f"stays on a vertical line through {_at(shape.centre)}"
            return f"stays on a line through {_at(shape.centre)} along {_axis(shape.direction)}"
        case held.Plane():
            return "stays on " + _flat("plane", shape.normal, f"through {_at(shape.centre)}")
        case held.Sphere() | held.Circle():
            where = f"of radius {amount(shape.radius, 'm')} about {_at(shape.centre)}"
            if isinstance(shape, held.Circle):
                return "stays on " + _flat("circle", shape.normal, where)
            return f"stays on a sphere {where}"
        case held.Curve():
            length = amount(np.linalg.norm(np.diff(shape.points, axis=0), axis=1).sum(), "m")
            ends = f"from {_at(shape.points[0])} to {_at(shape.points[-1])}"
            if shape.duration is not None:
                return f"is led along a path {length} long {ends} in {shape.duration:.3g} s"
            if shape.closed:
                return f"stays on a closed path {length} long around {_at(shape.points.mean(0))}"
            return f"stays on a path {length} long {ends}"
    assert isinstance(shape, held.Surface)
    return f"stays on a curved surface around {_at(shape.points.mean(axis=(0, 1)))}"


def _attitude(shape: held.Attitude, robot: Robot) -> str:
    frame = shape.frame or robot.tool
    body = body_name(frame, robot)
    owner = "the tool" if frame == robot.tool else link_name(frame, robot)
    if isinstance(shape, held.Orientation):
        if shape.about is not None:
            return f"{body} does not turn about {_axis(shape.about)}"
        x, _, z = shape.rotation.T
        return (
            f"{body} keeps its orientation, with {owner}'s z axis "
            f"{_heading(z)} and its x axis {_heading(x)}"
        )
    assert isinstance(shape, held.Direction | held.Aim)
    axis = f"{owner}'s {_axis(shape.axis)} axis"
    angle = amount(shape.angle, "rad")
    if isinstance(shape, held.Aim):
        if any(shape.offset[:2]):
            axis += f", drawn through {point_name(frame, shape.offset, robot)},"
        return f"{axis} points {f'{angle} away from' if shape.angle else 'at'} {_at(shape.target)}"
    if not shape.angle:
        return f"{axis} points {_heading(shape.direction)}"
    if max(abs(shape.angle - math.pi / 2), _angle_to(shape.direction, 2)) < _ALIGNED:
        return f"{axis} stays level"
    return f"{axis} stays {angle} from pointing {_heading(shape.direction)}"


def _limit(shape: held.Limit, robot: Robot) -> str:
    who, where, least, most = shape.name, "", "above", "below"
    if shape.normal is not None:
        who = point_name(shape.frame, shape.offset, robot)
        where = f" along {_axis(shape.normal)}"
    elif shape.centre is not None:
        who = point_name(shape.frame, shape.offset, robot)
        where, least, most = f" from {_at(shape.centre)}", "at least", "at most"
    lower, upper = (
        None if b is None else amount(b, shape.unit) for b in (shape.lower, shape.upper)
    )
    within = _within(shape.sigma, shape.unit)
    if lower and upper:
        return f"soft walls keep {who} between {lower} and {upper}{where}, {within}"
    bound = f"{least} {lower}" if lower else f"{most} {upper}"
    return f"a soft wall keeps {who} {bound}{where}, {within}"


def _choice(shape: held.Choice, robot: Robot) -> str:
    ranked = sorted(zip(shape.weights, shape.options, strict=True), key=lambda pair: -pair[0])
    options = [
        f"({weight:.0%}) " + (" and ".join(sentence(s, robot) for s in option) or "nothing is held")
        for weight, option in ranked[:_MOST_OPTIONS]
    ]
    if len(ranked) > _MOST_OPTIONS:
        options.append(f"one of {len(ranked) - _MOST_OPTIONS} more")
    return f"the nearest of {len(ranked)} alternatives holds: " + "; or ".join(options)
