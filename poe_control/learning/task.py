"""A task: which experts to learn, and which of their parameters."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec.structs import replace

from poe_control.errors import InputError
from poe_control.experts.distributions import Family, GaussianFamily
from poe_control.experts.distributions.given import GivenForm
from poe_control.files import PathLike
from poe_control.guide import forms
from poe_control.guide.guide import Expert, Unranked
from poe_control.guide.parameters import LEARN
from poe_control.guide.transforms import TOOL, ZERO, Custom, Joints, Spec
from poe_control.learning.network import InvertibleNetwork
from poe_control.learning.task_format import convert, plain, read_expert, to_learn, write_expert
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds
from poe_control.yaml_file import read_yaml

# Experts, a task file, or a mapping like one.
TaskLike = Sequence[Expert] | PathLike | Mapping[str, Any]


@dataclass
class Unknowns:
    """What to do about a transform's parameters, each known by its path (`of.offset`)."""

    learned: list[str] = field(default_factory=list)
    started: list[str] = field(default_factory=list)  # Learned from a start that the task gives.
    per_situation: list[str] = field(default_factory=list)
    by_situation: dict[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class ExpertTask:
    """An expert of a task, checked against the robot.

    `transform` has stand-ins for what is learned, and a `network` comes after it. `priority` is
    None where it is learned.
    """

    name: str
    transform: Spec
    unknowns: Unknowns
    family: Family
    priority: int | None
    network: InvertibleNetwork | None = None


@dataclass(frozen=True)
class Task:
    source: str
    document: dict[str, Any]
    robot: Robot
    experts: list[ExpertTask]

    @property
    def has_situations(self) -> bool:
        def by_situation(expert: ExpertTask) -> bool:
            options = msgspec.structs.asdict(expert.family)
            given = any(isinstance(value, dict) for value in options.values())
            unknowns = expert.unknowns
            return bool(
                given
                or options.get("per_situation")
                or unknowns.per_situation
                or unknowns.by_situation
            )

        return any(map(by_situation, self.experts))


class _Document(msgspec.Struct):
    experts: Annotated[list[Any], msgspec.Meta(min_length=1)] | Literal["learn"]
    robot: str | None = None
    thresholds: dict[str, Any] | None = None


class _Rank(msgspec.Struct):
    priority: Annotated[int, msgspec.Meta(ge=1)] | Literal["learn"]


@contextmanager
def located(where: str) -> Iterator[None]:
    """Say where in a task a mistake is."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def load_task(
    task: TaskLike,
    robot: PathLike | Robot | None = None,
    thresholds: Thresholds | None = None,
    *,
    tool: str | None = None,
) -> Task:
    """Check a task against its robot. `robot` and `thresholds` override the task's own."""
    if not isinstance(task, str | os.PathLike | Mapping | Sequence):
        raise InputError(f"a task is a list of experts or a file, not a {type(task).__name__}.")
    if isinstance(task, str | os.PathLike):
        source, raw = str(task), read_yaml(task)
    else:
        source, raw = "task", dict(task) if isinstance(task, Mapping) else {"experts": task}
    with located(source):
        document = convert(raw, _Document)
        own = document.robot or "panda"
        kept: dict[str, Any] = {"robot": own} if robot is None and not tool else {}
        if robot is None:
            beside = Path(source).parent / own
            robot = beside if beside.suffix and beside.is_file() else own
        if thresholds is None and document.thresholds is not None:
            thresholds = convert(plain(document.thresholds), Thresholds)
        robot = load_robot(robot, tool=tool).with_thresholds(thresholds)

    if isinstance(document.experts, str):  # They are to be found.
        return Task(source, kept | {"experts": document.experts}, robot, [])
    experts: list[Expert] = []
    entries = []
    for number, item in enumerate(document.experts, 1):
        name = item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None)
        with located(f"{source}: expert {name or number!r}"):
            entry = None if isinstance(item, Expert) else _renamed(plain(item), own, robot)
            experts.append(_named(item if entry is None else read_expert(entry), experts))
            entries.append(entry or write_expert(experts[-1]))
    checked = []
    for expert, priority in zip(experts, _priorities(experts), strict=True):
        with located(f"{source}: expert {expert.name!r}"):
            checked.append(_checked(expert, priority, robot))
    return Task(source, kept | {"experts": entries}, robot, checked)


