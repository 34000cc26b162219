"""`cover`: a trajectory that spends its time as the product spreads its mass.

With a Gaussian sensor of width `radius` at each time, the trajectory's time average is a mixture
Γ. Gradient descent minimises KL(Γ ‖ p), where p is the product as that sensor sees it.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch
from msgspec.structs import replace
from numpy.typing import NDArray
from torch import Tensor

from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.algebra import normal, tensor
from poe_control.experts.movement import basis_at
from poe_control.experts.product import Product
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide import forms, transforms
from poe_control.guide.guide import Expert, Guide, Situation, Training
from poe_control.guide.storage import load_guide
from poe_control.inference.annealing import draw
from poe_control.inference.products import hints_of, product_of
from poe_control.inference.seeding import seeded

_KNOT_INTERVAL, _MOST_INTERVALS = 0.5, 150  # s
_POINTS_AN_INTERVAL = 4
_SAMPLES = 1024
_STEPS = 400
_MARGIN = 0.9  # Penalties on speed and acceleration set in at this share of the limits.
_TOOL_SPEED = 0.2  # m/s, softly. The torque law lets a guide move the tool at 0.25 m/s at most.
_PERIOD = 0.01  # s between the rows of the result.
_PLAYING_SIGMA = 0.02  # rad
_LONGEST = 3600.0  # s


@dataclass(frozen=True)
class Coverage:
    """`positions` (N, dof) at `times` (N,), from rest to rest, and a `guide` that plays them."""

    times: NDArray[np.float64]
    positions: NDArray[np.float64]
    guide: Guide


def cover(
    guide: Guide | PathLike,
    *,
    seconds: float,
    space: Literal["task", "joints"] = "task",
    radius: float | None = None,
    speed: float = 0.4,
    acceleration: float = 2.0,
    situation: str | None = None,
    fixture: str | None = None,
    seed: int = 0,
    custom: CustomFunctions | None = None,
) -> Coverage:
    """Plan an ergodic trajectory. It keeps strictly within the limits of the joints.

    Args:
        space: Cover where the tool centre point may be, or where the joints may be.
        radius: The sensor's σ, in m or rad. By default a fifth of the product's spread.
        speed: The share of each joint's speed limit that may be used.
        acceleration: Of each joint at most, rad/s².
        fixture: The one to cover, if the guide has several.
    """
    if space not in ("task", "joints"):
        raise UnknownNameError("space", space, ["task", "joints"])
    if not 0.1 <= seconds <= _LONGEST:
        raise InputError(f"`seconds` must be from 0.1 to {_LONGEST:.0f}, not {seconds}.")
    if not (
        0 < speed <= 1 and 0 < acceleration < math.inf and (radius is None or 0 < radius < math.inf)
    ):
        raise InputError("`radius` and `acceleration` must be positive, and `speed` in (0, 1].")
    guide = load_guide(guide)
    robot, part = guide.robot, _one_fixture(guide.situation(situation), fixture)
    product = product_of(replace(guide, situations=[part]), None, custom)
    if product.dof != robot.dof:
        raise InputError("this guide is a movement already. `cover` needs a guide of poses.")

    intervals = int(np.clip(seconds / _KNOT_INTERVAL, 6, _MOST_INTERVALS))
    step = seconds / intervals
    limits = _Limits(
        speed * tensor(robot.velocity) * step, acceleration * step**2, _TOOL_SPEED * step
    )
    hints = hints_of(part)
    near = tensor(robot.home) if hints is None else hints[-1]
    with seeded(seed) as generator:
        planner = _Planner(
            product, space == "task", radius, generator, hints if part.fixtures else None
        )
        controls = limits.enforce(planner.plan(near, intervals, limits))

    rows = round(seconds / _PERIOD) + 1
    positions = torch.cat(
        [basis @ controls for basis in basis_at(rows, len(controls)).split(4096)]
    ).numpy()
    noise = (_PLAYING_SIGMA**2 * np.eye(robot.dof)).tolist()
    movement = forms.ProMP(duration=seconds, weights=controls.tolist(), noise=noise)
    expert = Expert(name="coverage", transform=transforms.Joints(), distribution=movement)
    played = Situation(name="default", experts=[expert], demonstrations=positions[:1].tolist())
    player = Guide(robot=robot, situations=[played], training=Training(method="cover", seed=seed))
    return Coverage(np.linspace(0, seconds, rows), positions, player)


def _one_fixture(situation: Situation, name: str | None) -> Situation:
    names = [fixture.name for fixture in situation.fixtures]
    if name is None and len(names) > 1:
        raise InputError(
            "this guide has several fixtures, and a trajectory can cover only one. "
            f"Choose it with --fixture, or `fixture` in Python: {', '.join(names)}."
        )
    if name is not None and name not in names:
        raise UnknownNameError("fixture", name, names or ["none, as this guide has no fixtures"])
    return situation.products()[0 if name is None else names.index(name)]


@dataclass(frozen=True)
class _Limits:
    """On the differences of a B-spline's control points, which bound those of the spline."""

    first: Tensor
    second: float
    tool: float

    def usage(self, controls: Tensor) -> Tensor:
        return torch.cat(
            [controls.diff(dim=0) / self.first, controls.diff(2, 0) / self.second]
        ).abs()

    def enforce(self, controls: Tensor) -> Tensor:
        """Shrink the trajectory by whatever excess the penalties have left."""
        return controls.mean(0).lerp(controls, 1 / max(1.0, float(self.usage(controls).max())))


