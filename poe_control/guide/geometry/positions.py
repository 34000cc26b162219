"""The shapes that a point can be held to. With no `frame`, the point is the centre of mass."""

from collections.abc import Iterator
from itertools import product
from typing import Any, ClassVar

import msgspec
import numpy as np

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide import wording as say
from poe_control.guide.forms import Gaussian
from poe_control.guide.geometry import figures as draw
from poe_control.guide.geometry.band import Band
from poe_control.guide.geometry.frames import View, across, unit, vector3
from poe_control.guide.geometry.shapes import Measure, Shape, SpatialShape, Track, gaussian
from poe_control.robot.names import point_name
from poe_control.robot.robot import Robot

_LARGEST_RADIUS = 1.5  # m. Anything flatter is a plane or a line.
_SAME_POINT = 0.005  # m. Two experts whose offsets were learned apart still mean one point.


class PositionShape(SpatialShape, frozen=True, kw_only=True):
    unit: ClassVar[say.Unit] = "m"
    slides: ClassVar[str | None] = None

    @classmethod
    def fit(cls, points: Array) -> "PositionShape":
        """By least squares, in closed form: a search fits it hundreds of times."""
        raise NotImplementedError

    def gap(self, points: Array) -> tuple[Array, Array]:
        """How far each point is off, (N, c), along the shape's (N, c, 3) unit normals there."""
        raise NotImplementedError

    def where(self) -> str:
        """What the point does, such as "stays on a line …"."""
        raise NotImplementedError

    def deviation(self, track: Track) -> tuple[Array, Array]:
        gaps, normals = self.gap(track.points)
        return gaps, np.concatenate([normals, 0 * normals], -1)

    def residual(self, track: Track) -> Array:
        return self.gap(track.points)[0]

    def words(self, robot: Robot) -> str:
        who = point_name(self.frame, self.offset, robot)
        return f"{who} {self.where()}, {say.within(self.sigma, 'm')}"

    def free_motion(self) -> str | None:
        return self.slides and f"slides freely {self.slides}"


class Flat(PositionShape, frozen=True, kw_only=True):
    """A plane, a line or a point: one, two or three `normals` through `centre`."""

    centre: Array

    @property
    def normals(self) -> Array:
        raise NotImplementedError

    @staticmethod
    def of(centre: Array, axes: Array, held: int) -> "Flat":
        """`axes` are rows, the `held` ones first."""
        if held == 1:
            return Plane(centre=centre, normal=axes[0])
        return Line(centre=centre, direction=axes[2]) if held == 2 else Point(centre=centre)

    @classmethod
    def fit(cls, points: Array) -> "Flat":
        return Flat.of(points.mean(0), principal_axes(points), cls.held)

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[spec.Transform, Gaussian]:
        held = self.normals.T @ self.normals
        covariance = sigma**2 * held + (np.eye(3) - held) @ free @ (np.eye(3) - held)
        return spec.Position(**point), gaussian(self.centre, covariance)

    def gap(self, points: Array) -> tuple[Array, Array]:
        normals = self.normals
        return (points - self.centre) @ normals.T, np.repeat(normals[None], len(points), 0)


class Point(Flat, frozen=True, kw_only=True, tag="point"):
    held, parameters = 3, 3
    gap_names = tuple(f"off the point, in {axis}" for axis in "xyz")

    @property
    def normals(self) -> Array:
        return np.eye(3)

    def where(self) -> str:
        return f"stays at {say.at(self.centre)}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        return [draw.Ball(self.centre)]


class Line(Flat, frozen=True, kw_only=True, tag="line"):
    direction: Array

    held, parameters, slides = 2, 4, "along the line"
    gap_names = "off the line, one way", "off the line, the other"

    @property
    def normals(self) -> Array:
        return across(self.direction)

    def where(self) -> str:
        if say.tilt(self.direction) < say.ALIGNED:
            return f"stays on a vertical line through {say.at(self.centre)}"
        along = say.axis_name(self.direction)
        return f"stays on a line through {say.at(self.centre)} along {along}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        ends = draw.extent(shown - self.centre, self.direction)
        return [draw.Stroke(self.centre + ends[:, None] * self.direction)]

    def measures(self, track: Track) -> Iterator[Measure]:
        yield from super().measures(track)
        yield Measure("along the line", "m", (track.points - track.points.mean(0)) @ self.direction)


class Plane(Flat, frozen=True, kw_only=True, tag="plane"):
    normal: Array

    held, parameters, slides, gap_names = 1, 3, "along the plane", ("off the plane",)

    @property
    def normals(self) -> Array:
        return self.normal[None]

    def where(self) -> str:
        return "stays on " + say.flat("plane", self.normal, f"through {say.at(self.centre)}")

    def figures(self, shown: Array) -> list[draw.Figure]:
        return draw.patch(self.normal, float(self.normal @ self.centre), shown)

    def measures(self, track: Track) -> Iterator[Measure]:
        yield from super().measures(track)
        along = across(self.normal) @ (track.points - track.points.mean(0)).T
        yield Measure("along the plane, one way", "m", along[0])
        yield Measure("along the plane, the other", "m", along[1])


