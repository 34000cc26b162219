import math
from collections.abc import Collection
from typing import Any

import torch
from torch import Tensor

from poe_control.experts.algebra import eye, tensor
from poe_control.experts.transforms.base import Transform
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm

_DAMPING = 1e-6


class _Logarithm(torch.autograd.Function):
    """The logarithm of an SPD matrix. The gradient of `eigh` fails at equal eigenvalues."""

    @staticmethod
    def forward(ctx: Any, matrix: Tensor) -> Tensor:
        values, vectors = torch.linalg.eigh(matrix)
        ctx.save_for_backward(values, vectors)
        return vectors * values.log()[..., None, :] @ vectors.mT

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> Tensor:
        values, vectors = ctx.saved_tensors
        excess = values[..., :, None] / values[..., None, :] - 1
        slope = torch.where(excess.abs() < 1e-9, 1, excess.log1p() / excess) / values[..., None, :]
        return vectors @ (vectors.mT @ gradients[0] @ vectors * slope) @ vectors.mT


class Manipulability(Transform[spec.Manipulability]):
    """√det W, log det W, or W in the tangent space at a reference, with W = J Jᵀ.

    The parameter `reference` is the reference's logarithm, so that any value of it is valid.
    """

    def _ellipsoid(self, arm: Arm) -> Tensor:
        jacobian = arm.pose(self.spec.frame).jacobian[:, list(self.spec.rows)]
        return jacobian @ jacobian.mT + _DAMPING * eye(len(self.spec.rows))

    def _reference(self, power: float) -> Tensor:
        logarithm = self.parameters["reference"]
        return torch.linalg.matrix_exp((power / 2 * (logarithm + logarithm.mT)).contiguous())

    def value(self, arm: Arm) -> Tensor:
        ellipsoid = self._ellipsoid(arm)
        if self.spec.measure != "ellipsoid":
            log_det = torch.logdet(ellipsoid)[:, None]
            return log_det if self.spec.measure == "log_det" else (log_det / 2).exp()
        whiten = self._reference(-0.5)
        tangent = _Logarithm.apply(whiten @ ellipsoid @ whiten)
        rows, columns = torch.triu_indices(*tangent.shape[1:])
        return tangent[:, rows, columns] * torch.where(rows == columns, tensor(1), math.sqrt(2))

    def centre(self) -> float | None:
        return 0.0 if self.spec.measure == "ellipsoid" else None

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        if "reference" not in names:
            return {}
        return {"reference": _Logarithm.apply(self._ellipsoid(arm)).mean(0)}

    def _read_parameters(self) -> dict[str, Tensor]:
        if self.spec.measure != "ellipsoid":
            return {}
        reference = tensor(self.spec.reference or eye(len(self.spec.rows)))
        return {"reference": _Logarithm.apply(reference)}

    def _write_parameters(self) -> dict[str, Any]:
        return {"reference": self._reference(1).tolist()} if self.parameters else {}
