"""All experts' learned parameters as one vector θ.

θ is measured from the independent fits, in standard deviations of the weak priors. So θ = 0 is
the baseline, and the prior is N(0, I).
"""

from collections.abc import Sequence

import torch
from torch import Tensor

from poe_control.experts.algebra import tensor
from poe_control.experts.product import Product
from poe_control.learning.independent import Fit
from poe_control.robot.kinematics import Kinematics


class Model:
    """`sample_weight` is the share of an independent observation that one pose is."""

    def __init__(
        self, kinematics: Kinematics, fits: Sequence[Fit], sample_weight: float = 1.0
    ) -> None:
        self.kinematics, self.sample_weight = kinematics, sample_weight
        self.fits = list(fits)
        self._slots: dict[tuple[int, str], Tensor] = {}
        owners: list[int] = []
        for m, fit in enumerate(fits):
            for name, (start, scale) in fit.parameters.items():
                if scale is not None:
                    self._slots[m, name] = len(owners) + torch.arange(start.numel()).view(
                        start.shape
                    )
                    owners += [m] * start.numel()
        self.owners = torch.tensor(owners, dtype=torch.long)  # The expert of each entry of θ.

    @property
    def size(self) -> int:
        return len(self.owners)

    def values(self, theta: Tensor, m: int, situation: int) -> dict[str, Tensor]:
        """Expert m's parameters in one situation."""
        values = {}
        for name, parameter in self.fits[m].parameters.items():
            index, start = parameter.row(situation), parameter.start
            if parameter.scale is not None:
                start = start + tensor(parameter.scale) * theta[self._slots[m, name]]
            values[name] = start[index]
        return values

    def product(self, theta: Tensor, situation: int) -> Product:
        experts = [fit.expert(self.values(theta, m, situation)) for m, fit in enumerate(self.fits)]
        return Product.of(self.kinematics, experts)

    def scores(self, theta: Tensor, situation: int, q: Tensor) -> Tensor:
        """(B, size): ∂ log p̃(q) / ∂θ for each row of q.

        Each row gets its own copy of the parameters, so that one backward pass gives them all.
        """
        scores, arm = q.new_zeros(len(q), self.size), self.kinematics(q)
        for m, fit in enumerate(self.fits):
            values, parameters = self.values(theta, m, situation), fit.parameters
            names = [name for name in values if self.learns(m, name)]
            if not names:
                continue
            for name in names:
                values[name] = values[name].expand(len(q), *values[name].shape).requires_grad_()
            transform, density, _ = fit.expert(values)
            total = density.log_density(transform.value(arm)).sum()
            gradients = torch.autograd.grad(
                total, [values[name] for name in names], materialize_grads=True
            )
            for name, gradient in zip(names, gradients, strict=True):
                columns = self._slots[m, name][parameters[name].row(situation)].flatten()
                scores[:, columns] = (gradient * self._scale(m, name, situation)).flatten(1)
        return scores

    def learns(self, m: int, name: str) -> bool:
        return (m, name) in self._slots

    def standard_error(self, covariance: Tensor, m: int, name: str, situation: int) -> Tensor:
        """That of one of expert m's learned parameters, given the covariance of θ."""
        slots = self._slots[m, name][self.fits[m].parameters[name].row(situation)]
        return covariance.diagonal()[slots].sqrt() * self._scale(m, name, situation)

    def _scale(self, m: int, name: str, situation: int) -> Tensor:
        parameter = self.fits[m].parameters[name]
        return tensor(parameter.scale).expand_as(parameter.start)[parameter.row(situation)]
