"""What the demo measured."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from poe_control.arrays import Array
from poe_control.guide.guide import Guide


@dataclass(frozen=True)
class Trace:
    """One run of the tool.

    Attributes:
        time: (N,), s.
        position: (N, 3), m.
        force: (N,). The size of the hand's, N.
    """

    time: Array
    position: Array
    force: Array

    def between(self, start: float, end: float) -> "Trace":
        rows = (start <= self.time) & (self.time <= end)
        return Trace(self.time[rows], self.position[rows], self.force[rows])

    def errors(self, stroke: Array) -> Array:
        """The distance of each row from the nearest of the points `stroke`, m."""
        return np.asarray(KDTree(stroke).query(self.position)[0])


@dataclass(frozen=True)
class MotionOutcome:
    """What was learned, and how it held.

    Attributes:
        stroke: (N, 3). What the simulated hand meant to write, m.
        takes: Whole, with the reach and the lift.
        guided, floating: The same careless hand on the stroke, with the guide and without.
        release: The hand pulls the tool off the stroke.
        played: The playback on the stroke, with no hand.
    """

    guide: Guide
    stroke: Array
    takes: list[Trace]
    guided: Trace
    floating: Trace
    release: Trace
    played: Trace
    plot: Path
