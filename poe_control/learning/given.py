"""`make_guide`: a guide from given values, with no demonstrations and no training."""

import torch
from msgspec.structs import asdict

from poe_control import __version__
from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import ProMPFamily
from poe_control.experts.distributions.base import starting_values
from poe_control.experts.distributions.given import GivenForm
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide.guide import Expert, Guide, Situation, Training
from poe_control.guide.parameters import LEARN
from poe_control.guide.transforms import Custom
from poe_control.learning.independent import fit_expert
from poe_control.learning.task import ExpertTask, Task, TaskLike, load_task, located
from poe_control.robot.kinematics import Arm, Kinematics
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

# The keys that give a parameter, where learning knows it by another name.
_KEYS = {"log_sigma": "sigma", "logit": "weight"}


def make_guide(
    experts: TaskLike,
    *,
    robot: PathLike | Robot | None = None,
    thresholds: Thresholds | None = None,
    custom: CustomFunctions | None = None,
) -> Guide:
    """A guide of experts whose parameters are all given. The arguments are those of `learn`.

    For example, `make_guide([Expert(Position(), Gaussian(mean=(0.5, 0, 0.3), sigma=0.005))])`.
    Experts of another guide may be among them.
    """
    task = load_task(experts, robot, thresholds)
    if not task.experts:
        raise InputError(f"{task.source}: `experts: learn` needs demonstrations. Use learn().")
    home = Kinematics(task.robot)(tensor([task.robot.home]))
    arms = dict.fromkeys(_situation_names(task), home)
    columns = []
    for expert in task.experts:
        with located(f"{task.source}: expert {expert.name!r}"):
            columns.append(_in_each_situation(expert, arms, custom))
    rows = zip(arms, zip(*columns, strict=True), strict=True)
    with located(task.source):
        return Guide(
            robot=task.robot,
            situations=[Situation(name=name, experts=list(row)) for name, row in rows],
            training=Training(version=__version__, task=task.document),
        )


def _situation_names(task: Task) -> list[str]:
    for expert in task.experts:
        for value in (*expert.unknowns.by_situation.values(), *asdict(expert.family).values()):
            if isinstance(value, dict) and value:
                return list(value)
    return ["default"]


def _in_each_situation(
    expert: ExpertTask, arms: dict[str, Arm], custom: CustomFunctions | None
) -> list[Expert]:
    family = expert.family
    # A custom transform always gives values for its parameters.
    customs = [part for part in expert.transform.parts() if isinstance(part, Custom)]
    own = {name for part in customs for name in part.parameters}
    missing = [path for path in expert.unknowns.learned if path.rpartition(".")[2] not in own]
    missing += [key for key in ("lower", "upper") if getattr(family, key, None) == LEARN]
    if expert.priority is None:
        missing.append("priority")
    if missing:
        raise _not_given(f"`{missing[0]}`")
    if expert.network or isinstance(family, ProMPFamily) or getattr(family, "components", 1) > 1:
        raise InputError("a network, a mixture or a movement needs demonstrations. Use learn().")

    fit = fit_expert(expert, arms, torch.Generator(), custom)
    if learned := [name for name, each in fit.of_family.items() if each.scale is not None]:
        keys = [_KEYS.get(name, name) for name in learned]
        known = [key for key in keys if key in family.__struct_fields__]
        raise _not_given(f"`{known[0]}`" if known else "the covariance")
    found = []
    for s in range(len(arms)):
        values = starting_values(fit.parameters, s)
        form = family.form if isinstance(family, GivenForm) else fit.expert(values).density.export()
        found.append(Expert(fit.transform(values).export(), form, fit.name, fit.priority))
    return found


def _not_given(what: str) -> InputError:
    return InputError(f"{what} is not given. Give its value, or use learn() to find it.")