def _named(expert: Expert, before: Sequence[Expert]) -> Expert:
    if not isinstance(expert.transform, Spec | InvertibleNetwork):
        raise InputError(f"needs a transform first, such as Position(), not {expert.transform!r}.")
    if not isinstance(expert.distribution, Family | forms.Form):
        raise InputError(f"needs a distribution, such as Gaussian(), not {expert.distribution!r}.")
    taken = [each.name for each in before]
    if convert(expert.name, str) in taken:
        raise InputError("two experts have this name. Rename one.")
    kind = str(expert.transform.__struct_config__.tag)
    names = (kind, *(f"{kind}_{i + 2}" for i in range(len(taken))))
    return replace(expert, name=expert.name or next(name for name in names if name not in taken))


def _priorities(experts: Sequence[Expert]) -> list[Any]:
    """Where some have a priority, those without come last."""
    ranked = [expert for expert in experts if expert.priority is not Unranked.LAST]
    # A guide with no priorities stores 1 for each expert. An expert that is added gets 1 too.
    if all(e.priority == 1 and isinstance(e.distribution, forms.Form) for e in ranked):
        return [1] * len(experts)
    given = [plain(expert.priority) for expert in ranked]
    last = max([len(ranked), *(rank for rank in given if isinstance(rank, int))]) + 1
    return [last if e.priority is Unranked.LAST else plain(e.priority) for e in experts]


def _checked(expert: Expert, priority: Any, robot: Robot) -> ExpertTask:
    transform, network, unknowns = expert.transform, None, Unknowns()
    if isinstance(transform, InvertibleNetwork):
        network = convert(plain(replace(transform, of=Joints())), InvertibleNetwork)
        transform = transform.of
    transform = _with_stand_ins(transform, unknowns, "", robot)
    size = transform.size(robot)
    family = convert(plain(expert.distribution), type(expert.distribution))
    if isinstance(family, forms.Form):
        family.check(size)
        is_gaussian = isinstance(family, forms.Gaussian)
        family = convert(plain(family), GaussianFamily) if is_gaussian else GivenForm(form=family)
    priority = convert({"priority": priority}, _Rank).priority
    rank = None if priority == LEARN else priority
    return ExpertTask(expert.name, transform, unknowns, family, rank, network)


def _with_stand_ins(transform: Any, unknowns: Unknowns, path: str, robot: Robot) -> Spec:
    """The transform with a value of the right shape for each parameter that it does not give."""
    if isinstance(transform, InvertibleNetwork):
        raise InputError("a `network` cannot be inside another transform.")
    if not isinstance(transform, Spec):
        raise InputError(f"`of` needs a transform, such as Position(), not {transform!r}.")
    inner = [
        _with_stand_ins(part, unknowns, f"{path}{key}.", robot)
        for key, part in transform.inner().items()
    ]
    fields = msgspec.structs.asdict(transform.with_inner(inner))
    defaults = {each.name: each.default for each in msgspec.structs.fields(transform)}
    if fields.get("frame") == TOOL:
        fields["frame"] = robot.tool
    for key in transform.LEARNABLE:
        if isinstance(value := fields[key], Mapping) and value:
            unknowns.by_situation[path + key] = plain(value)
            fields[key] = next(iter(value.values()))
    starts = {}
    for key, learned in to_learn(transform).items():
        unknowns.learned.append(path + key)
        if learned.start is not None:
            unknowns.started.append(path + key)
        if learned.per_situation:
            unknowns.per_situation.append(path + key)
        stand_in = ZERO if defaults.get(key) is LEARN else defaults.get(key)
        starts[key] = stand_in if learned.start is None else learned.start
    fields |= {"parameters": starts} if isinstance(transform, Custom) and starts else starts
    return convert(plain(fields), type(transform))


def _renamed(raw: Any, old: str, robot: Robot) -> Any:
    """Let a task written for `panda_hand` serve a robot that has `fr3_hand` instead."""
    if isinstance(raw, dict):
        return {
            key: value if key == "name" else _renamed(value, old, robot)
            for key, value in raw.items()
        }
    if isinstance(raw, list):
        return [_renamed(value, old, robot) for value in raw]
    if isinstance(raw, str) and raw not in (names := robot.links + robot.joints):
        other = re.sub(f"^{re.escape(old)}_", lambda _: f"{robot.name}_", raw)
        return other if other in names else raw
    return raw
