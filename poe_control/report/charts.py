"""Where the marks of each chart go, in percent of its frame. The templates draw them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.wording import number
from poe_control.report.fit import Comparison

_UNITS = {"m": (1000.0, " mm"), "rad": (np.degrees(1), "°"), "": (1.0, "")}


@dataclass(frozen=True)
class Axis:
    """A range with a little room at its ends."""

    low: float
    high: float

    @classmethod
    def around(cls, values: ArrayLike) -> "Axis":
        finite = np.asarray(values)[np.isfinite(values)]
        room = 0.06 * np.ptp(finite) or 1.0
        return cls(finite.min() - room, finite.max() + room)

    def place(self, values: ArrayLike) -> list[float]:
        shares = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return (100 * shares.clip(0, 1)).round(1).tolist()

    def ticks(self, *, integer: bool = False) -> list[tuple[float, str]]:
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=integer)
        values = [v for v in locator.tick_values(self.low, self.high) if self.low <= v <= self.high]
        labels = [f"{round(value, 9) + 0.0:g}".replace("-", "−") for value in values]
        return list(zip(self.place(values), labels, strict=True))


@dataclass(frozen=True)
class Strip:
    """A row of dots for each kind of pose, over the band that is held."""

    name: str
    unit: str
    marks: dict[str, list[float]]
    band: list[float]
    ticks: list[tuple[float, str]]
    shown: str
    sampled: str


@dataclass(frozen=True)
class Curve:
    points: list[tuple[float, float]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def strip(comparison: Comparison) -> Strip:
    measure = comparison.measure
    (scale, unit), band = _UNITS[measure.unit], np.array(measure.band or ())
    # Strays may lie far out, and are then drawn at the edge.
    fitting = np.concatenate([comparison.shown, comparison.sampled, band])
    axis = Axis.around(scale * (fitting if np.isfinite(fitting).any() else comparison.stray))

    def summary(values: Array) -> str:
        if not len(values):
            return "–"
        mean, spread = scale * values.mean(), scale * values.std()
        decimals = 3 if not unit else 1 if spread < 10 else 0
        return f"{number(mean, decimals)} ± {number(spread, decimals)}{unit}"

    kinds = ("sampled", "shown", "stray")
    return Strip(
        name=measure.name,
        unit=unit,
        marks={kind: axis.place(scale * getattr(comparison, kind)) for kind in kinds},
        band=axis.place(scale * band),
        ticks=axis.ticks(),
        shown=summary(comparison.shown),
        sampled=summary(comparison.sampled),
    )


def curve(values: Sequence[float]) -> Curve:
    """Values against the step of training, on an axis that includes zero."""
    steps = np.arange(1, len(values) + 1)
    x, y = Axis.around(steps), Axis.around([0, *values])
    points = list(zip(x.place(steps), y.place(values), strict=True))
    return Curve(points, x.ticks(integer=True), y.ticks())
