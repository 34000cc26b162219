"""How the hand turns along the path of a fixture."""

import numpy as np

from poe_control.arrays import Array
from poe_control.guide import wording as say
from poe_control.guide.geometry import figures as draw
from poe_control.guide.geometry.band import upright
from poe_control.guide.geometry.frames import View, nearest_rotation, rotation_vector, unit
from poe_control.guide.geometry.orientations import Direction, Orientation, OrientationShape
from poe_control.guide.geometry.shapes import Track
from poe_control.robot.names import body_name
from poe_control.robot.robot import Robot

_ALL = 0.95  # The share of a path's length that counts as all of it.
_STEADY = 2.0  # In σ: an orientation that changes less along the path counts as constant.
_ARROWS, _ARROW = 7, 0.05  # How many are drawn, and their length in m.


class Turning(OrientationShape, frozen=True, kw_only=True, tag="turning"):
    """An orientation that is held along a path, and changes along it or is free in places.

    Attributes:
        angle: The most that it turns away from where it is first held.
        axis: If the link spins freely, its axis about which. Then `angle` is that axis's tilt.
        about: If only one turn is held, the link's axis of that.
        share: Of the path's length, over which it is held, between `start` and `end`, in m.
        gaps: Whether it is free in places between those.
        uneven: Whether more turns than these, or fewer, are held in places.
        points: (M, 3). A few on that part of the path, with the `rotations` there, (M, 3, 3).
    """

    angle: float
    axis: Array | None = None
    about: Array | None = None
    share: float
    start: float
    end: float
    gaps: bool
    uneven: bool
    points: Array
    rotations: Array

    def how(self, robot: Robot) -> str:
        who, verb = body_name(self.frame or robot.tool, robot), "turns"
        if self.axis is not None:
            who, verb = self.own_axis(self.axis, robot), "tilts"
        text = f"{who} {verb} by up to {say.amount(self.angle, 'rad')}"
        text += " on the way" * (self.share >= _ALL)
        if self.about is not None:
            text = f"the turn about {self.own_axis(self.about, robot)} is held"
        elif self.angle < _STEADY * self.sigma.max():
            axis = np.eye(3)[2] if self.axis is None else self.axis
            heading = say.heading(unit((self.rotations @ axis).mean(0)))
            text = f"{self.own_axis(axis, robot)} points {heading}"
            text += f" and {who} does not turn" if self.axis is None else ""
        if self.share >= _ALL:
            return text
        where = f"{say.span(1000 * self.start, 1000 * self.end, 0)} mm along the path"
        return f"{'in places ' if self.gaps else ''}{where}, {text}"

    def free_motion(self) -> str | None:
        if self.uneven:
            return "turns freely only in the directions in which the takes differed"
        if self.about is not None:
            return "otherwise turns freely"
        free = ["spins freely about that axis"] * (self.axis is not None)
        return " and ".join(free + ["turns freely elsewhere"] * (self.share < _ALL)) or None

    def figures(self, shown: Array) -> list[draw.Figure]:
        axes = self.rotations @ (np.eye(3)[2] if self.axis is None else self.axis)
        return [draw.Arrow(p - _ARROW * a, p) for p, a in zip(self.points, axes, strict=True)]


def turning_shape(
    knots: Track, covariances: Array, along: Array, wide: float, view: View
) -> OrientationShape | None:
    """What the (K, 3, 3) covariances hold, at knots that lie so far `along` a path."""
    variances, axes = np.linalg.eigh(covariances)
    counts = (variances < wide**2).sum(1)
    if not counts.any():
        return None
    # The sentence is about as many directions as are usually held, and where they are.
    count = int(np.median(counts[counts > 0]))
    held = counts >= count
    # Those directions may drift along the path. The σ is that about the axes that are named.
    tight = axes[held, :, :count]
    usual = np.linalg.eigh((tight @ tight.swapaxes(1, 2)).sum(0))[1].T[::-1]
    named = usual[:count] @ covariances[held] @ usual[:count].T
    sigma = np.sqrt(np.median(np.linalg.eigvalsh(named), axis=0))
    rotations, axis = knots.rotations[held], None
    turns = rotation_vector(rotations[0].T @ rotations)
    if count == 2:
        axis = upright(usual[2])
        turns = np.arccos(np.clip(rotations @ axis @ (rotations[0] @ axis), -1, 1))[:, None]
    angle = float(np.linalg.norm(turns, axis=1).max())
    length, total = _length(held, along), max(float(along[-1]), 1e-12)
    uneven = _length((counts > 0) & (counts != count), along) > (1 - _ALL) * total
    start, end = along[held][[0, -1]].tolist()

    common = {"sigma": sigma, **view.owner}
    if length >= _ALL * total and count > 1 and not uneven and angle < _STEADY * sigma.max():
        if axis is None:
            return Orientation(rotation=nearest_rotation(rotations.mean(0)), **common)
        return Direction(axis=axis, direction=unit((rotations @ axis).mean(0)), **common)
    few = np.unique(np.searchsorted(along[held], np.linspace(start, end, _ARROWS)))
    return Turning(
        angle=angle,
        axis=axis,
        about=upright(usual[0]) if count == 1 else None,
        share=length / total,
        start=start,
        end=end,
        gaps=length < _ALL * (end - start),
        uneven=uneven,
        points=knots.points[held][few],
        rotations=rotations[few],
        **common,
    )


def _length(knots: np.ndarray, along: Array) -> float:
    """Of the part of a path that lies about the knots which this mask picks."""
    return float(np.diff(along) @ (knots[1:] / 2 + knots[:-1] / 2))
