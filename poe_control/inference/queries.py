"""What `log_density` and `project` share: their input, and a guide made ready only once."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from poe_control.arrays import Array
from poe_control.errors import InputError
from poe_control.experts.transforms import CustomFunctions
from poe_control.guide import forms
from poe_control.guide.guide import Expert, Guide, Situation
from poe_control.guide.transforms import Stack
from poe_control.robot.robot import Robot

T = TypeVar("T")

_INSTANTS_A_BASIS = 12
_REMEMBERED = 8
_ready: dict[object, Any] = {}


class HasPositions(Protocol):
    @property
    def positions(self) -> Array: ...


# An array, or a result of `read_demonstrations`, `simulate` or `cover`.
Configurations = ArrayLike | HasPositions | Sequence[HasPositions]


def configurations(q: Configurations, robot: Robot) -> Array:
    """A copy of `q` as an array. Its last dimension must be the joints."""
    try:
        if isinstance(q, list | tuple) and q and all(hasattr(each, "positions") for each in q):
            q = np.concatenate([each.positions for each in q])
        values = np.array(getattr(q, "positions", q), dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "`q` must be an array of joint positions, with rows of one length."
        ) from None
    if values.shape[-1:] != (robot.dof,):
        raise InputError(
            f"`q` has shape {values.shape}. {robot.name} needs ({robot.dof},) or (N, {robot.dof})."
        )
    if not np.isfinite(values).all():
        raise InputError("`q` holds NaN or infinity. Remove those poses.")
    return values


def remembered(
    build: Callable[[Guide, CustomFunctions | None], T],
    guide: Guide,
    situation: str | None,
    custom: CustomFunctions | None,
) -> T:
    """`build` for that one situation. A loop that asks about one pose at a time builds once."""
    chosen = guide.situation(situation)
    content = guide.robot, chosen.experts, [fixture.experts for fixture in chosen.fixtures]
    encoded = msgspec.msgpack.encode(content, enc_hook=lambda number: number.tolist())
    key = build, encoded, tuple((custom or {}).items())
    if (found := _ready.get(key)) is None:
        if len(_ready) >= _REMEMBERED:
            _ready.clear()
        found = _ready[key] = build(replace(guide, situations=[_at_any_time(chosen)]), custom)
    return found


def _at_any_time(situation: Situation) -> Situation:
    """With its movements as one mixture, which has a component for each instant."""
    pairs = [
        (e, e.distribution) for e in situation.experts if isinstance(e.distribution, forms.ProMP)
    ]
    if not pairs:
        return situation
    count = _INSTANTS_A_BASIS * max(len(form.weights) for _, form in pairs)
    components = []
    for phase in np.linspace(0, 1, count):
        parts = [form.at(phase * form.duration) for _, form in pairs]
        mean = [value for part in parts for value in part.mean]
        covariance = block_diag(*(part.covariance for part in parts)).tolist()
        components.append(forms.Gaussian(mean=mean, covariance=covariance))
    mixture = Expert(
        Stack(of=[expert.transform for expert, _ in pairs]),
        forms.Mixture(weights=[1.0] * count, components=components),
        pairs[0][0].name,
        min(expert.priority for expert, _ in pairs),
    )
    others = [e for e in situation.experts if not isinstance(e.distribution, forms.ProMP)]
    return replace(situation, experts=[mixture, *others])
