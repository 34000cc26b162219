"""What an expert holds, as bounds on functions of its y. Free directions have no bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation
from torch import Tensor

from poe_control.arrays import Array
from poe_control.control.costs import centre
from poe_control.control.mixture import MixtureCost
from poe_control.control.quadratic import held_directions
from poe_control.experts import rotations
from poe_control.experts.algebra import apply, tensor
from poe_control.experts.transforms.base import Linearised
from poe_control.guide import forms
from poe_control.guide.guide import Expert
from poe_control.robot.robot import Robot

# Where a path is too wide to be held, it still reaches only this many σ to each side.
_TUBE = 3.0
# The end of a path is as firm as a σ of a tenth of the threshold.
_END_FIRMNESS = 10.0
# The cosine of a bend from which a path has a corner.
_CORNER = 0.5


class Bounded(NamedTuple):
    """lower ≤ value ≤ upper, all (B, m) and in σ. `jacobian` is (B, m, dof).

    Equal bounds make an equality.
    """

    value: Tensor
    jacobian: Tensor
    lower: Tensor
    upper: Tensor

    def excess(self) -> Tensor:
        return self.value - self.value.clamp(self.lower, self.upper)


Constraint = Callable[[Linearised], Bounded]


def constraint_of(expert: Expert, robot: Robot) -> Constraint | None:
    """None if the expert holds nothing."""
    form = expert.distribution
    if isinstance(form, forms.Path):
        return _Path(form, robot)
    wide = expert.transform.wide_sigma(robot, centre(form))
    match form:
        case forms.Gaussian():
            rows = _held_rows(form.covariance, wide)
            rows = rows[rows.any(axis=1)]
            return _Box(rows, rows @ form.mean, rows @ form.mean) if len(rows) else None
        case forms.Wall():
            lower = [-np.inf if bound is None else bound for bound in form.lower]
            upper = [np.inf if bound is None else bound for bound in form.upper]
            rows = 1 / np.array(form.sigma)
            return _Box(np.diag(rows), rows * np.minimum(lower, upper), rows * upper)
        case forms.Mixture():
            cost = MixtureCost(form, wide, pull=False)
            return _NearestBox(*map(tensor, (*cost.boxes(), wide))) if cost.holds else None
    raise TypeError(f"{type(form).__name__} is no distribution over poses")


def _held_rows(covariance: ArrayLike, wide: Array) -> Array:
    """rows · (y − mean) is the deviation in σ, with the weight that the arm's spring has."""
    held = held_directions(covariance, wide, pull=False)
    return np.sqrt(held.hold)[:, None] * held.rows


class _Box:
    """lower ≤ rows · y ≤ upper."""

    def __init__(self, rows: Array, lower: Array, upper: Array) -> None:
        self._rows, self._lower, self._upper = tensor(rows), tensor(lower), tensor(upper)

    def __call__(self, y: Linearised) -> Bounded:
        value = apply(self._rows, y.value)
        jacobian = (self._rows @ y.jacobian).expand(len(value), -1, -1)
        return Bounded(value, jacobian, self._lower.expand_as(value), self._upper.expand_as(value))


class _NearestBox:
    """A mixture: |axes[k] · (y / wide − means[k])| ≤ reach[k], for the nearest component k."""

    def __init__(self, means: Tensor, axes: Tensor, sigma: Tensor, reach: Tensor, wide: Tensor):
        holds = reach.isfinite().any(1)  # The wide part of a uni-Gauss would always be nearest.
        self._axes, self._centres = (axes / wide)[holds], apply(axes, means)[holds]
        self._sigma, self._reach = sigma[holds], reach[holds]

    def __call__(self, y: Linearised) -> Bounded:
        offsets = torch.einsum("kij,bj->bki", self._axes, y.value) - self._centres
        # Neighbours on a path overlap. Halving their reach gives each point to the nearer one.
        k = (offsets.abs() - self._reach / 2).relu().square().sum(2).argmin(1)
        sigma = self._sigma[k]
        jacobian = self._axes[k] / sigma[..., None] @ y.jacobian
        reach = self._reach[k] / sigma
        return Bounded(offsets[torch.arange(len(k)), k] / sigma, jacobian, -reach, reach)


