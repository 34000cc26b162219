"""The ways in which a link's orientation can be held."""

import math
from typing import Any, ClassVar

import msgspec
import numpy as np

from poe_control.arrays import Array
from poe_control.guide import transforms as spec
from poe_control.guide import wording as say
from poe_control.guide.forms import Gaussian
from poe_control.guide.geometry import figures as draw
from poe_control.guide.geometry.band import Band, upright
from poe_control.guide.geometry.frames import (
    View,
    across,
    cross_matrix,
    nearest_rotation,
    rotation_matrix,
    rotation_vector,
    unit,
    vector3,
)
from poe_control.guide.geometry.shapes import SpatialShape, Track, gaussian
from poe_control.robot.names import body_name, link_name, point_name
from poe_control.robot.robot import Robot

_ARROW = 0.12  # Its length, m.
# Held entries of a rotation matrix always resist a free turn a little. Beyond this many times
# the threshold, it is free.
_FELT_TURN = 3


class OrientationShape(SpatialShape, frozen=True, kw_only=True):
    unit: ClassVar[say.Unit] = "rad"

    def how(self, robot: Robot) -> str:
        """How the link is turned, such as "the tool's z axis points straight down"."""
        raise NotImplementedError

    def words(self, robot: Robot) -> str:
        return f"{self.how(robot)}, {say.within(self.sigma, 'rad')}"

    def own_axis(self, axis: Array, robot: Robot) -> str:
        """Such as "the tool's z axis"."""
        frame = self.frame or robot.tool
        owner = "the tool" if frame == robot.tool else link_name(frame, robot)
        return f"{owner}'s {say.axis_name(axis)} axis"


class Orientation(OrientationShape, frozen=True, kw_only=True, tag="orientation"):
    """The link keeps the `rotation`, (3, 3), or does so only `about` one direction."""

    rotation: Array
    about: Array | None = None

    held, parameters = 3, 3

    @staticmethod
    def fit(rotations: Array) -> "Orientation":
        return Orientation(rotation=nearest_rotation(rotations.mean(0)))

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[spec.Transform, Gaussian]:
        from scipy.spatial.transform import Rotation  # It is exact at half a turn, too.

        reference = vector3(Rotation.from_matrix(self.rotation).as_rotvec())
        transform = spec.Orientation(reference=reference, **point)
        return transform, gaussian(np.zeros(3), sigma**2 * np.eye(3))

    @property
    def gap_names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(f"turned about {a}" for a in ("xyz" if self.about is None else ["that axis"]))

    def deviation(self, track: Track) -> tuple[Array, Array]:
        axes = np.eye(3) if self.about is None else self.about[None]
        turns = rotation_vector(track.rotations @ self.rotation.T)
        return turns @ axes.T, np.repeat(np.hstack([0 * axes, axes])[None], len(turns), 0)

    def how(self, robot: Robot) -> str:
        body = body_name(self.frame or robot.tool, robot)
        if self.about is not None:
            return f"{body} does not turn about {say.axis_name(self.about)}"
        x, _, z = self.rotation.T
        return (
            f"{body} keeps its orientation, with {self.own_axis(np.eye(3)[2], robot)} "
            f"{say.heading(z)} and its x axis {say.heading(x)}"
        )

    def free_motion(self) -> str | None:
        return None if self.about is None else "turns freely about the other two axes"

    def figures(self, shown: Array) -> list[draw.Figure]:
        axes = self.rotation.T * [[0.5], [0.5], [1]] if self.about is None else [self.about]
        return [draw.Arrow(shown.mean(0), shown.mean(0) + _ARROW * axis) for axis in axes]


class _HeldAxis(OrientationShape, frozen=True, kw_only=True):
    """The link's `axis` lies along some direction or, with an `angle`, on a cone about it."""

    axis: Array
    angle: float = msgspec.field(default_factory=float)  # So that the JSON has it also at 0.

    @property
    def gap_names(self) -> tuple[str, ...]:  # type: ignore[override]
        ways = "off the axis, one way", "off the axis, the other"
        return ("off the held angle",) if self.angle else ways

    def off(self, vectors: Array, middle: Array) -> tuple[Array, Array]:
        """The angles by which unit vectors miss `middle` or its cone, and the ways they do so."""
        normals = across(middle)
        sines = vectors @ normals.T
        angles = np.arctan2(np.linalg.norm(sines, axis=1), vectors @ middle)[:, None]
        if not self.angle:
            return unit(sines) * angles, np.repeat(normals[None], len(vectors), 0)
        outwards = np.cos(angles) * unit(sines) @ normals - np.sin(angles) * middle
        return angles - self.angle, outwards[:, None]

    def free_motion(self) -> str:
        if self.angle and not self.loose:
            return "turns freely in any way that keeps that angle"
        return "spins freely about that axis"


