"""An invertible network of affine couplings (Dinh, Sohl-Dickstein and Bengio, 2017)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from poe_control.experts.algebra import apply, tensor
from poe_control.experts.transforms.base import Linearised, Transform, differentiate
from poe_control.guide import transforms as spec
from poe_control.robot.kinematics import Arm


@dataclass(frozen=True)
class Coupling:
    """`poe_control.guide.transforms.Coupling`, in tensors."""

    keep: Tensor
    w1: Tensor
    b1: Tensor
    w2: Tensor
    b2: Tensor

    def affine(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """The log-scale and shift of x's entries. Both depend on the kept entries alone."""
        hidden = torch.addmm(self.b1, x * self.keep, self.w1.mT).tanh()
        scale, shift = torch.addmm(self.b2, hidden, self.w2.mT).chunk(2, 1)
        return scale.tanh() * (1 - self.keep), shift * (1 - self.keep)


def forward(layers: list[Coupling], x: Tensor) -> tuple[Tensor, Tensor]:
    """The layers' output, and the log-determinant of their Jacobian."""
    log_det = x.new_zeros(len(x))
    for layer in layers:
        log_scale, shift = layer.affine(x)
        x, log_det = x * log_scale.exp() + shift, log_det + log_scale.sum(1)
    return x, log_det


def inverse(layers: list[Coupling], y: Tensor) -> Tensor:
    for layer in reversed(layers):
        log_scale, shift = layer.affine(y)
        y = (y - shift) * (-log_scale).exp()
    return y


class Network(Transform[spec.Network]):
    """y = scale · layers(matrix · (of(q) − shift))."""

    def __init__(self, spec: spec.Network, inner: Mapping[str, Transform[Any]]) -> None:
        super().__init__(spec, inner)
        self._matrix, self._shift = tensor(spec.matrix), tensor(spec.shift)
        self._layers = [
            Coupling(*(tensor(getattr(layer, name)) for name in layer.__struct_fields__))
            for layer in spec.layers
        ]

    def _warp(self, x: Tensor) -> Tensor:
        return self.spec.scale * forward(self._layers, apply(self._matrix, x - self._shift))[0]

    def value(self, arm: Arm) -> Tensor:
        return self._warp(self.inner["of"].value(arm))

    def linearise(self, arm: Arm) -> Linearised:
        inner = self.inner["of"].linearise(arm)
        warped = differentiate(self._warp, inner.value)
        return Linearised(warped.value, warped.jacobian @ inner.jacobian)
