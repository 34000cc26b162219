"""Fitting one expert as if no other existed: the baseline, and where joint training starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import normal, tensor
from poe_control.experts.distributions import Family, GaussianFamily
from poe_control.experts.distributions.base import Parameter, Space, given, starting_values
from poe_control.experts.distributions.mixture import MixtureFamily
from poe_control.experts.distributions.normal import Normal
from poe_control.experts.product import Expert
from poe_control.experts.transforms import CustomFunctions, build_transform
from poe_control.experts.transforms.base import Transform, within
from poe_control.learning.network import fit_network
from poe_control.learning.task import ExpertTask, Unknowns
from poe_control.robot.kinematics import Arm

_RESTARTS = 3


@dataclass(frozen=True)
class Fit:
    """An expert with its parameters: those of the transform by path, and the family's by name."""

    name: str
    space: Space
    family: Family
    priority: int
    of_transform: dict[str, Parameter]
    of_family: dict[str, Parameter]
    # Of some parameters by name, each (situations or 1, n, n). See `with_error_bars`.
    covariances: dict[str, Tensor] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.of_family | {f"transform.{path}": p for path, p in self.of_transform.items()}

    def transform(self, values: Mapping[str, Tensor]) -> Transform[Any]:
        return self.space.transform.bound(within("transform", values))

    def expert(self, values: Mapping[str, Tensor]) -> Expert:
        """The expert for one value of each of `parameters`."""
        return Expert(
            self.transform(values), self.family.density(self.space, values), self.priority
        )

    def start(self, situation: int) -> Expert:
        return self.expert(starting_values(self.parameters, situation))


def fit_expert(
    task: ExpertTask,
    arms: Mapping[str, Arm],
    generator: torch.Generator,
    custom: CustomFunctions | None = None,
) -> Fit:
    """`arms` holds the demonstrations of each situation."""
    poses = list(arms.values())
    space = Space(build_transform(task.transform, custom), poses[0].kinematics.robot, list(arms))
    parameters = _guess(space, task.unknowns, poses)
    if set(task.unknowns.learned) - set(task.unknowns.started):
        # Other families are slow or not smooth to fit. A Gaussian finds the transform for them.
        smooth = (
            isinstance(task.family, Normal) and task.family.__struct_config__.tag != "uni_gauss"
        )
        family = task.family if smooth else GaussianFamily(mean="learn")
        parameters = _refine(space, family, parameters, poses, generator)

    if task.network is not None:
        values = torch.cat(_values(space, parameters, poses))
        network = fit_network(task.transform, values, space.wide([values]), task.network, generator)
        space = replace(space, transform=build_transform(network, custom))
        parameters = {f"of.{path}": parameter for path, parameter in parameters.items()}
    of_family = task.family.fit(
        space, _without_gaps(task.family, _values(space, parameters, poses))
    )
    return Fit(task.name, space, task.family, task.priority or 1, parameters, of_family)


def _values(space: Space, parameters: Mapping[str, Parameter], arms: Sequence[Arm]) -> list[Tensor]:
    return [
        space.transform.bound(starting_values(parameters, s)).value(arm)
        for s, arm in enumerate(arms)
    ]


def _without_gaps(family: Family, values: list[Tensor]) -> list[Tensor]:
    """The values of each situation or, for a mixture along a spline, that spline's points."""
    parts = family.parts if isinstance(family, MixtureFamily) else (family,)
    if not any(isinstance(part, GaussianFamily) and (part.spline or part.closed) for part in parts):
        return values
    from poe_control.learning.path import filled_in

    first = parts[0]
    if not (
        isinstance(first, GaussianFamily)
        and first.components > 1
        and first.spline
        and values[0].shape[1] == 3
    ):
        raise InputError(
            "`spline` needs `components`, on one transform of three values such as a position. "
            "`closed` needs `spline`."
        )
    groups = values if first.per_situation else [torch.cat(values)]
    if (fewest := min(map(len, groups))) < 2 * first.spline:
        raise InputError(
            f"a `spline` of {first.spline} needs at least {2 * first.spline} poses, and there are "
            f"{fewest}. Show more, or ask for a smaller one."
        )
    return [tensor(filled_in(y.numpy(), first.spline, first.closed)) for y in groups]


def _guess(space: Space, unknowns: Unknowns, arms: Sequence[Arm]) -> dict[str, Parameter]:
    known, parameters = space.transform.learnable(), {}
    for path, choice in unknowns.by_situation.items():
        shape = known[path][0].shape
        values = given(path, choice, shape.numel(), space.situations)
        parameters[path] = Parameter(values.reshape(-1, *shape))
    wanted = set(unknowns.learned) - set(unknowns.started)
    guesses = [
        space.transform.bound(starting_values(parameters, s)).guess(arm, wanted)
        for s, arm in enumerate(arms)
    ]
    fullest = max(range(len(arms)), key=lambda s: len(arms[s].q))
    for path in unknowns.learned:
        default, scale = known[path]
        starts = torch.stack([guess.get(path, default) for guess in guesses])
        parameters[path] = Parameter(
            starts if path in unknowns.per_situation else starts[[fullest]], scale
        )
    return parameters


def _refine(
    space: Space,
    family: Family,
    guesses: Mapping[str, Parameter],
    arms: Sequence[Arm],
    generator: torch.Generator,
) -> dict[str, Parameter]:
    """The transform's parameters under which the family fits the values best."""
    from scipy.optimize import minimize

    free = {path: p for path, p in guesses.items() if p.scale is not None}
    sizes = [p.start.numel() for p in free.values()]
    count = sum(len(arm.q) for arm in arms)

    def moved(step: Tensor) -> dict[str, Parameter]:
        steps = zip(free.items(), step.split(sizes), strict=True)
        return {
            **guesses,
            **{
                path: p._replace(start=p.start + tensor(p.scale) * s.view_as(p.start))
                for (path, p), s in steps
            },
        }

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        step = tensor(x).requires_grad_()
        values = _values(space, moved(step), arms)
        # The family's parameters are at their best, so the gradient need not pass through them.
        fitted = family.fit(space, [y.detach() for y in values])
        total = step.square().sum() / 2
        for s, y in enumerate(values):
            log_density = family.density(space, starting_values(fitted, s)).log_density(y)
            total = total - (log_density - space.transform.log_scale(y)).sum()
        return total.item() / count, torch.autograd.grad(total, step)[0].numpy() / count

    def descend(start: Tensor) -> tuple[float, list[float]]:
        result = minimize(
            cost, start.numpy(), jac=True, method="BFGS", options={"gtol": 1e-2, "maxiter": 100}
        )
        return result.fun, result.x.tolist()

    results = [descend(tensor(np.zeros(sum(sizes))))]
    # A guess that was all but right is the optimum. Otherwise there may be several.
    if np.abs(results[0][1]).max() > 0.02:
        results += [descend(0.5 * normal(generator, sum(sizes))) for _ in range(_RESTARTS)]
    return moved(tensor(min(results)[1]))
