"""Signs that numbers are not the joint angles of a moving arm."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from poe_control.errors import InputError


def require_motion(positions: NDArray[np.float64], sources: Sequence[str]) -> None:
    """Refuse pooled poses, (N, dof), that are all the same but for the encoders' noise."""
    if len(positions) > 1 and np.ptp(positions, axis=0).max() < 2e-3:
        raise InputError(f"{', '.join(sources)}: the arm never moved. Record it while you move it.")
