"""Learning ProMP experts, each from the recorded movements in its own space."""

import numpy as np
import torch

from poe_control.demos.recording import Recording
from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import ProMP
from poe_control.experts.product import Expert
from poe_control.guide import guide
from poe_control.learning.evidence import Evidence
from poe_control.learning.independent import Fit
from poe_control.robot.kinematics import Kinematics

_STEPS = 100
_UNTIMED = 5.0  # s: the duration of a recording that has no times.
_STILL = 0.01  # The share of a movement's extent within which the arm has not yet set off.


def fit_movement(
    kinematics: Kinematics, fit: Fit, family: ProMP, evidence: Evidence, situation: int
) -> guide.Expert:
    """`fit` gives the transform. Each recording is one movement, stretched to the mean duration."""
    if len(evidence.recordings) < 2:
        raise InputError("a `promp` needs at least two movements, each in a file of its own.")
    paths, durations = zip(*map(_resampled, evidence.recordings), strict=True)
    start: Expert = fit.start(situation)
    values = torch.stack([start.transform.value(kinematics(tensor(path))) for path in paths])
    form = family.fit_movements(values, float(np.mean(durations)), fit.space.wide(list(values)))
    return guide.Expert(
        name=fit.name, transform=start.transform.export(), distribution=form, priority=fit.priority
    )


def _resampled(recording: Recording) -> tuple[np.ndarray, float]:
    """(_STEPS, dof) at even times, without the wait before and after; and the duration."""
    q = recording.positions
    still = _STILL * np.linalg.norm(np.ptp(q, axis=0))
    if len(q) < 4 or still == 0:
        raise InputError(
            f"{recording.source}: is a pose, not a movement, and a `promp` needs movements."
        )
    times = np.linspace(0, _UNTIMED, len(q)) if recording.times is None else recording.times
    first = np.argmax(np.linalg.norm(q - q[0], axis=1) > still) - 1
    last = len(q) - np.argmax(np.linalg.norm(q[::-1] - q[-1], axis=1) > still)
    even = np.linspace(times[first], times[last], _STEPS)
    return np.stack([np.interp(even, times, joint) for joint in q.T], 1), times[last] - times[first]
