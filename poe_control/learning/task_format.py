"""An entry of a task file as an `Expert`, and back. `task` checks the values."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec
import numpy as np

from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.distributions import DISTRIBUTIONS
from poe_control.guide.guide import Expert, Unranked
from poe_control.guide.parameters import LEARN, Learned, LearnedByDefault
from poe_control.guide.transforms import TRANSFORMS, Custom, Manipulability, Spec
from poe_control.learning.network import InvertibleNetwork

T = TypeVar("T", bound=msgspec.Struct)


class _Entry(msgspec.Struct):
    transform: dict[str, Any]
    distribution: dict[str, Any]
    name: str = ""
    priority: Any = None


def read_expert(raw: Any) -> Expert:
    entry = convert(raw, _Entry)
    family = _build(_pick("distribution", entry.distribution, DISTRIBUTIONS), entry.distribution)
    priority = Unranked.LAST if entry.priority is None else entry.priority
    return Expert(_read_transform(entry.transform), family, entry.name, priority)


def write_expert(expert: Expert) -> dict[str, Any]:
    ranked = {} if expert.priority is Unranked.LAST else {"priority": plain(expert.priority)}
    parts = {"transform": plain(expert.transform), "distribution": plain(expert.distribution)}
    return {"name": expert.name, **ranked, **parts}


def to_learn(transform: Spec) -> dict[str, Learned]:
    """Those of the transform's own parameters that a task leaves to learning."""
    values = {key: getattr(transform, key) for key in transform.LEARNABLE}
    if isinstance(transform, Custom) and isinstance(transform.parameters, Mapping):
        given = transform.parameters.items()
        values = {key: v if isinstance(v, Learned) else Learned(v) for key, v in given}
    if isinstance(transform, Manipulability):
        reference = LEARN if transform.reference is None else transform.reference
        values = {"reference": reference} if transform.measure == "ellipsoid" else {}
    return {
        key: value if isinstance(value, Learned) else Learned()
        for key, value in values.items()
        if isinstance(value, Learned | LearnedByDefault)
        or (isinstance(value, str) and value == LEARN)
    }


def _read_transform(raw: Any) -> Any:
    kind: Any = _pick("transform", raw, TRANSFORMS)
    if raw["type"] == "network" and "shift" not in raw:  # With `shift`, it is already trained.
        kind = InvertibleNetwork
    fields = dict(raw)
    separate = (
        convert(fields.pop("per_situation", []), list[str]) if kind is not InvertibleNetwork else []
    )
    for key, value in fields.items():
        if key == "of":
            is_list = isinstance(value, list)
            fields[key] = list(map(_read_transform, value)) if is_list else _read_transform(value)
        elif (
            key in getattr(kind, "LEARNABLE", ())
            and isinstance(value, dict)
            and [*value] == [LEARN]
        ):
            fields[key] = Learned(value[LEARN])
    if kind is Manipulability and fields.get("reference", LEARN) is None:
        fields["reference"] = np.eye(len(convert(fields.get("rows", range(3)), list[int])))
    transform = _build(kind, fields)
    for key in separate:
        if key not in (learned := to_learn(transform)):
            raise InputError(
                f"`per_situation` names {key!r}, which is not learned. Set it to `learn`."
            )
        change = {key: Learned(learned[key].start, per_situation=True)}
        if kind is Custom:
            change = {"parameters": transform.parameters | change}
        transform = msgspec.structs.replace(transform, **change)
    return transform


def _pick(what: str, raw: Any, kinds: Mapping[str, type[T]]) -> type[T]:
    if not isinstance(raw, dict) or "type" not in raw:
        raise InputError(f"a {what} needs a `type`. Valid: {', '.join(kinds)}.")
    if str(raw["type"]) not in kinds:
        raise UnknownNameError(f"{what} type", raw["type"], kinds)
    return kinds[raw["type"]]


def _build(kind: type[T], raw: dict[str, Any]) -> T:
    _check_keys(raw, kind)
    for field in msgspec.structs.fields(kind):
        if field.required and field.name not in raw:
            raise InputError(f"a `{raw['type']}` needs the key `{field.name}`.")
    return kind(**{key: value for key, value in raw.items() if key != "type"})


def _check_keys(raw: Any, kind: type[msgspec.Struct]) -> None:
    if not isinstance(raw, dict):
        raise InputError(f"expected a mapping with the keys {', '.join(kind.__struct_fields__)}.")
    valid = [*kind.__struct_fields__, *(["type"] if kind.__struct_config__.tag else [])]
    for key in raw:
        if key not in valid:
            raise UnknownNameError("key", key, valid)


def convert(raw: Any, kind: Any) -> Any:
    """Plain data as that type, or an error that names the key."""
    if hasattr(kind, "__struct_fields__"):
        _check_keys(raw, kind)
    try:
        return msgspec.convert(raw, kind)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("$.", "")) from None


def plain(value: Any) -> Any:
    """As a task file would have it: lists for arrays, text for keys, and no NaN or infinity."""
    if isinstance(value, msgspec.Struct):
        return _plain_struct(value)
    if isinstance(value, Learned):
        return LEARN if value.start is None else {LEARN: plain(value.start)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{value} is not a finite number.")
    return value


def _plain_struct(struct: msgspec.Struct) -> dict[str, Any]:
    """Without the fields that have their defaults."""
    tag = struct.__struct_config__.tag
    found: dict[str, Any] = {"type": tag} if tag else {}
    values = msgspec.structs.asdict(struct)
    for field in msgspec.structs.fields(struct):
        value = plain(values[field.name])
        is_default = values[field.name] is field.default or (
            not isinstance(field.default, LearnedByDefault) and value == plain(field.default)
        )
        if not is_default:
            found[field.name] = value
    if isinstance(struct, Spec):
        values = to_learn(struct)
    if isinstance(struct, Custom) and values:
        found["parameters"] = {key: plain(each.start) for key, each in values.items()}
    separate = [key for key, v in values.items() if isinstance(v, Learned) and v.per_situation]
    if separate:
        # A distribution's σ is its covariance, whichever key gives it.
        keys = ["covariance" if key == "sigma" else key for key in separate]
        found["per_situation"] = [*found.get("per_situation", []), *keys]
    return found