class _Planner:
    def __init__(
        self,
        product: Product,
        in_task: bool,
        radius: float | None,
        generator: torch.Generator,
        hints: Tensor | None,
    ) -> None:
        self.product, self.in_task, self.generator = product, in_task, generator
        self.population = draw(product, 4 * _SAMPLES, generator, hints=hints)
        self.samples = self.population.pick(_SAMPLES)
        self.seen = self.tool(self.samples) if in_task else self.samples
        self.radius = radius or float(self.seen.var(0).sum().sqrt()) / 5
        # No expert should find the trajectory less likely than its least likely samples.
        self.floors = product.terms(self.samples).quantile(0.02, 0)

    def tool(self, q: Tensor) -> Tensor:
        kinematics = self.product.kinematics
        return kinematics(q).pose(kinematics.robot.tool).position

    def plan(self, near: Tensor, intervals: int, limits: _Limits) -> Tensor:
        """Control points, starting in the arm posture of `near`: modes cannot be crossed."""
        start = self.samples[(self.samples - near).norm(dim=1).argmin()]
        free = (
            start + 0.01 * normal(self.generator, intervals - 1, len(start)).cumsum(0)
        ).requires_grad_()
        # A control point three times over brings a cubic spline to rest.
        repeated = torch.arange(-2, intervals + 1).clamp(0, intervals - 2)
        basis = basis_at(_POINTS_AN_INTERVAL * intervals + 1, len(repeated))
        optimiser = torch.optim.Adam([free], betas=(0.9, 0.99))
        for step in range(_STEPS):
            remaining = 1 - step / _STEPS
            optimiser.param_groups[0]["lr"] = 0.03 * remaining**1.5
            q = basis @ free[repeated]
            tool = self.tool(q)
            terms = self.product.terms(q)
            # Only the highest priority and the joint limits may pull beyond their floors.
            pulling = terms[:, [*self.product.levels[0], -1]]
            violation = ((self.floors - terms).relu().sum(1) - 0.03 * pulling.sum(1)).mean()
            pace = tool.diff(dim=0).norm(dim=1) * _POINTS_AN_INTERVAL / limits.tool
            excess = (limits.usage(free[repeated]) - _MARGIN).relu().square().sum(1).mean()
            excess = excess + (pace - 1).relu().square().mean()
            # The constraints tighten late, once the trajectory has spread out.
            weight = 0.01 ** min(1, 1.5 * remaining)
            loss = self.divergence(tool if self.in_task else q) + weight * (
                violation + 300 * excess
            )
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            with torch.no_grad():
                free.clamp_(self.product.limits.lower, self.product.limits.upper)
        return free.detach()[repeated]

    def divergence(self, track: Tensor) -> Tensor:
        """KL(Γ ‖ p), from one sample of Γ at each time, up to a constant."""
        track = (track / self.radius).float()
        probes = track + torch.randn(track.shape, generator=self.generator)

        def log_density(centres: Tensor) -> Tensor:
            heights = torch.addmm(-centres.square().sum(1) / 2, probes, centres.mT)
            peak = heights.detach().amax(1, keepdim=True)
            return peak[:, 0] + (heights - peak).clamp_min(-40).exp().sum(1).log()

        return (log_density(track) - log_density((self.seen / self.radius).float())).mean()