class _Path:
    """The nearest straight piece of a path. Progress along it sets the mean pose.

    The values are the deviations of the position and of the rotation, then the progress.
    """

    def __init__(self, form: forms.Path, robot: Robot) -> None:
        first = np.arange(len(form.positions) - (not form.closed))
        last = (first + 1) % len(form.positions)
        points, turns = np.array(form.positions), Rotation.from_rotvec(form.rotations)
        steps, arcs = points[last] - points[first], (turns[first].inv() * turns[last]).as_rotvec()
        wide = np.repeat([robot.thresholds.length, robot.thresholds.angle], 3)

        # Progress is read from the position or, where the tool mostly turns, from the rotation.
        travel = np.hstack([steps, arcs]) / wide
        moves, spins = np.linalg.norm(travel.reshape(-1, 2, 3), axis=2).T
        travel *= np.repeat(np.column_stack([moves >= spins / 4, moves < spins / 4]), 3, axis=1)
        lengths = np.linalg.norm(travel, axis=1, keepdims=True) + 1e-9
        tangents = travel / lengths

        covariances = np.zeros((len(points), 6, 6))
        covariances[:, :3, :3] = form.position_covariances
        covariances[:, 3:, 3:] = form.rotation_covariances
        across = np.eye(6) - tangents[:, :, None] * tangents[:, None]
        scaled = (covariances[first] + covariances[last]) / 2 / np.outer(wide, wide)
        rows, reach = np.zeros((len(first), 6, 6)), np.zeros((len(first), 6))
        for k, covariance in enumerate(across @ scaled @ across + 1e-12 * np.eye(6)):
            for part, tube in ((slice(0, 3), _TUBE), (slice(3, 6), np.inf)):
                held = held_directions(covariance[part, part], np.ones(3), pull=False)
                rows[k, part, part], reach[k, part] = held.rows, np.where(held.hold > 0, 0, tube)

        # Past a gentle bend, the next piece takes over. An end or a corner must stop the progress.
        stops = (tangents * np.roll(tangents, -1, axis=0)).sum(axis=1) < _CORNER
        stops[-1] |= not form.closed
        self._scale = tensor(_END_FIRMNESS * lengths)
        ends = np.where(np.column_stack([np.roll(stops, 1), stops]), [0, 1], [-np.inf, np.inf])
        self._lower = torch.cat([-tensor(reach), tensor(ends[:, :1]) * self._scale], 1)
        self._upper = torch.cat([tensor(reach), tensor(ends[:, 1:]) * self._scale], 1)
        self._starts, self._rotations = tensor(points[first]), tensor(turns[first].as_matrix())
        self._steps, self._arcs = tensor(steps), tensor(arcs)
        self._along, self._rows = tensor(tangents / lengths / wide), tensor(rows / wide)
        self._lever = wide[0] / wide[3] * bool(travel[:, 3:].any())

    def __call__(self, y: Linearised) -> Bounded:
        position, rotation = y.value[:, :3], y.value[:, 3:].unflatten(1, (3, 3))
        k = self._nearest(position, rotation)
        changes = y.jacobian[:, 3:].unflatten(1, (3, 3))
        angular = torch.linalg.cross(rotation[..., None], changes, dim=1).sum(2) / 2

        def deviation(progress: Tensor) -> Linearised:
            """From the mean pose at a fixed progress."""
            inverse = (self._rotations[k] @ rotations.exp(progress * self._arcs[k])).mT
            turn = rotations.log(inverse @ rotation)
            turning = rotations.log_jacobian(turn) @ inverse @ angular
            shift = position - self._starts[k] - progress * self._steps[k]
            return Linearised(
                torch.cat([shift, turn], 1), torch.cat([y.jacobian[:, :3], turning], 1)
            )

        along, scale = self._along[k, None], self._scale[k]
        start = deviation(position.new_zeros(len(k), 1))
        progress, rate = apply(along, start.value), along @ start.jacobian
        value, jacobian = deviation(progress)
        mean_rate = apply(rotations.log_jacobian(value[:, 3:]), self._arcs[k])
        jacobian = jacobian - torch.cat([self._steps[k], mean_rate], 1)[..., None] * rate
        return Bounded(
            torch.cat([apply(self._rows[k], value), scale * progress], 1),
            torch.cat([self._rows[k] @ jacobian, scale[..., None] * rate], 1),
            self._lower[k],
            self._upper[k],
        )

    def _nearest(self, position: Tensor, rotation: Tensor) -> Tensor:
        squares = self._steps.square().sum(1)
        ahead = position @ self._steps.mT - (self._starts * self._steps).sum(1)
        share = (ahead / squares.clamp_min(1e-18)).clamp(0, 1)
        distance = torch.cdist(position, self._starts).square() - share * (
            2 * ahead - share * squares
        )
        if self._lever:
            middles = self._rotations @ rotations.exp(self._arcs / 2)
            distance -= self._lever**2 * rotation.flatten(1) @ middles.flatten(1).mT
        return distance.argmin(1)
