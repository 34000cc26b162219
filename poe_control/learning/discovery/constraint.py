"""What candidates are fitted to, and what a fitted one is."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array

Mask = NDArray[np.bool_]

HELD = 0.6  # The largest σ of a constraint, as a share of a wide one.


@dataclass(frozen=True)
class Poses:
    """N demonstrations, with the flange's pose and Jacobian in each.

    Attributes:
        situation: (N,). The index of each pose's situation, in order.
        sample_weight: How much of an independent observation a pose is, on average.
        tool, tool_axis: The tool centre point and its z axis, in the flange's frame.
        loops: Whether a motion, if these are one, goes over its own track again.
        least_sigma: (dof,). Of the posture expert.
    """

    q: Array
    position: Array
    rotation: Array
    jacobian: Array
    situation: NDArray[np.intp]
    sample_weight: float
    tool: Array
    tool_axis: Array
    loops: bool
    least_sigma: Array

    def __len__(self) -> int:
        return len(self.q)

    def keeping(self, mask: Mask) -> "Poses":
        names = ("q", "position", "rotation", "jacobian", "situation")
        return replace(self, **{name: getattr(self, name)[mask] for name in names})

    def groups(self) -> Iterator[Mask]:
        return (self.situation == s for s in range(self.situation[-1] + 1))

    def points(self, offset: Array) -> Array:
        return self.position + self.rotation @ offset

    def point_jacobian(self, levers: Array) -> Array:
        """(N, 3, dof), of points that lie `levers` from the flange along the base's axes."""
        return self.jacobian[:, :3] + np.cross(self.jacobian[:, 3:], levers[..., None], axis=1)


@dataclass(frozen=True)
class Deviation:
    """How far each pose is from a constraint, (N, c) in m or rad, and its (N, c, dof) Jacobian."""

    residual: Array
    jacobian: Array


@dataclass(frozen=True)
class Constraint:
    """A fitted candidate.

    Attributes:
        parameters: How many numbers were fitted.
        wide: The σ of a residual that counts as wide.
        lever: How far from the tool centre point it puts the tool, in m.
        is_spread: Whether the poses use the freedom that it leaves. If not, another fits better:
            a short line is a point, and pointing from one distance is a pivot.
        winding: How many times over it crosses the region of the poses. Each crossing takes its
            share of the product's mass, which an approximation at each pose does not see.
        experts: Its entries in a task file, given the names of the flange, tool and situations.
    """

    deviation: Callable[[Poses], Deviation]
    parameters: int
    wide: float
    experts: Callable[["Names"], list[dict[str, Any]]]
    lever: float = 0.0
    is_spread: bool = True
    is_spline: bool = False
    winding: float = 1.0


@dataclass(frozen=True)
class Names:
    flange: str
    tool: str
    situations: list[str]

    def each(self, *keys: str) -> dict[str, Any]:
        """The entry that makes these parameters differ by situation, if there are several."""
        return {"per_situation": list(keys)} if len(self.situations) > 1 else {}


def entry(name: str, transform: dict[str, Any], covariance: str, **options: Any) -> dict[str, Any]:
    distribution = {"type": "gaussian", "covariance": covariance, **options}
    return {"name": name, "transform": transform, "distribution": distribution}


def rounded(vector: Array) -> list[float]:
    return (np.round(vector, 5) + 0.0).tolist()
