"""`project`: the nearest configuration that satisfies what a guide holds.

For each row q₀ it minimises |q − q₀|² subject to the joint limits and the held constraints. A step
is the Gauss-Newton correction of the constraints, plus a pull towards q₀ in their nullspace. The
pull's length follows the curvature along the last step (Barzilai and Borwein, 1988).
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from poe_control.arrays import Array
from poe_control.control.tracker import typical_poses
from poe_control.experts.algebra import diagonal, eye, tensor
from poe_control.experts.small_matrices import congruence, inverse, times
from poe_control.experts.transforms import CustomFunctions, build_transform
from poe_control.files import PathLike
from poe_control.guide.forms import Mixture, Path
from poe_control.guide.guide import Guide, Situation
from poe_control.guide.storage import load_guide
from poe_control.inference.constraints import Bounded, constraint_of
from poe_control.inference.products import with_targets
from poe_control.inference.queries import Configurations, configurations, remembered
from poe_control.inference.seeding import seeded
from poe_control.robot.kinematics import Kinematics

_TOLERANCE = 5e-5  # rad. A shorter step is the last.
_STEPS, _SETTLING_STEPS = 60, 20  # The last ones have no pull, so that they end on the guide.
_LONGEST_STEP = 0.6  # rad
_SINGULAR = 1e-4  # A smaller share of a Jacobian's norm counts as nullspace.
_SATISFIED = 0.5  # σ. A result that is farther from the guide is tried again from elsewhere.
_RESTARTS = 3
_RANK = 100.0  # Between two results, a miss counts this much less with each lower priority.
_LEAST_DAMPING = 0.02
_CHUNK = 4096

T = TypeVar("T", Bounded, "_Step")


def project(
    guide: Guide | PathLike,
    q: Configurations,
    *,
    situation: str | None = None,
    targets: Mapping[str, ArrayLike] | None = None,
    custom: CustomFunctions | None = None,
) -> Array:
    """The configuration nearest to each `q` that satisfies what the guide holds.

    Held directions go to their mean, walls and joint limits are respected, and nothing else
    counts: free directions have no say. Distance is Euclidean in the joints. The search is local,
    so for a `q` that is radians away there may be a nearer one.

    Where experts cannot all be satisfied, a higher priority wins, and equal ones meet at their
    least squares in σ. Of several fixtures the nearest is taken, and of a movement the nearest
    instant.

    Args:
        q: (dof,) or (N, dof), in rad or m. The result has the same shape.
        targets: Moves experts first, as in `sample`.
    """
    guide = load_guide(guide)
    if targets:
        guide = with_targets(guide, situation, targets)
    values = configurations(q, guide.robot)
    rows = tensor(values.reshape(-1, guide.robot.dof))
    projectors = remembered(_projectors, guide, situation, custom)
    with seeded(0) as generator:
        hints = tensor(typical_poses(guide.situation(situation), guide.robot))
        for goals in rows.split(_CHUNK) if len(rows) else ():
            results = [projector.nearest(goals, hints, generator) for projector in projectors]
            best = results[0]
            for result in results[1:]:
                best = _better(goals, best, result)
            goals[:] = best[0]
    return rows.numpy().reshape(values.shape)


def _projectors(guide: Guide, custom: CustomFunctions | None) -> list["_Projector"]:
    kinematics = Kinematics(guide.robot)
    return [_Projector(kinematics, each, custom) for each in guide.situation().products()]


def _better(
    goals: Tensor, one: tuple[Tensor, Tensor], other: tuple[Tensor, Tensor]
) -> tuple[Tensor, Tensor]:
    """Of two results, each (q, misses): the one that misses less, or else the nearer one."""
    wins = (other[0] - goals).norm(dim=1) < (one[0] - goals).norm(dim=1)
    gap = one[1] - other[1]
    wins = torch.where(gap.abs() > _SATISFIED, gap > 0, wins)
    return torch.where(wins[:, None], other[0], one[0]), torch.where(wins, other[1], one[1])


class _Projector:
    """Projects onto one product."""

    def __init__(
        self, kinematics: Kinematics, product: Situation, custom: CustomFunctions | None
    ) -> None:
        robot, self._kinematics = kinematics.robot, kinematics
        self._lower, self._upper = tensor(robot.lower), tensor(robot.upper)
        held = [
            (expert.priority, build_transform(expert.transform, custom), constraint)
            for expert in sorted(product.experts, key=lambda expert: expert.priority)
            if (constraint := constraint_of(expert, robot))
        ]
        self._winds = any(isinstance(e.distribution, Path | Mixture) for e in product.experts)
        self._levels = [list(level) for _, level in groupby(held, key=lambda each: each[0])]

    def nearest(
        self, goals: Tensor, hints: Tensor, generator: torch.Generator
    ) -> tuple[Tensor, Tensor]:
        """The results, and by how many σ each misses the guide."""
        q, misses = self._descend(goals.clamp(self._lower, self._upper), goals)
        for attempt in range(_RESTARTS):
            # A path that winds has many local minima, so it always gets a second start.
            rows = ((misses > _SATISFIED) | (self._winds and not attempt)).nonzero()[:, 0]
            if not len(rows):
                break
            starts = hints[torch.cdist(goals[rows], hints).argmin(1)]
            if attempt:
                shares = 0.2 + 0.6 * torch.rand(len(self._lower), generator=generator).double()
                starts = self._lower.lerp(self._upper, shares).expand_as(starts)
            again = self._descend(starts.clamp(self._lower, self._upper), goals[rows])
            q[rows], misses[rows] = _better(goals[rows], (q[rows], misses[rows]), again)
        return q, misses

    def _bounded(self, q: Tensor) -> list[Bounded]:
        """The constraints of each level, the highest first."""
        arm, levels = self._kinematics(q), []
        for level in self._levels:
            parts = [constraint(transform.linearise(arm)) for _, transform, constraint in level]
            levels.append(Bounded(*(torch.cat(each, 1) for each in zip(*parts, strict=True))))
        return levels

    def _descend(self, q: Tensor, goals: Tensor) -> tuple[Tensor, Tensor]:
        result, misses = q.clone(), q.new_full([len(q)], torch.inf)
        rows, ones = torch.arange(len(q)), q.new_ones(len(q), 1)
        last = _Step(0 * q, 0 * q, ones, _LEAST_DAMPING * ones)
        for count in range(_STEPS + _SETTLING_STEPS):
            levels, wanted = self._bounded(q), (goals - q) * (count < _STEPS)
            last = _bounded_step(levels, self._lower - q, self._upper - q, wanted, last)
            step = last.total()
            length = step.norm(dim=1, keepdim=True)
            after = (q + step * (_LONGEST_STEP / length).clamp_max(1)).clamp(
                self._lower, self._upper
            )
            ended = length[:, 0] <= _TOLERANCE
            if ended.any() or count >= _STEPS:
                miss = q.new_zeros(len(q))
                for rank, level in enumerate(levels):
                    miss += level.excess().norm(dim=1) / _RANK**rank
                # A row that never ends swings between pieces of a path. It keeps its best.
                kept = ended | (miss < misses[rows]) & (count >= _STEPS)
                result[rows[kept]] = torch.where(ended[:, None], after, q)[kept]
                misses[rows[kept]] = miss[kept]
                if not len(going := (~ended).nonzero()[:, 0]):
                    break
                after, goals, rows, last = (
                    after[going],
                    goals[going],
                    rows[going],
                    _rows(last, going),
                )
            q = after
        return result, misses


class _Step(NamedTuple):
    """correction + gain · pull, for each of B rows. `damping` shortens the correction."""

    correction: Tensor
    pull: Tensor
    gain: Tensor
    damping: Tensor

    def total(self) -> Tensor:
        return torch.addcmul(self.correction, self.gain, self.pull)

    def then(self, correction: Tensor, pull: Tensor) -> "_Step":
        """The next step. Its gain and damping come from how the two differ."""
        kept = (self.pull * pull).sum(1, True) / (self.pull.square().sum(1, True) + 1e-300)
        gain = (self.gain / (1 - kept).clamp_min(0.6)).clamp_max(4)
        turned = (self.correction * correction).sum(1, True)
        swings = turned < -0.5 * self.correction.square().sum(1, True)
        damping = (self.damping * torch.where(swings, 4, 0.8)).clamp_min(_LEAST_DAMPING)
        return _Step(correction, pull, gain, damping)


def _rows(fields: T, rows: Tensor) -> T:
    return type(fields)(*(field.index_select(0, rows) for field in fields))


def _bounded_step(
    levels: Sequence[Bounded], below: Tensor, above: Tensor, wanted: Tensor, last: _Step
) -> _Step:
    """A step between `below` and `above`. A bound that it would cross becomes an equality."""
    step = last.then(*_hierarchy(levels, below, above, wanted, last.damping))
    total = step.total()
    # Each pass adds one bound. Walls come first, since they may keep a joint from its limit.
    sets = [*levels, Bounded(0 * total, eye(total.shape[1]), below, above)]
    crossed = torch.zeros(len(total), 1, dtype=torch.bool)
    for index, (value, jacobian, lower, upper) in enumerate(sets):
        if (unequal := lower < upper).any():
            reached = value + times(jacobian, total)
            bound = reached.clamp(lower, upper)
            excess = (reached - bound).abs() * (unequal & ~crossed)
            if excess.max() > 1e-9:
                meets = excess == excess.amax(1, True).clamp_min(1e-9)
                ends = (torch.where(meets, bound, end) for end in (lower, upper))
                sets[index], crossed = Bounded(value, jacobian, *ends), crossed | meets.any(1, True)
    if len(rows := crossed.nonzero()[:, 0]):
        below, above = (end[rows] for end in sets.pop()[2:])
        levels = [_rows(level, rows) for level in sets]
        again = _bounded_step(levels, below, above, wanted[rows], _rows(last, rows))
        for field, new in zip(step, again, strict=True):
            field[rows] = new
    return step


def _hierarchy(
    levels: Sequence[Bounded], below: Tensor, above: Tensor, wanted: Tensor, damping: Tensor
) -> tuple[Tensor, Tensor]:
    """The correction of the equalities, level by level, and the part of `wanted` they allow."""
    free = below < above
    correction, nullspaces = below * ~free, list[Tensor]()

    def allowed(motion: Tensor) -> Tensor:
        for nullspace in reversed(nullspaces):
            motion = times(nullspace, motion)
        return motion * free

    wanted = wanted * free
    for value, jacobian, lower, upper in levels:
        equal = lower == upper
        error = torch.where(equal, lower - value - times(jacobian, correction), 0)
        size = (jacobian.square().sum(2) * equal).sum(1, True).sqrt() + 1e-9
        jacobian = jacobian * (equal / size)[..., None] * free[:, None]
        for nullspace in nullspaces:
            jacobian = jacobian @ nullspace
        gram = congruence(jacobian, eye(jacobian.shape[1]) / _SINGULAR**2)
        diagonal(gram).add_(1)
        remaining = inverse(gram)
        # Damping by the error keeps steps short at a singularity (Sugihara, 2011).
        error = error / size / _SINGULAR**2
        diagonal(gram).add_(damping * error.norm(dim=1, keepdim=True))
        correction += allowed(times(inverse(gram), times(jacobian, error, transposed=True)))
        nullspaces.append(remaining)
        wanted = times(remaining, wanted)
    return correction, allowed(wanted)
