"""Task files: which experts to learn, and which of their parameters."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.distributions import DISTRIBUTIONS, Family
from poe_control.files import PathLike
from poe_control.guide.transforms import TRANSFORMS, Spec
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.yaml_file import read_yaml

T = TypeVar("T", bound=msgspec.Struct)

# What a transform's parameter is, as far as its shape goes, until it has been learned.
_UNKNOWN = {
    **dict.fromkeys(
        ("offset", "object_position", "object_rotation", "target", "reference"), (0, 0, 0)
    ),
    "axis": (0, 0, 1),
}


class NetworkOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How to build and train a `network` transform."""

    layers: Annotated[int, msgspec.Meta(ge=1, le=16)] = 6
    hidden: Annotated[int, msgspec.Meta(ge=2, le=128)] = 16
    smoothness: Annotated[float, msgspec.Meta(ge=0)] = 0.05
    steps: Annotated[int, msgspec.Meta(ge=1)] = 1000


@dataclass
class Unknowns:
    """What to do about a transform's parameters, each known by its path (`of.offset`)."""

    learned: list[str] = field(default_factory=list)
    started: list[str] = field(default_factory=list)  # Learned from a start that the task gives.
    per_situation: list[str] = field(default_factory=list)
    by_situation: dict[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class ExpertTask:
    """`priority` is None where it is to be learned. With `network`, that follows `transform`."""

    name: str
    transform: Spec
    unknowns: Unknowns
    family: Family
    priority: int | None
    network: NetworkOptions | None = None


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


class _Entry(msgspec.Struct, forbid_unknown_fields=True):
    name: Annotated[str, msgspec.Meta(min_length=1)]
    transform: dict[str, Any]
    distribution: dict[str, Any]
    priority: Annotated[int, msgspec.Meta(ge=1)] | Literal["learn"] | None = None


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    experts: Annotated[list[dict[str, Any]], msgspec.Meta(min_length=1)]
    robot: str | None = None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where in a task a mistake is."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def load_task(task: PathLike | Mapping[str, Any], robot: PathLike | Robot | None = None) -> Task:
    """Read a task file, or a mapping like one. `robot` overrides the task's own."""
    source, raw = (
        ("task", dict(task)) if isinstance(task, Mapping) else (str(task), read_yaml(task))
    )
    with located(source):
        document = _convert(_plain(raw), _Document)
    own, kept = document.robot or "panda", {}
    if robot is None:
        kept = {"robot": own}
        beside = Path(source).parent / own
        robot = beside if beside.suffix and beside.is_file() else own
    with located(source):
        robot = load_robot(robot)

    items, entries, experts = _renamed(document.experts, own, robot), [], []
    for number, item in enumerate(items, 1):
        with located(f"{source}: expert {item.get('name', number)!r}"):
            entries.append(_convert(item, _Entry))
            if entries[-1].name in (entry.name for entry in entries[:-1]):
                raise InputError("two experts have this name. Rename one.")
    # Where some have a priority, those without come last.
    ranked = [entry.priority for entry in entries if entry.priority is not None]
    last = max([len(ranked), *(rank for rank in ranked if isinstance(rank, int))]) + 1
    for entry in entries:
        with located(f"{source}: expert {entry.name!r}"):
            experts.append(_expert(entry, robot, last))
    return Task(source, kept | {"experts": items}, robot, experts)


def _expert(entry: _Entry, robot: Robot, last: int) -> ExpertTask:
    transform, network = entry.transform, None
    if transform.get("type") == "network":
        options = {key: value for key, value in transform.items() if key not in ("type", "of")}
        network, transform = (
            _convert(options, NetworkOptions),
            transform.get("of", {"type": "joints"}),
        )
    unknowns = Unknowns()
    spec = _transform(transform, unknowns, "", robot)
    spec.size(robot)
    family = _convert(entry.distribution, _pick("distribution", entry.distribution, DISTRIBUTIONS))
    priority = None if entry.priority == "learn" else entry.priority or last
    return ExpertTask(entry.name, spec, unknowns, family, priority, network)


def _transform(raw: Any, unknowns: Unknowns, path: str, robot: Robot) -> Spec:
    kind = _pick("transform", raw, TRANSFORMS)
    name, keys, fields = raw["type"], kind.__struct_fields__, dict(raw)
    if name == "network":
        raise InputError("a `network` cannot be inside another transform.")
    if "frame" in keys:
        fields.setdefault("frame", robot.tool)
    learnable = [key for key in _UNKNOWN if key in keys and name != "projection"]
    if name == "manipulability" and fields.get("measure") != "ellipsoid":
        learnable = []
    for key in {"target", "reference"}.intersection(learnable):
        fields.setdefault(key, "learn")

    for key in learnable:
        value = fields.get(key)
        if value == "learn":
            unknowns.learned.append(path + key)
            fields[key] = None if name == "manipulability" else _UNKNOWN[key]
        elif isinstance(value, dict) and list(value) == ["learn"]:
            unknowns.learned.append(path + key)
            unknowns.started.append(path + key)
            fields[key] = value["learn"]
        elif isinstance(value, dict) and value:
            unknowns.by_situation[path + key] = value
            fields[key] = next(iter(value.values()))
    if name == "custom" and isinstance(parameters := fields.get("parameters"), dict):
        unknowns.learned += [path + key for key in parameters]
        unknowns.started += [path + key for key in parameters]
    for key in msgspec.convert(fields.pop("per_situation", []), list[str]):
        if path + key not in unknowns.learned:
            raise InputError(
                f"`per_situation` names {key!r}, which is not learned. Set it to `learn`."
            )
        unknowns.per_situation.append(path + key)

    if isinstance(inner := fields.get("of"), list):
        parts = [
            _transform(part, unknowns, f"{path}of.{i}.", robot) for i, part in enumerate(inner)
        ]
        fields["of"] = msgspec.to_builtins(parts)
    elif inner is not None:
        fields["of"] = msgspec.to_builtins(_transform(inner, unknowns, f"{path}of.", robot))
    return _convert(fields, kind)


def _pick(what: str, raw: Any, kinds: Mapping[str, type[T]]) -> type[T]:
    if not isinstance(raw, dict) or "type" not in raw:
        raise InputError(f"a {what} needs a `type`. Valid: {', '.join(kinds)}.")
    if str(raw["type"]) not in kinds:
        raise UnknownNameError(f"{what} type", raw["type"], kinds)
    return kinds[raw["type"]]


def _convert(raw: Any, kind: type[T]) -> T:
    if not isinstance(raw, dict):
        raise InputError(f"expected a mapping with the keys {', '.join(kind.__struct_fields__)}.")
    valid = [*kind.__struct_fields__, *(["type"] if kind.__struct_config__.tag else [])]
    for key in raw:
        if key not in valid:
            raise UnknownNameError("key", key, valid)
    try:
        return msgspec.convert(raw, kind)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("$.", "")) from None


def _plain(raw: Any) -> Any:
    """With lists for arrays and text for keys, and no NaN or infinity."""
    if isinstance(raw, Mapping):
        return {str(key): _plain(value) for key, value in raw.items()}
    if hasattr(raw, "tolist"):
        raw = raw.tolist()
    if isinstance(raw, list | tuple):
        return [_plain(value) for value in raw]
    if isinstance(raw, float) and not math.isfinite(raw):
        raise InputError(f"{raw} is not a finite number.")
    return raw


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
