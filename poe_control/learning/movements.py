"""Learning ProMP experts from the recorded movements, each in its own space and then together."""

from collections.abc import Sequence

import numpy as np
import torch
from msgspec.structs import replace
from torch import Tensor

from poe_control.demos.recording import Recording
from poe_control.errors import InputError
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import ProMPFamily
from poe_control.experts.movement import basis_at, movement_product
from poe_control.experts.product import Product
from poe_control.guide import forms
from poe_control.learning.evidence import Evidence
from poe_control.learning.model import Model
from poe_control.learning.task import ExpertTask
from poe_control.learning.widening import widenings

_STEPS = 100
_UNTIMED = 5.0  # s: the duration of a recording that has no times.
_STILL = 0.01  # The share of a movement's extent within which the arm has not yet set off.


def fit_movements(
    model: Model,
    experts: Sequence[ExpertTask],
    evidence: Evidence,
    situation: int,
    *,
    jointly: bool,
) -> dict[int, forms.ProMP]:
    """The distribution of each `promp` among the experts, by index. The model gives the rest.

    Each recording is one movement, stretched to the mean duration.
    """
    if len(evidence.recordings) < 2:
        raise InputError("a `promp` needs at least two movements, each in a file of its own.")
    paths, durations = zip(*map(_resampled, evidence.recordings), strict=True)
    movements, starts = tensor(np.array(paths)), [fit.start(situation) for fit in model.fits]
    found = {}
    for m, expert in enumerate(experts):
        if isinstance(expert.family, ProMPFamily):
            values = [starts[m].transform.value(model.kinematics(q)) for q in movements]
            duration, wide = float(np.mean(durations)), model.fits[m].space.wide(values)
            found[m] = expert.family.fit_movements(torch.stack(values), duration, wide)
    if not jointly:
        return found
    poses = Product.of(model.kinematics, [e for m, e in enumerate(starts) if m not in found])
    promps = [(starts[m].transform, form, starts[m].priority) for m, form in found.items()]
    factors = widenings(movement_product(poses, promps), len(found), _weights(movements, found))
    return {m: _widened(found[m], factor) for m, factor in zip(found, factors, strict=True)}


def _weights(movements: Tensor, found: dict[int, forms.ProMP]) -> Tensor:
    """The spline weights of a few of the movements, as the product has them."""
    count = max(len(form.weights) for form in found.values())
    few = movements[:: 1 + len(movements) // 16]
    return (torch.linalg.pinv(basis_at(_STEPS, count)) @ few).flatten(1)


def _widened(form: forms.ProMP, factor: float) -> forms.ProMP:
    noise, spread = (factor * np.array(each) for each in (form.noise, form.weight_covariance))
    return replace(form, noise=noise.tolist(), weight_covariance=spread.tolist())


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
