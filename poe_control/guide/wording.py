"""Numbers in plain words: lengths in mm, positions in m and angles in degrees."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.transforms import Unit

ALIGNED = math.radians(0.5)  # A direction this close to an axis goes by the axis's name.
_NEARLY = math.radians(10)


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def vector(values: Iterable[float], decimals: int) -> str:
    return f"({', '.join(number(value, decimals) for value in values)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float, unit: Unit) -> str:
    """An SI value in mm or degrees, to a tenth while it is small."""
    if not unit:
        return f"{value:.3g}".replace("-", "−")
    scaled = 1000 * value if unit == "m" else math.degrees(value)
    decimals = 0 if abs(scaled) >= 9.95 else 2 if 0 < abs(scaled) < 0.095 else 1
    return number(scaled, decimals) + (" mm" if unit == "m" else "°")


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def span(start: float, end: float, decimals: int) -> str:
    return f"from {number(start, decimals)} to {number(end, decimals)}"


def within(sigma: ArrayLike, unit: Unit) -> str:
    values = np.atleast_1d(sigma)
    if values.max() < 2 * values.min():
        return f"within {amount(np.sqrt(np.mean(values**2)), unit)}"
    least = amount(values.min(), unit).removesuffix(" mm")
    return f"within {least} to {amount(values.max(), unit)}"


def at(point: Array) -> str:
    return f"{vector(point, 3)} m"


def tilt(direction: Array, axis: int = 2) -> float:
    """The angle between the direction and a base axis, whichever way either points."""
    return math.acos(min(abs(direction[axis]), 1.0))


def axis_name(direction: Array) -> str:
    """Such as "z", "−x" or "(0.71, 0.00, 0.71)"."""
    nearest = int(np.abs(direction).argmax())
    if tilt(direction, nearest) < ALIGNED:
        return ("−" if direction[nearest] < 0 else "") + "xyz"[nearest]
    return vector(direction, 3)


def heading(direction: Array) -> str:
    """Such as "straight down" or "along x"."""
    angle, way = tilt(direction), "up" if direction[2] > 0 else "down"
    if angle < ALIGNED:
        return f"straight {way}"
    hint = f" ({amount(angle, 'rad')} from straight {way})" if angle < _NEARLY else ""
    return f"along {axis_name(direction)}{hint}"


def flat(noun: str, normal: Array, where: str) -> str:
    """A plane or a circle, by how it lies."""
    angle = tilt(normal)
    if angle < ALIGNED:
        return f"a level {noun} {where}"
    kind = "an upright" if angle > math.pi / 2 - ALIGNED else "a"
    hint = f" ({amount(angle, 'rad')} from level)" if kind == "a" else ""
    return f"{kind} {noun} {where} with normal {axis_name(normal)}{hint}"
