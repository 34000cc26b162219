"""Saying what the demonstrations do not settle, and which further one would."""

from collections.abc import Iterator

import torch
from torch import Tensor

from poe_control.guide import transforms
from poe_control.learning.independent import Fit

_UNSETTLED = 0.02  # m: a standard error above which a point counts as not identified.
_FEW_POSES = 10


def few_poses(count: int) -> Iterator[str]:
    if count < _FEW_POSES:
        yield f"Only {count} poses were shown, so a direction may look held by chance. Show 15 to 30."


def unsettled(fit: Fit, path: str, covariance: Tensor) -> Iterator[str]:
    """A sentence if the point `path` of a transform, with this covariance, is not identified."""
    field = path.rpartition(".")[2]
    if field not in ("offset", "target"):
        return
    variances, axes = torch.linalg.eigh(covariance)
    error, axis = float(variances[-1].sqrt()), axes[:, -1]
    if error < _UNSETTLED:
        return
    nearest = "xyz"[int(axis.abs().argmax())]
    doubt = f"is uncertain by {1000 * error:.0f} mm along"
    kinds = {type(part) for part in fit.space.transform.spec.parts()}
    if field == "offset":
        others = " or ".join(name for name in "xyz" if name != nearest)
        yield (
            f"The tool offset of {fit.name!r} cannot be identified: it {doubt} the link's "
            f"{nearest} axis. Add poses with the hand turned 30° or more about its {others} axis."
        )
    else:
        remedy = (
            "that point at it from other sides"
            if transforms.Pointing in kinds
            else "farther round it"
        )
        yield f"The target of {fit.name!r} cannot be identified: it {doubt} {nearest}. Add poses {remedy}."
