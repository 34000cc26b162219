"""A product of ProMPs, as a product over the spline weights w of a movement in joint space.

q(t) = Ψ(t) w. Each ProMP scores the weights that best fit its own y(q(t)). So a Gaussian over w
is a ProMP in joint space, and the variational mixture is a mixture of ProMPs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from poe_control.experts.algebra import eye, tensor
from poe_control.experts.densities import GaussianDensity
from poe_control.experts.product import Expert, Product
from poe_control.experts.transforms.base import Linearised, Transform
from poe_control.guide.forms import ProMP, spline_basis
from poe_control.robot.kinematics import Arm


class Along(Transform[Any]):
    """summary · y(basis · w), flattened. `arm.q` holds w, flattened from (K, dof).

    `basis` is (T, K), and `summary`, of shape (L, T), mixes the values at those T times.
    """

    def __init__(self, of: Transform[Any], basis: Tensor, summary: Tensor) -> None:
        super().__init__(of.spec, {"of": of})
        self.basis, self.summary = basis, summary

    def _arms(self, arm: Arm) -> Arm:
        return arm.kinematics(
            (self.basis @ arm.q.unflatten(1, (self.basis.shape[1], -1))).flatten(0, 1)
        )

    def _summed(self, value: Tensor) -> Tensor:
        return (self.summary @ value.unflatten(0, (-1, len(self.basis)))).flatten(1)

    def value(self, arm: Arm) -> Tensor:
        return self._summed(self.inner["of"].value(self._arms(arm)))

    def linearise(self, arm: Arm) -> Linearised:
        value, jacobian = self.inner["of"].linearise(self._arms(arm))
        times, mix = len(self.basis), self.summary[:, None] * self.basis.mT
        jacobian = (
            jacobian.expand(times, -1, -1)
            if jacobian.ndim == 2
            else jacobian.unflatten(0, (-1, times))
        )
        chained = torch.einsum("lkt,...tdn->...ldkn", mix, jacobian)
        return Linearised(self._summed(value), chained.flatten(-2).flatten(-3, -2))


def basis_at(steps: int, count: int) -> Tensor:
    """`count` basis functions at `steps` even times, from start to end."""
    return tensor(spline_basis(np.linspace(0, 1, steps), count))


def movement_product(
    poses: Product, movements: Sequence[tuple[Transform[Any], ProMP, int]]
) -> Product:
    """`movements` are ProMPs with their priorities. The experts of `poses` count at K times."""
    count = max(len(form.weights) for _, form, _ in movements)
    basis, experts = basis_at(2 * count, count), []
    fit = torch.linalg.pinv(basis)
    for transform, form, priority in movements:
        # On the finest basis, a coarser ProMP also says that there is no finer detail but noise.
        refine = torch.kron(fit @ basis_at(len(basis), len(form.weights)), eye(len(form.noise)))
        covariance = torch.kron(fit @ fit.mT, tensor(form.noise))
        if form.weight_covariance is not None:
            covariance += refine @ tensor(form.weight_covariance) @ refine.mT
        density = GaussianDensity.of(refine @ tensor(form.weights).flatten(), covariance)
        experts.append(Expert(Along(transform, basis, fit), density, priority))
    for expert in poses.experts:
        experts += [
            expert._replace(transform=Along(expert.transform, row[None], eye(1)))
            for row in basis_at(count, count)
        ]
    # A spline stays between its weights, so limits on them are limits on the movement.
    return Product(poses.kinematics, experts, poses.lower.repeat(count), poses.upper.repeat(count))
