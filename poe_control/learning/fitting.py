"""From a task and poses to the independent fits of all its experts."""

from collections.abc import Sequence
from dataclasses import replace

import torch

from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import GaussianFamily, ProMPFamily
from poe_control.experts.distributions.mixture import MixtureFamily
from poe_control.experts.transforms import CustomFunctions
from poe_control.guide import transforms
from poe_control.learning.evidence import Evidence
from poe_control.learning.independent import Fit, fit_expert
from poe_control.learning.task import ExpertTask, Task, Unknowns, located
from poe_control.robot.kinematics import Kinematics


def planned_experts(task: Task) -> list[ExpertTask]:
    """The task's experts, with all that have `components` made into one mixture."""
    mixed = [
        e for e in task.experts if isinstance(e.family, GaussianFamily) and e.family.components > 1
    ]
    if not mixed:
        return task.experts
    with located(task.source):
        merged = _merge(mixed)
    return [merged if e is mixed[0] else e for e in task.experts if e is mixed[0] or e not in mixed]


def fit_independently(
    experts: Sequence[ExpertTask],
    source: str,
    kinematics: Kinematics,
    evidence: Sequence[Evidence],
    generator: torch.Generator,
    custom: CustomFunctions | None,
) -> list[Fit]:
    """For a ProMP this finds the transform alone: `movements` fits the distribution."""
    arms = {part.name: kinematics(tensor(part.poses)) for part in evidence}
    fits = []
    for expert in experts:
        static = (
            replace(expert, family=GaussianFamily(mean="learn"))
            if isinstance(expert.family, ProMPFamily)
            else expert
        )
        with located(f"{source}: expert {expert.name!r}"):
            fits.append(fit_expert(static, arms, generator, custom))
    return fits


def _merge(experts: Sequence[ExpertTask]) -> ExpertTask:
    parts = tuple(e.family for e in experts if isinstance(e.family, GaussianFamily))
    if len({(part.components, e.priority) for part, e in zip(parts, experts, strict=True)}) > 1:
        raise InputError(
            "all experts with `components` must agree on that number and on `priority`."
        )
    if any(type(part) is not GaussianFamily or part.mean not in (None, "learn") for part in parts):
        raise InputError("`components` needs a `gaussian` whose `mean` is learned.")
    family = MixtureFamily(parts=parts)
    if len(experts) == 1:
        return replace(experts[0], family=family)
    if any(expert.network for expert in experts):
        raise InputError("a `network` cannot share its `components` with another expert.")
    unknowns = Unknowns()
    for i, expert in enumerate(experts):
        for name in ("learned", "started", "per_situation"):
            getattr(unknowns, name).extend(
                f"of.{i}.{path}" for path in getattr(expert.unknowns, name)
            )
        unknowns.by_situation |= {f"of.{i}.{p}": v for p, v in expert.unknowns.by_situation.items()}
    stack = transforms.Stack(of=[expert.transform for expert in experts])
    return ExpertTask(
        "+".join(e.name for e in experts), stack, unknowns, family, experts[0].priority
    )
