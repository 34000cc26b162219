"""Where the marks of each chart go, in percent of its frame. The templates draw them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from poe_control.arrays import Array
from poe_control.guide.geometry.figures import corners
from poe_control.guide.geometry.paths import Tube, distances_along
from poe_control.guide.wording import number
from poe_control.report.explanation import TakeExplanation
from poe_control.report.fit import Comparison

_MOST_POINTS = 300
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

    def bar(self, start: float, end: float) -> tuple[float, float]:
        """Its left edge and its width."""
        left, right = self.place([start, end])
        return left, round(right - left, 1)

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
    # Outliers may lie far out, and are then drawn at the edge.
    fitting = np.concatenate([comparison.shown, comparison.sampled, band])
    axis = Axis.around(scale * (fitting if np.isfinite(fitting).any() else comparison.outliers))

    def summary(values: Array) -> str:
        if not len(values):
            return "–"
        mean, spread = scale * values.mean(), scale * values.std()
        decimals = 3 if not unit else 1 if spread < 10 else 0
        return f"{number(mean, decimals)} ± {number(spread, decimals)}{unit}"

    kinds = ("sampled", "shown", "outliers")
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


@dataclass(frozen=True)
class Profile:
    """A path's two widths along its length, over the start and length of each firm stretch."""

    widths: list[Curve]
    firm: list[tuple[float, float]]


def profile(tube: Tube) -> Profile:
    along, widths = 1000 * distances_along(tube.points), 1000 * tube.widths
    kept = corners(np.column_stack([along, widths]), _MOST_POINTS, tolerance=0.05)
    x, y = Axis(0, max(along[-1], 1)), Axis(0, 1.1 * widths.max())
    curves = [
        Curve(list(zip(x.place(along[kept]), y.place(row), strict=True)), x.ticks(), y.ticks())
        for row in widths[kept].T
    ]
    firm = [(1000 * each.start, 1000 * each.end) for each in tube.stretches if each.hold == "firm"]
    return Profile(curves, [x.bar(*ends) for ends in firm])


@dataclass(frozen=True)
class Timeline:
    """A bar for each take, and on it one for each part that counted."""

    rows: list[tuple[TakeExplanation, tuple[float, float], list[tuple[float, float]]]]
    ticks: list[tuple[float, str]]


def timeline(takes: Sequence[TakeExplanation]) -> Timeline:
    axis = Axis(min(take.start for take in takes), max(take.end for take in takes))
    rows = [
        (take, axis.bar(take.start, take.end), [axis.bar(s.start, s.end) for s in take.spans])
        for take in takes
    ]
    return Timeline(rows, axis.ticks())
