"""What reading a demonstration gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Recording:
    """The poses in one file.

    Attributes:
        source: The file, as the user named it.
        positions: (N, dof), in the robot's joint order.
        times: (N,) seconds since the first pose, or None if the file does not say.
        lines: (N,). The line of a text file, or else the sample, counted from 1.
    """

    source: str
    positions: NDArray[np.float64]
    times: NDArray[np.float64] | None
    lines: NDArray[np.int64]
