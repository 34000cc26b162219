"""From a trained model to the plain data of a guide."""

import numpy as np
from torch import Tensor

from poe_control.experts.algebra import diagonal, eye
from poe_control.guide.guide import Expert
from poe_control.learning.joint import Trained
from poe_control.learning.model import Model


def experts_of(model: Model, trained: Trained, situation: int) -> list[Expert]:
    experts = []
    for m, (transform, density, priority) in enumerate(
        model.product(trained.theta, situation).experts
    ):
        fit = model.fits[m]
        errors = {
            name.removeprefix("transform."): diagonal(
                blocks[fit.parameters[name].row(situation)]
            ).sqrt()
            for name, blocks in fit.covariances.items()
        }
        if trained.fisher is not None and "mean" not in errors and model.learns(m, "mean"):
            covariance = (model.sample_weight * trained.fisher + eye(model.size)).inverse()
            errors["mean"] = model.standard_error(covariance, m, "mean", situation)
        experts.append(
            Expert(
                name=fit.name,
                transform=transform.export(),
                distribution=density.export(),
                priority=priority,
                errors={name: error.tolist() for name, error in errors.items()},
            )
        )
    return experts


def rows(poses: Tensor | np.ndarray) -> list[list[float]]:
    """Poses to the microradian, which keeps a guide file small."""
    return np.asarray(poses).round(6).tolist()
