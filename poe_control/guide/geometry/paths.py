"""Paths in space. That of a fixture has a width along its length, and may turn the hand."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, Literal

import msgspec
import numpy as np

from poe_control.arrays import Array
from poe_control.guide import forms
from poe_control.guide import wording as say
from poe_control.guide.geometry import figures as draw
from poe_control.guide.geometry.frames import View, across, rotation_matrix, unit
from poe_control.guide.geometry.positions import PositionShape
from poe_control.guide.geometry.shapes import Measure, Shape, Track
from poe_control.guide.geometry.turning import turning_shape
from poe_control.guide.holding import PATH_REACH
from poe_control.robot.names import point_name
from poe_control.robot.robot import Robot

_NARROWING = 1.5  # A funnel is typically this many times as wide as at its end.
_UNEVEN = 2.0  # Widths that differ by this factor get a sentence.
_STEPS = 400  # At which a path is divided into stretches.
_MOST_STRETCHES = 3  # That a sentence lists.
_MOST_CORNERS, _MOST_RINGS, _SIDES = 200, 60, 6

Hold = Literal["firm", "soft", "free"]
_ADVERBS: dict[Hold, str] = {"firm": "held firmly", "soft": "held softly", "free": "free"}


def distances_along(points: Array) -> Array:
    return np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1).cumsum()


class Curve(PositionShape, frozen=True, kw_only=True, tag="path"):
    """A path through `points`, (N, 3). With a `duration`, it is played against time."""

    points: Array
    closed: bool = False
    duration: float | None = None

    slides = "along the path"

    def where(self) -> str:
        length = say.amount(distances_along(self.points)[-1], "m")
        if self.duration is not None:
            return f"is led along a path {length} long {self.ends()} in {self.duration:.3g} s"
        if self.closed:
            return f"stays on a closed path {length} long around {say.at(self.points.mean(0))}"
        return f"stays on a path {length} long {self.ends()}"

    def ends(self) -> str:
        return f"from {say.at(self.points[0])} to {say.at(self.points[-1])}"

    def free_motion(self) -> str | None:
        return super().free_motion() if self.duration is None else None

    def figures(self, shown: Array) -> list[draw.Figure]:
        return [draw.Stroke(self.points[draw.corners(self.points, _MOST_CORNERS)])]

    def measures(self, track: Track) -> Iterator[Measure]:
        starts, steps = self.points[:-1], np.diff(self.points, axis=0)
        away = track.points[:, None] - starts
        shares = (away * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-18)
        gaps = np.linalg.norm(away - shares.clip(0, 1)[..., None] * steps, axis=2).min(axis=1)
        yield Measure("from the path", "m", gaps, (0, float(np.linalg.norm(self.sigma))))


class Stretch(msgspec.Struct, frozen=True, kw_only=True):
    """From `start` to `end`, in m along a path, it has this `hold`, and typically this `sigma`."""

    start: float
    end: float
    hold: Hold
    sigma: Array


class Tube(Curve, frozen=True, kw_only=True, tag="path"):
    """The path of a fixture. Its `sigma` is the median of its widths.

    Attributes:
        widths: (N, 2). The two σ across the path at each of `points`, the tighter first.
        normals: (N, 3). The direction of the tighter.
        funnel: Whether it is soft on the way, and narrows to a firm end.
    """

    length: float
    widths: Array
    normals: Array
    stretches: list[Stretch]
    funnel: bool

    def where(self) -> str:
        if not self.funnel:
            return super().where()
        return (
            f"is led through a funnel {say.amount(self.length, 'm')} long {self.ends()}, "
            f"where it ends {say.within(self.widths[-1], 'm')}"
        )

    def words(self, robot: Robot) -> str:
        holds = [stretch.hold for stretch in self.stretches]
        if holds in (["firm"], ["soft"]):
            return super().words(robot) + ", held softly" * ("soft" in holds) + self._extremes()
        parts = []
        for hold in dict.fromkeys(holds):
            own = [stretch for stretch in self.stretches if stretch.hold == hold]
            lengths = [stretch.end - stretch.start for stretch in own]
            where = say.listed([say.span(1000 * s.start, 1000 * s.end, 0) for s in own]) + " mm"
            if len(own) > _MOST_STRETCHES:
                where = f"in {len(own)} stretches, {say.amount(sum(lengths), 'm')} in all"
            sigma = say.within(np.average([stretch.sigma for stretch in own], 0, lengths), "m")
            parts.append(f"{_ADVERBS[hold]} {where}" + f" ({sigma})" * (hold != "free"))
        who = point_name(self.frame, self.offset, robot)
        return f"{who} {self.where()}. Along the way it is {say.listed(parts)}"

    def _extremes(self) -> str:
        """Where it is firmest and softest, if that differs much: stiffness grows as 1/σ."""
        sigma, along = np.sqrt(np.mean(self.widths**2, axis=1)), distances_along(self.points)
        if sigma.max() < _UNEVEN * sigma.min():
            return ""
        ends = {0: "at its start", len(along) - 1: "at its end"}
        firmest, softest = (
            ends.get(int(row), f"{1000 * along[row]:.0f} mm along it")
            + f" (within {say.amount(sigma[row], 'm')})"
            for row in (sigma.argmin(), sigma.argmax())
        )
        return f". It is firmest {firmest}, and softest {softest}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        """The middle line, and a tube of one σ about it."""
        kept = draw.corners(np.hstack([self.points, self.widths]), _MOST_RINGS)
        points, ahead = self.points[kept], _tangents(self.points)[kept]
        # Each ring starts beside the start of the one before, so that the tube does not twist.
        frames = [across(ahead[0])]
        for tangent in ahead[1:]:
            side = unit(np.cross(tangent, frames[-1][0] + 1e-6))
            frames.append(np.array([np.cross(side, tangent), side]))
        normals, (tight, wide) = self.normals[kept], self.widths[kept].T[..., None, None]
        scale = wide * np.eye(3) + (tight - wide) * normals[:, :, None] * normals[:, None]
        rings = draw.ring(points, np.array(frames) @ scale, _SIDES + 1)

        along = distances_along(self.points)[kept]
        ends = [stretch.end for stretch in self.stretches[:-1]]
        owners = np.searchsorted(ends, (along[1:] + along[:-1]) / 2)
        holds = np.array([self.stretches[owner].hold for owner in owners])
        pieces = draw.triangulate(rings).reshape(len(holds), -1, 3, 3)
        styles: dict[Hold, draw.Style] = {"firm": "guide", "soft": "soft"}
        return super().figures(shown) + [
            draw.Sheet(pieces[holds == hold].reshape(-1, 3, 3), style=style)
            for hold, style in styles.items()
            if hold in holds
        ]


class Segment(Tube, frozen=True, kw_only=True, tag="line"):
    """A line with ends."""

    centre: Array
    direction: Array

    slides = "along the line, between its ends"

    def where(self) -> str:
        length, along = say.amount(self.length, "m"), say.axis_name(self.direction)
        return f"stays on a line {length} long {self.ends()}, along {along}"


class Hinge(Tube, frozen=True, kw_only=True, tag="hinge"):
    """An arc of `angle` about the `axis` through `centre`, by the right-hand rule."""

    centre: Array
    axis: Array
    radius: float
    angle: float

    slides = "along its arc"

    def where(self) -> str:
        upright = say.tilt(self.axis) < say.ALIGNED
        hinge = "an upright hinge" if upright else f"a hinge along {say.axis_name(self.axis)}"
        swing = "all the way round" if self.closed else f"by {say.amount(self.angle, 'rad')}"
        return (
            f"swings {swing} about {hinge} through {say.at(self.centre)}, "
            f"at a radius of {say.amount(self.radius, 'm')}"
        ) + ("" if self.closed else f", {self.ends()}")

    def figures(self, shown: Array) -> list[draw.Figure]:
        pin = self.centre + np.outer([-0.3, 0.3], self.radius * self.axis)
        return [*super().figures(shown), draw.Stroke(pin)]


def path_shapes(path: forms.Path, wide: Array, view: View) -> list[Shape]:
    """What a `path` holds of position and orientation. `wide` is that of its `pose`."""
    knots = np.arange(len(path.positions) + path.closed) % len(path.positions)
    points = view.placed(path.positions)[knots]
    along, sides = distances_along(points), across(_tangents(points))
    covariances = view.rotation @ np.array(path.position_covariances)[knots] @ view.rotation.T
    variances, axes = np.linalg.eigh(sides @ covariances @ sides.transpose(0, 2, 1))

    middles = (np.arange(_STEPS) + 0.5) / _STEPS * along[-1]
    even = np.sqrt([np.interp(middles, along, column) for column in variances.T]).T
    sigma, last = np.median(even, axis=0), np.sqrt(variances[-1, 1])
    fields: dict[str, Any] = view.owner | {
        "points": points,
        "closed": path.closed,
        "sigma": sigma,
        "length": float(along[-1]),
        "widths": np.sqrt(variances),
        "normals": (axes[:, None, :, 0] @ sides)[:, 0],
        "stretches": list(_stretches(even, wide[0], along[-1] / _STEPS)),
        "funnel": bool(
            not path.closed and last < wide[0] < even.max() and _NARROWING * last < sigma[1]
        ),
    }
    tube = Tube(**fields)
    if path.hinge:
        centre, axis = view.placed(path.hinge.centre), view.rotation @ unit(path.hinge.axis)
        rays = (points - centre) @ across(axis).T
        angle = float(np.ptp(np.unwrap(np.arctan2(rays[:, 1], rays[:, 0]))))
        radius = float(np.linalg.norm(rays, axis=1).mean())
        tube = Hinge(centre=centre, axis=axis, radius=radius, angle=angle, **fields)
    elif len(points) == 2:
        tube = Segment(centre=points.mean(0), direction=unit(points[1] - points[0]), **fields)

    track = Track(points, view.rotation @ rotation_matrix(path.rotations)[knots])
    spread = np.array(path.rotation_covariances)[knots]
    turning = turning_shape(track, spread, along, wide[-1], view)
    return [tube, turning] if turning else [tube]


def _tangents(points: Array) -> Array:
    return unit(np.gradient(points, axis=0) + 1e-12)


def _stretches(widths: Array, wide: float, step: float) -> Iterator[Stretch]:
    def hold(row: int) -> Hold:
        tighter, wider = widths[row]
        return "firm" if wider < wide else "soft" if tighter < PATH_REACH * wide else "free"

    for kind, group in groupby(range(len(widths)), hold):
        rows = list(group)
        start, end = float(rows[0] * step), float((rows[-1] + 1) * step)
        yield Stretch(start=start, end=end, hold=kind, sigma=np.median(widths[rows], axis=0))
