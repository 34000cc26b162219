"""From a trained model to the plain data of a guide."""

from collections.abc import Iterator

import numpy as np
from torch import Tensor

from poe_control.experts.algebra import diagonal
from poe_control.guide.guide import Expert
from poe_control.learning.doubts import unsettled
from poe_control.learning.model import Model


def experts_of(
    model: Model, theta: Tensor, covariance: Tensor | None, situation: int
) -> list[Expert]:
    """With the `covariance` of θ, learned points and means get their standard errors."""
    experts = []
    for m, (transform, density, priority) in enumerate(model.product(theta, situation).experts):
        blocks = {} if covariance is None else model.covariances(covariance, m, situation)
        errors = {
            name.removeprefix("transform."): diagonal(block).sqrt().tolist()
            for name, block in blocks.items()
            if name == "mean" or name.startswith("transform.")
        }
        experts.append(
            Expert(
                name=model.fits[m].name,
                transform=transform.export(),
                distribution=density.export(),
                priority=priority,
                errors=errors,
            )
        )
    return experts


def doubts_of(model: Model, covariance: Tensor, situation: int) -> Iterator[str]:
    for m, fit in enumerate(model.fits):
        for name, block in model.covariances(covariance, m, situation).items():
            yield from unsettled(fit, name, block)


def rows(poses: Tensor | np.ndarray) -> list[list[float]]:
    """Poses to the microradian, which keeps a guide file small."""
    return np.asarray(poses).round(6).tolist()
