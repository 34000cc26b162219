"""What the demo measured."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.guide import Guide


@dataclass(frozen=True)
class Trace:
    """The tool while the hand pushed it.

    Attributes:
        time: (N,), s.
        position: (N, 3), m.
        height: (N,). Above the plane that the hand had in mind, m.
        aim: (N,). The angle by which it missed the target that the hand had in mind, rad.
    """

    time: Array
    position: Array
    height: Array
    aim: Array

    @property
    def travel(self) -> float:
        """The length of its path, seen from above, m."""
        return float(np.linalg.norm(np.diff(self.position[:, :2], axis=0), axis=1).sum())

    def __str__(self) -> str:
        return (
            f"went {1000 * self.travel:.0f} mm, and was at most "
            f"{1000 * np.abs(self.height).max():.1f} mm from the plane and "
            f"{np.degrees(self.aim.max()):.1f} degrees from the target"
        )


@dataclass(frozen=True)
class Outcome:
    """What was learned, and how it held.

    Attributes:
        shown: (N, 3). Where the tool was at each captured pose, m.
        sag: How far the tool sank under a force of `press` N into the plane, m.
        guided, floating: The same careless motion of the hand, with the guide and without.
    """

    guide: Guide
    shown: Array
    press: float
    sag: float
    guided: Trace
    floating: Trace
    plot: Path
