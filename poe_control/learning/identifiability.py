"""What the demonstrations do not identify, and which further pose would.

A tool offset or a target is judged by its own expert alone, as least squares would. The whole
product can seem to identify one through the posture that it implies, but that is no measurement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import torch
from torch import Tensor

from poe_control.experts.algebra import eye, tensor
from poe_control.experts.distributions.base import Parameter, starting_values
from poe_control.guide import transforms
from poe_control.learning.evidence import Evidence
from poe_control.learning.independent import Fit
from poe_control.robot.kinematics import Kinematics

_UNIDENTIFIED = 0.02  # m: a standard error above which a point counts as not identified.
_FEW_POSES = 10
_STEP = 1e-6


def with_error_bars(fit: Fit, kinematics: Kinematics, evidence: Sequence[Evidence]) -> Fit:
    """Add the covariances of the transform's parameters, and fix those that are not identified."""
    learned = {
        name: p
        for name, p in fit.parameters.items()
        if p.scale is not None and (name == "mean" or name.startswith("transform."))
    }
    if not set(learned) - {"mean"}:
        return fit
    sizes = [p.start.numel() for p in learned.values()]
    # A mean's prior is about where the transform's first guess put it, and is no evidence.
    priors = [
        tensor(1e-6 if name == "mean" else 1).expand(p.start.numel()) for name, p in learned.items()
    ]
    information = torch.diag(torch.cat(priors))
    for s, part in enumerate(evidence):
        information += _information(fit, learned, s, kinematics, part)
    scales = torch.cat([tensor(p.scale).expand_as(p.start).flatten() for p in learned.values()])
    covariance = information.inverse() * torch.outer(scales, scales)

    blocks = {}
    for (name, p), slots in zip(
        learned.items(), torch.arange(sum(sizes)).split(sizes), strict=True
    ):
        blocks[name] = torch.stack(
            [covariance[each][:, each] for each in slots.view(len(p.start), -1)]
        )
    of_transform = {
        path: Parameter(p.start) if _is_unidentified(path, blocks.get(f"transform.{path}")) else p
        for path, p in fit.of_transform.items()
    }
    return replace(fit, of_transform=of_transform, covariances=blocks)


def _information(
    fit: Fit, learned: dict[str, Parameter], s: int, kinematics: Kinematics, part: Evidence
) -> Tensor:
    """Σ DᵀΛD over one situation's poses, with D = ∂(y − mean) / ∂θ by finite differences."""
    arm, starts = kinematics(tensor(part.poses)), starting_values(fit.parameters, s)

    def residual(values: dict[str, Tensor]) -> Tensor:
        return fit.transform(values).value(arm) - values.get("mean", 0.0)

    base, columns = residual(starts), []
    for name, p in learned.items():
        for step in (_STEP * eye(p.start.numel())).view(-1, *p.start.shape):
            change = (tensor(p.scale) * step)[p.row(s)]
            moved = residual(starts | {name: starts[name] + change}) if change.any() else base
            columns.append((moved - base) / _STEP)
    slopes = torch.stack(columns, 2) * tensor(part.weights).sqrt()[:, None, None]
    transform, density, _ = fit.start(s)
    weighted = density.quadratic(transform.value(arm)).curvature @ slopes
    return slopes.flatten(0, 1).mT @ weighted.flatten(0, 1)


def _is_unidentified(path: str, covariance: Tensor | None) -> bool:
    if covariance is None or not path.endswith(("offset", "target")):
        return False
    return bool(torch.linalg.eigvalsh(covariance).max() > _UNIDENTIFIED**2)


def notes(fits: Sequence[Fit], evidence: Sequence[Evidence]) -> Iterator[str]:
    if (count := min(len(part.poses) for part in evidence)) < _FEW_POSES:
        yield f"With only {count} poses, a direction may look held by chance. Show 15 to 30."
    for fit in fits:
        for path, blocks in fit.covariances.items():
            if _is_unidentified(path, blocks):
                yield _advice(fit, path, max(blocks, key=lambda block: float(block.trace())))


def _advice(fit: Fit, path: str, covariance: Tensor) -> str:
    variances, axes = torch.linalg.eigh(covariance)
    axis = "xyz"[int(axes[:, -1].abs().argmax())]
    trouble = f"cannot be identified: it is uncertain by {1000 * variances[-1].sqrt():.0f} mm along"
    if path.endswith("offset"):
        others = " or ".join(name for name in "xyz" if name != axis)
        return (
            f"The tool offset of {fit.name!r} {trouble} the link's {axis} axis. "
            f"Add poses with the hand turned 30° or more about its {others} axis."
        )
    points = any(isinstance(p, transforms.Pointing) for p in fit.space.transform.spec.parts())
    remedy = "that point at it from other sides" if points else "farther round it"
    return f"The target of {fit.name!r} {trouble} {axis}. Add poses {remedy}."
