"""How much the demonstrations must vary for a direction to be left free."""

import math
from numbers import Real

import msgspec

from poe_control.errors import InputError

_RANGES = {"length": (0.002, 0.2, "m"), "angle": (0.01, 0.8, "rad"), "joint": (0.005, 0.8, "rad")}


class Thresholds(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A direction is free from these standard deviations up, and fully held up to half of them.

    A guide stores them, so that learning, `explain`, `project` and the arm agree.

    Attributes:
        length: Of a position or a sliding joint, m.
        angle: Of an orientation, rad.
        joint: Of a turning joint, rad. It is small, because a hand often leaves a joint nearly
            still although the task does not need that.
    """

    length: float = 0.02
    angle: float = math.radians(12)
    joint: float = math.radians(3)

    def __post_init__(self) -> None:
        for name, (lowest, highest, unit) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and lowest <= float(value) <= highest):
                raise InputError(
                    f"the threshold `{name}` cannot be {value}. "
                    f"Give a number from {lowest} to {highest}, in {unit}."
                )
            msgspec.structs.force_setattr(self, name, float(value))  # JSON takes no numpy float.
