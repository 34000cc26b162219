"""What reading a demonstration gives."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Recording:
    """The poses in one file.

    Attributes:
        source: The file, as the user named it.
        positions: (N, dof), in the robot's joint order.
        times: (N,) seconds since the first pose, or None if the file does not say.
        lines: (N,). Where each pose is in the file, counted from 1.
        numbering: What `lines` counts: "line" in a text file, or else "sample".
    """

    source: str
    positions: NDArray[np.float64]
    times: NDArray[np.float64] | None
    lines: NDArray[np.int64]
    numbering: str = "sample"

    def place(self, index: int) -> str:
        """How to name a pose to the user, such as "poses.csv, line 12"."""
        return f"{PurePath(self.source).name}, {self.numbering} {self.lines[index]}"
