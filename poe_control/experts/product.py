"""The unnormalised product of experts, p̃(q) = Πₘ pₘ(yₘ(q)), with joint limits and priorities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal, eye, tensor, uniform
from poe_control.experts.densities import Density, WallDensity
from poe_control.experts.densities.base import Quadratic
from poe_control.experts.small_matrices import congruence, inverse, times
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.robot.kinematics import Kinematics

# A joint limit is a wall whose σ is this share of the range, set 3 σ inside it.
_LIMIT_SOFTNESS = 0.002
# Singular values of stacked Jacobians below this leave room for lower priorities.
_NULLSPACE_DAMPING = 0.01


class Expert(NamedTuple):
    transform: Transform[Any]
    density: Density
    priority: int = 1


class Local(NamedTuple):
    """log p̃ near each of B configurations.

    With priorities there is no density, only a gradient: each level's is filtered by the
    nullspace of those above. What the filter takes out is Jᵀ multipliers, with J the Jacobian of
    `guarded`. So along a step, the filtered gradient adds up to
    Δ log_density − ∫ multipliers · d guarded.

    Attributes:
        log_density: (B,). Unfiltered.
        gradient: (B, dof).
        metric: (B, dof, dof). The Gauss-Newton stand-in for the negative Hessian.
        guarded: (B, D). The values of the experts that have a level below them.
        multipliers: (B, D).
    """

    log_density: Tensor
    gradient: Tensor
    metric: Tensor
    guarded: Tensor
    multipliers: Tensor


@dataclass(frozen=True)
class Product:
    """Experts over a box of configurations, from `lower` to `upper`.

    Those of the lowest priority are raised to the `power`, which lets a sampler fade them in.
    """

    kinematics: Kinematics
    experts: Sequence[Expert]
    lower: Tensor
    upper: Tensor
    limit_blur: float = 0.0
    power: float = 1.0

    @staticmethod
    def of(kinematics: Kinematics, experts: Sequence[Expert]) -> "Product":
        robot = kinematics.robot
        return Product(kinematics, experts, tensor(robot.lower), tensor(robot.upper))

    @property
    def dof(self) -> int:
        return len(self.lower)

    @cached_property
    def levels(self) -> list[list[int]]:
        """The experts' indices by priority, the highest first."""
        priorities = [expert.priority for expert in self.experts]
        return [
            [m for m, p in enumerate(priorities) if p == level] for level in sorted(set(priorities))
        ]

    def highest(self, levels: int) -> "Product":
        """Without the experts below that many levels."""
        kept = sorted(m for level in self.levels[:levels] for m in level)
        return replace(self, experts=[self.experts[m] for m in kept])

    @cached_property
    def limits(self) -> WallDensity:
        sigma = _LIMIT_SOFTNESS * (self.upper - self.lower)
        wall = WallDensity(self.lower + 3 * sigma, self.upper - 3 * sigma, sigma)
        return wall.blurred(tensor(self.limit_blur))

    def uniform(self, count: int, generator: torch.Generator) -> Tensor:
        return torch.lerp(self.lower, self.upper, uniform(generator, count, self.dof))

    def values(self, q: Tensor) -> list[Tensor]:
        arm = self.kinematics(q)
        return [expert.transform.value(arm) for expert in self.experts]

    def terms(self, q: Tensor, values: Sequence[Tensor] | None = None) -> Tensor:
        """(B, M + 1): each expert's log-density, then that of the joint limits."""
        pairs = zip(self.experts, self.values(q) if values is None else values, strict=True)
        terms = [expert.density.log_density(y) for expert, y in pairs]
        if self.power != 1:
            for m in self.levels[-1]:
                terms[m] = self.power * terms[m]
        return torch.stack([*terms, self.limits.log_density(q)], 1)

    def log_density(self, q: Tensor) -> Tensor:
        return self.terms(q).sum(1)

    def local(self, q: Tensor) -> Local:
        arm = self.kinematics(q)
        log_density, gradient, stiffness = self.limits.separable(q)
        metric = torch.diag_embed(stiffness)
        above: list[Linearised] = []
        guarded = multipliers = q.new_zeros(len(q), 0)
        for level in self.levels:
            parts = [self.experts[m].transform.linearise(arm) for m in level]
            # The first level adds straight to the sums. Any other is filtered on its way.
            pull, curvature = (0 * gradient, 0 * metric) if above else (gradient, metric)
            for m, (y, jacobian) in zip(level, parts, strict=True):
                near = self.experts[m].density.quadratic(y)
                if self.power != 1 and level is self.levels[-1]:
                    near = Quadratic(*(self.power * part for part in near))
                log_density += near.log_density
                pull += times(jacobian, near.gradient, transposed=True)
                curvature += congruence(jacobian, near.curvature)
            if above:
                stacked = torch.cat([part.jacobian.expand(len(q), -1, -1) for part in above], 1)
                nullspace = _nullspace(stacked)
                pull = times(nullspace, pull)
                gradient += pull
                metric += congruence(nullspace, curvature)
                guarded = torch.cat([part.value for part in above], 1)
                earlier, multipliers = multipliers, times(stacked, pull) / _NULLSPACE_DAMPING**2
                multipliers[:, : earlier.shape[1]] += earlier
            above += [part for m, part in zip(level, parts, strict=True) if self._takes_room(m)]
        return Local(log_density, gradient, metric, guarded, multipliers)

    def unexplained(
        self, values: Sequence[Tensor], weights: Tensor, columns: Tensor, owners: Tensor
    ) -> Tensor:
        """Take from each column what the values of higher priorities explain.

        A lower expert cannot move a higher one's value, so that part of a change in its
        log-density must not reweight samples. `owners` gives the expert of each of the (B, C)
        `columns`, and the regression weighs the rows by `weights`, which sum to 1. It is linear,
        with a square along the direction in which the level's log-density changes most.
        """
        above: list[Tensor] = []
        for level in self.levels:
            if above:
                features = torch.cat(above, 1)
                height = sum(self.experts[m].density.log_density(values[m])[:, None] for m in level)
                bend = _explained(features, weights, tensor(height)).square()
                own = columns * torch.isin(owners, torch.tensor(level))
                columns = columns - _explained(torch.cat([features, bend], 1), weights, own)
            above += [values[m] for m in level if self._takes_room(m)]
        return columns

    def _takes_room(self, m: int) -> bool:
        """A wall is an inequality, which leaves every direction to lower priorities."""
        return not isinstance(self.experts[m].density, WallDensity)


def _explained(features: Tensor, weights: Tensor, columns: Tensor) -> Tensor:
    """The columns' weighted least-squares fit by the features, less its mean."""
    features, columns = features - weights @ features, columns - weights @ columns
    gram = features.mT * weights @ features
    diagonal(gram).mul_(1 + 1e-4).add_(1e-14)
    return features @ torch.linalg.solve(gram, features.mT * weights @ columns)


def _nullspace(jacobian: Tensor) -> Tensor:
    """I − J⁺J, with the damped pseudo-inverse."""
    gram = congruence(jacobian, eye(jacobian.shape[1]) / _NULLSPACE_DAMPING**2)
    diagonal(gram).add_(1)
    return inverse(gram)
