"""What candidates are fitted to, and what a fitted one is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from poe_control.arrays import Array
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import GaussianFamily
from poe_control.guide.geometry.frames import cross_matrix
from poe_control.guide.geometry.shapes import SpatialShape, Track
from poe_control.guide.guide import Expert
from poe_control.learning.discovery.posture import least_sigma
from poe_control.learning.evidence import Evidence, mean_weight
from poe_control.robot.kinematics import Kinematics
from poe_control.robot.robot import Robot
from poe_control.robot.structure import flange

Mask = NDArray[np.bool_]

HELD = 0.6  # The largest σ of a constraint, as a share of the σ from which a direction is free.


@dataclass(frozen=True)
class Poses:
    """N demonstrations, with the pose and the Jacobian of the link `flange` in each.

    Attributes:
        situation: (N,). Each pose's index into the names `situations`, in rising order.
        tool, tool_axis: The tool centre point and its z axis, in the flange's frame.
    """

    robot: Robot
    flange: str
    situations: list[str]
    q: Array
    position: Array
    rotation: Array
    jacobian: Array
    situation: NDArray[np.intp]
    tool: Array
    tool_axis: Array
    sample_weight: float

    @staticmethod
    def of(kinematics: Kinematics, evidence: Sequence[Evidence]) -> "Poses":
        robot, q = kinematics.robot, np.concatenate([part.poses for part in evidence])
        arm, home = kinematics(tensor(q)), kinematics(tensor([robot.home]))
        rotation, position, jacobian = (part.numpy() for part in arm.pose(flange(robot)))
        mount, tool = home.pose(flange(robot)), home.pose(robot.tool)
        return Poses(
            robot=robot,
            flange=flange(robot),
            situations=[part.name for part in evidence],
            q=q,
            position=position,
            rotation=rotation,
            jacobian=jacobian,
            situation=np.repeat(np.arange(len(evidence)), [len(part.poses) for part in evidence]),
            tool=((tool.position[0] - mount.position[0]) @ mount.rotation[0]).numpy(),
            tool_axis=(tool.rotation[0, :, 2] @ mount.rotation[0]).numpy(),
            sample_weight=mean_weight(evidence),
        )

    def __len__(self) -> int:
        return len(self.q)

    def keeping(self, rows: Mask | NDArray[np.intp]) -> "Poses":
        names = ("q", "position", "rotation", "jacobian", "situation")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @cached_property
    def least_sigma(self) -> Array:
        """(dof,). Of the posture expert."""
        return least_sigma(self.robot, [self.q[group] for group in self.groups()])

    @property
    def several(self) -> bool:
        return len(self.situations) > 1

    def groups(self) -> Iterator[Mask]:
        return (self.situation == s for s in range(len(self.situations)))

    def points(self, offset: Array) -> Array:
        return self.position + self.rotation @ offset


class Deviation(NamedTuple):
    """How far each pose is from a constraint, (N, c) in m or rad, and its (N, c, dof) Jacobian."""

    residual: Array
    jacobian: Array


@dataclass(frozen=True)
class Constraint:
    """A fitted candidate: one of `shapes` for each situation, which holds the flange's `offset`.

    Attributes:
        parameters: How many numbers were fitted.
        experts: Makes the experts that hold it. The last has its name.
        unknown_tool: Whether `offset` was fitted too.
        is_spread: Whether the poses use the freedom that it leaves. If not, another fits better:
            a short line is a point, and pointing from one distance is a pivot.
        winding: How many times over it crosses the region of the poses. Each crossing takes its
            share of the product's mass, which an approximation at each pose does not see. So
            does a stretch with no poses on it.
    """

    shapes: Sequence[SpatialShape]
    offset: Array
    parameters: int
    experts: Callable[[], list[Expert]]
    unknown_tool: bool = False
    is_spread: bool = True
    winding: float = 1.0

    def wide(self, robot: Robot) -> float:
        """The σ from which a direction is free."""
        return robot.thresholds.length if self.shapes[0].unit == "m" else robot.thresholds.angle

    def deviation(self, poses: Poses) -> Deviation:
        levers, turning = poses.rotation @ self.offset, poses.jacobian[:, 3:]
        moving = poses.jacobian[:, :3] - cross_matrix(levers) @ turning
        parts = [
            shape.deviation(Track(poses.position[group] + levers[group], poses.rotation[group]))
            for shape, group in zip(self.shapes, poses.groups(), strict=True)
        ]
        residual, slopes = map(np.concatenate, zip(*parts, strict=True))
        return Deviation(residual, slopes[..., :3] @ moving + slopes[..., 3:] @ turning)


Fitter = Callable[[Poses], Constraint]


def gaussian(
    covariance: Literal["isotropic", "diagonal", "full"],
    *per_situation: Any,
    several: bool = False,
    **more: Any,
) -> GaussianFamily:
    """With `several` situations, the parameters `per_situation` are learned for each."""
    return GaussianFamily(covariance=covariance, per_situation=per_situation * several, **more)


def rounded(vector: Array) -> Any:
    return tuple((np.round(vector, 5) + 0.0).tolist())