class Direction(_HeldAxis, frozen=True, kw_only=True, tag="direction"):
    """The link's `axis` makes `angle` with `direction`."""

    direction: Array

    held, parameters = 2, 2

    @staticmethod
    def fit(rotations: Array, axis: Array | None = None) -> "Direction":
        """By default, for the axis that moved least."""
        mean = rotations.mean(0)
        axis = steadiest_axis(mean) if axis is None else axis
        return Direction(axis=axis, direction=unit(mean @ axis))

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[spec.Transform, Gaussian]:
        transform = spec.Axis(axis=vector3(self.axis), **point)
        return transform, gaussian(self.direction, sigma**2 * np.eye(3))

    def deviation(self, track: Track) -> tuple[Array, Array]:
        axes = track.rotations @ self.axis
        gaps, normals = self.off(axes, self.direction)
        return gaps, np.concatenate([0 * normals, -normals @ cross_matrix(axes)], -1)

    def how(self, robot: Robot) -> str:
        axis, heading = self.own_axis(self.axis, robot), say.heading(self.direction)
        if not self.angle:
            return f"{axis} points {heading}"
        if max(abs(self.angle - math.pi / 2), say.tilt(self.direction)) < say.ALIGNED:
            return f"{axis} stays level"
        return f"{axis} stays {say.amount(self.angle, 'rad')} from pointing {heading}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        tail, step = shown.mean(0), _ARROW * self.direction
        centre, radius = tail + np.cos(self.angle) * step, _ARROW * np.sin(self.angle)
        rim = draw.Stroke(draw.ring(centre, radius * across(self.direction)))
        return [draw.Arrow(tail, tail + step), rim][: 2 if self.angle else 1]


class Aim(_HeldAxis, frozen=True, kw_only=True, tag="pointing"):
    """The link's `axis` makes `angle` with the line of sight to `target`."""

    target: Array

    held, parameters, fitted, identified_by = 2, 3, ("target",), "target"

    @staticmethod
    def fit(track: Track, axis: Array) -> "Aim":
        """The point that is nearest to all the rays."""
        rays = track.rotations @ axis
        sideways = np.eye(3) * (1 + 1e-6) - rays[:, :, None] * rays[:, None]
        pull = np.einsum("nij,nj->i", sideways, track.points)
        return Aim(axis=axis, target=np.linalg.solve(sideways.sum(0), pull))

    def holding(self, sigma: float, free: Array, **point: Any) -> tuple[spec.Transform, Gaussian]:
        transform = spec.Pointing(axis=vector3(self.axis), target=vector3(self.target), **point)
        return transform, gaussian(np.zeros(3), sigma**2 * np.eye(3))

    def deviation(self, track: Track) -> tuple[Array, Array]:
        rays = self.target - track.points
        gaps, normals = self.off(unit((rays[:, None] @ track.rotations)[:, 0]), self.axis)
        lengths = np.linalg.norm(rays, axis=1)[:, None, None] + spec.SOFTENING
        normals = normals @ track.rotations.transpose(0, 2, 1) / lengths
        return gaps, np.concatenate([-normals, normals @ cross_matrix(rays)], -1)

    def how(self, robot: Robot) -> str:
        axis = self.own_axis(self.axis, robot)
        if any(self.offset[:2]):
            axis += f", drawn through {point_name(self.frame, self.offset, robot)},"
        aim = f"{say.amount(self.angle, 'rad')} away from" if self.angle else "at"
        return f"{axis} points {aim} {say.at(self.target)}"

    def figures(self, shown: Array) -> list[draw.Figure]:
        return [draw.Ball(self.target)]


def steadiest_axis(means: Array) -> Array:
    """The link's axis that moved least, from one or several means of its rotation matrix."""
    return upright(np.linalg.svd(means.reshape(-1, 3))[2][0])


def axis_shape(transform: spec.Axis | spec.Pointing, band: Band, view: View) -> OrientationShape:
    """Both transforms give a unit vector, which stays near one direction or on a cone."""
    axis = unit(transform.axis)
    centre = band.centre + axis if isinstance(transform, spec.Pointing) else band.centre
    sigma, axes = band.principal()
    direction, angle, loose = unit(centre), 0.0, band.loose
    if len(sigma) == 3 or (len(sigma) == 2 and abs(axes[2] @ direction) > 0.9):
        sigma = Band(np.zeros(2), band.rows @ across(direction).T, band.hold).principal()[0]
    else:
        # One of two held directions is along the vector. It resists a swing only a little.
        loose |= len(sigma) == 2
        cone = min(range(len(sigma)), key=lambda i: abs(axes[i] @ direction))
        direction = axes[cone] if axes[cone] @ centre > -1e-2 else -axes[cone]
        angle = float(np.arccos(min(direction @ centre, 1.0)))
        sigma = sigma[[cone]] / max(np.sin(angle), np.sqrt(sigma[cone] / 2))
    common = {"angle": angle, "sigma": sigma, "loose": loose, **view.owner}
    if isinstance(transform, spec.Pointing):
        return Aim(axis=direction, target=view.placed(transform.target), **common)
    return Direction(axis=axis, direction=view.rotation @ direction, **common)


def rotation_shape(
    transform: spec.Rotation | spec.Orientation, band: Band, view: View, robot: Robot
) -> OrientationShape | None:
    """A whole orientation, an axis that the link spins about, one held turn, or nothing."""
    if isinstance(transform, spec.Orientation):
        rotation = rotation_matrix(band.centre) @ rotation_matrix(transform.reference)
        sigma, axes = band.principal()
    else:
        rotation = nearest_rotation(band.centre.reshape(3, 3))
        turns = (cross_matrix(np.eye(3)) @ rotation).reshape(3, 9)
        sigma, axes = Band(np.zeros(3), band.rows @ turns.T, band.hold).principal()
        sigma = sigma[sigma < _FELT_TURN * robot.thresholds.angle]
    rotation, axes = view.rotation @ rotation, axes @ view.rotation.T
    common = {"sigma": sigma, "loose": band.loose, **view.owner}
    if len(sigma) == 2:
        axis = upright(rotation.T @ axes[2])
        return Direction(axis=axis, direction=rotation @ axis, **common)
    about: Array | None = axes[0] if len(sigma) == 1 else None
    return Orientation(rotation=rotation, about=about, **common) if len(sigma) else None
