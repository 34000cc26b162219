"""What is held, but is no position or orientation: single numbers, walls and alternatives."""

from collections.abc import Iterator

import numpy as np

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide import wording as say
from poe_control.guide.forms import Wall
from poe_control.guide.geometry import figures as draw
from poe_control.guide.geometry.frames import View, unit
from poe_control.guide.geometry.shapes import Shape
from poe_control.robot.names import point_name
from poe_control.robot.robot import Robot

_MOST_OPTIONS = 4


class Quantity(Shape, frozen=True, kw_only=True, tag="quantity"):
    """One number that is held, such as a joint's angle."""

    name: str
    unit: say.Unit
    value: float
    sigma: float

    def words(self, robot: Robot) -> str:
        value = say.amount(self.value, self.unit)
        return f"{self.name} stays at {value}, {say.within(self.sigma, self.unit)}"


class Relation(Shape, frozen=True, kw_only=True, tag="relation"):
    """`count` held directions among `name` that have no simpler form, or a timed movement."""

    name: str
    count: int
    duration: float | None = None

    def words(self, robot: Robot) -> str:
        if self.duration is None:
            return f"{say.counted(self.count, 'combination')} of {self.name} must stay as shown"
        return f"a movement of {self.name} is played over {self.duration:.3g} s"


class Choice(Shape, frozen=True, kw_only=True, tag="choice"):
    """The nearest of several `options` is held."""

    weights: list[float]
    options: list[list[Shape]]

    def words(self, robot: Robot) -> str:
        ranked = sorted(zip(self.weights, self.options, strict=True), key=lambda pair: -pair[0])
        options = [
            f"({weight:.0%}) "
            + (" and ".join(shape.sentence(robot) for shape in option) or "nothing is held")
            for weight, option in ranked[:_MOST_OPTIONS]
        ]
        if len(ranked) > _MOST_OPTIONS:
            options.append(f"one of {len(ranked) - _MOST_OPTIONS} more")
        return f"the nearest of {len(ranked)} alternatives holds: " + "; or ".join(options)


class Limit(Shape, frozen=True, kw_only=True, tag="wall"):
    """Soft walls on one number: a height along `normal`, a distance from `centre`, or other."""

    name: str
    unit: say.Unit
    lower: float | None
    upper: float | None
    sigma: float
    normal: Array | None = None
    centre: Array | None = None

    def words(self, robot: Robot) -> str:
        who, where, least, most = point_name(self.frame, self.offset, robot), "", "above", "below"
        if self.normal is not None:
            where = f" along {say.axis_name(self.normal)}"
        elif self.centre is not None:
            where, least, most = f" from {say.at(self.centre)}", "at least", "at most"
        else:
            who = self.name
        lower, upper = (
            None if b is None else say.amount(b, self.unit) for b in (self.lower, self.upper)
        )
        within = say.within(self.sigma, self.unit)
        if lower and upper:
            return f"soft walls keep {who} between {lower} and {upper}{where}, {within}"
        bound = f"{least} {lower}" if lower else f"{most} {upper}"
        return f"a soft wall keeps {who} {bound}{where}, {within}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        bounds = [bound for bound in (self.lower, self.upper) if bound is not None]
        if self.normal is not None:
            return [each for bound in bounds for each in draw.patch(self.normal, bound, shown)]
        if self.centre is not None:
            return [each for bound in bounds for each in draw.globe(self.centre, bound)]
        return []


def limits(name: str, transform: spec.Spec, wall: Wall, robot: Robot) -> Iterator[Limit]:
    inner = transform.of if isinstance(transform, spec.Linear) else transform
    rows = np.array(transform.matrix) if isinstance(transform, spec.Linear) else np.eye(3)
    view = View.of(name, inner)
    for i, coordinate in enumerate(transform.coordinates(robot)):
        bounds, sigma = [wall.lower[i], wall.upper[i]], wall.sigma[i]
        if bounds == [None, None]:
            continue
        fields = {"name": coordinate.name, "unit": coordinate.unit, **view.owner}
        if isinstance(inner, spec.Position | spec.CentreOfMass) and (
            length := float(np.linalg.norm(rows[i]))
        ):
            normal = view.rotation @ unit(rows[i])
            height = float(normal @ view.position)
            bounds = [None if bound is None else bound / length + height for bound in bounds]
            fields |= {"name": "height", "unit": "m", "normal": normal}
            sigma /= length
        elif isinstance(transform, spec.LogDistance):
            bounds = [None if bound is None else float(np.exp(bound)) for bound in bounds]
            fields |= {"name": "distance", "unit": "m", "centre": view.placed(transform.target)}
            sigma *= max(bound or 0 for bound in bounds)
        yield Limit(lower=bounds[0], upper=bounds[1], sigma=sigma, **fields)