class Sphere(PositionShape, frozen=True, kw_only=True, tag="sphere"):
    centre: Array
    radius: float

    held, parameters, fitted, identified_by = 1, 4, ("centre", "radius"), "radius"
    slides, gap_names = "over the sphere", ("off the sphere",)

    @classmethod
    def fit(cls, points: Array) -> "Sphere":
        centre, radius = _round_fit(points)
        return Sphere(centre=centre, radius=radius)

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[spec.Transform, Gaussian]:
        distance = spec.LogDistance(target=vector3(self.centre), **point)
        return distance, gaussian(np.log([self.radius]), (sigma / self.radius) ** 2)

    def gap(self, points: Array) -> tuple[Array, Array]:
        rays = (points - self.centre)[:, None]
        return np.linalg.norm(rays, axis=2) - self.radius, unit(rays)

    def where(self) -> str:
        radius = say.amount(self.radius, "m")
        return f"stays on a sphere of radius {radius} about {say.at(self.centre)}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        return draw.globe(self.centre, self.radius)


class Circle(PositionShape, frozen=True, kw_only=True, tag="circle"):
    """In a guide, `expert` holds the distance from the centre, and `partner` holds the plane."""

    centre: Array
    normal: Array
    radius: float
    partner: str = ""

    held, parameters, fitted, identified_by = 2, 6, ("centre", "normal", "radius"), "radius"
    slides = "round the circle"
    gap_names = "off the circle's plane", "off the circle, outwards"

    @property
    def axis(self) -> Array:
        return self.normal

    @classmethod
    def fit(cls, points: Array) -> "Circle":
        axes, mean = principal_axes(points), points.mean(0)
        centre, radius = _round_fit((points - mean) @ axes[1:].T)
        return Circle(centre=mean + centre @ axes[1:], radius=radius, normal=axes[0])

    def gap(self, points: Array) -> tuple[Array, Array]:
        heights = (points - self.centre) @ self.normal[:, None]
        rays = points - self.centre - heights * self.normal
        gaps = np.hstack([heights, np.linalg.norm(rays, axis=1, keepdims=True) - self.radius])
        return gaps, np.stack([np.broadcast_to(self.normal, rays.shape), unit(rays)], 1)

    def where(self) -> str:
        size = f"of radius {say.amount(self.radius, 'm')} about {say.at(self.centre)}"
        return "stays on " + say.flat("circle", self.normal, size)

    def figures(self, shown: Array) -> list[draw.Figure]:
        rim = draw.ring(self.centre, self.radius * across(self.normal))
        return [draw.Stroke(rim), draw.Ball(self.centre, draw.Ball.radius / 2)]


class Surface(PositionShape, frozen=True, kw_only=True, tag="surface"):
    """A curved sheet through a grid of `points`, (N, M, 3)."""

    points: Array

    slides = "over the surface"

    def where(self) -> str:
        return f"stays on a curved surface around {say.at(self.points.mean(axis=(0, 1)))}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        return [draw.Sheet(draw.triangulate(self.points))]


# The kinds that learning looks for, in separate poses and in takes.
KINDS: tuple[type[PositionShape], ...] = Point, Line, Plane, Sphere, Circle


def position_shape(transform: spec.Spec, band: Band, view: View) -> PositionShape | None:
    """The shape that this band of the transform's values holds a point to, if any."""
    sigma, axes = band.principal()
    shape: PositionShape | None = None
    if isinstance(transform, spec.Position | spec.CentreOfMass):
        shape = Flat.of(view.placed(band.centre), axes @ view.rotation.T, len(sigma))
    elif isinstance(transform, spec.LogDistance):
        radius = float(np.exp(band.centre[0]))
        shape, sigma = Sphere(centre=view.placed(transform.target), radius=radius), radius * sigma
    return shape and msgspec.structs.replace(shape, sigma=sigma, loose=band.loose, **view.owner)


def intersected(shapes: list[Shape]) -> list[Shape]:
    """A sphere and a plane that hold the same point, and cut each other, hold it on a circle."""
    spheres = [shape for shape in shapes if isinstance(shape, Sphere)]
    for sphere, plane in product(spheres, [s for s in shapes if isinstance(s, Plane)]):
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
            return intersected([circle if s is sphere else s for s in shapes if s is not plane])
    return shapes


def principal_axes(points: Array) -> Array:
    """As rows, the thinnest first."""
    centred = points - points.mean(0)
    return np.linalg.eigh(centred.T @ centred)[1].T


def _round_fit(points: Array) -> tuple[Array, float]:
    """Centre and radius in any dimension, by Taubin's method, which is sound on short arcs."""
    mean = points.mean(0)
    squares = np.square(points - mean).sum(1)
    scale = 2 * np.sqrt(squares.mean()) + 1e-12
    design = np.column_stack([(squares - squares.mean()) / scale, points - mean])
    bend, *normal = np.linalg.eigh(design.T @ design)[1][:, 0]
    bend = np.copysign(max(abs(bend / scale), 0.5 / _LARGEST_RADIUS), bend)
    centre = mean - np.array(normal) / (2 * bend)
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())
