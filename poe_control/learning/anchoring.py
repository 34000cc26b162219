"""Keeping what is held where the demonstrations were.

Beside a posture expert, the likelihood has a ridge: a line can move aside while the posture's mean
moves the other way, and the product hardly changes. But the arm leaves a wide posture free, so it
would follow the moved line, which can be centimetres from every demonstration. So joint training
does not move a held expert of the posture's priority. It keeps its least-squares position.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import torch

from poe_control.experts.densities import GaussianDensity
from poe_control.experts.distributions.base import Parameter
from poe_control.guide.holding import directions
from poe_control.guide.transforms import Joints
from poe_control.learning.evidence import Evidence
from poe_control.learning.independent import Fit


def anchored(
    fits: Sequence[Fit], evidence: Sequence[Evidence], unfitted: Collection[str]
) -> list[Fit]:
    """`unfitted` names the experts that start from the user's guess, and so must be trained."""
    first = min(fit.priority for fit in fits)
    postures = [
        fit.name
        for fit in fits
        if fit.priority == first
        and isinstance(fit.space.transform.spec, Joints)
        and "mean" in fit.of_family
        and fit.of_family["mean"].scale is not None
    ]
    return [
        _fixed(fit, evidence)
        if postures and fit.priority == first and fit.name not in (*postures, *unfitted)
        else fit
        for fit in fits
    ]


def _fixed(fit: Fit, evidence: Sequence[Evidence]) -> Fit:
    starts = [fit.start(s) for s in range(len(evidence))]
    densities = [each.density for each in starts if isinstance(each.density, GaussianDensity)]
    if not densities or "mean" not in fit.of_family:
        return fit
    wide = starts[0].transform.export().wide_sigma(fit.space.robot, densities[0].mean.numpy())
    if not directions(densities[0].covariance.numpy(), wide).hold.any():
        return fit
    mean, covariances = fit.of_family["mean"], dict(fit.covariances)
    if mean.scale is not None:  # Its error bars are then those of a plain average.
        counts = [part.weights.sum() for part in evidence]
        counts = counts if len(mean.start) > 1 else [sum(counts)]
        each = [densities[s].covariance / count for s, count in enumerate(counts)]
        covariances.setdefault("mean", torch.stack(each))
    return replace(
        fit,
        of_transform={path: Parameter(p.start) for path, p in fit.of_transform.items()},
        of_family=fit.of_family | {"mean": Parameter(mean.start)},
        covariances=covariances,
    )
