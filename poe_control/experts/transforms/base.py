"""What every transform y(q) has."""

import copy
from collections.abc import Callable, Collection, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec
import torch
from torch import Tensor

from poe_control.experts.algebra import tensor
from poe_control.guide.transforms.base import S
from poe_control.robot.kinematics import Arm

T = TypeVar("T", bound="Transform[Any]")


class Linearised(NamedTuple):
    """y, of shape (B, d), and ∂y/∂q, of shape (B, d, dof) or, if constant, (d, dof)."""

    value: Tensor
    jacobian: Tensor


def differentiate(function: Callable[[Tensor], Tensor], x: Tensor) -> Linearised:
    """A function of each row of x, and its Jacobian: differentiable in turn, if x is."""
    nested = x.requires_grad
    with torch.enable_grad():
        x = x if nested else x.detach().requires_grad_()
        value = function(x)
        rows = [
            torch.autograd.grad(y.sum(), x, retain_graph=True, create_graph=nested)[0]
            for y in value.mT
        ]
    return Linearised(value if nested else value.detach(), torch.stack(rows, 1))


class Transform(Generic[S]):
    """The mathematics of one of `poe_control.guide.transforms`, for B configurations at once.

    `parameters` holds the spec's learnable fields as tensors. Each may be given a leading
    dimension B, one value a configuration: that is how training gets a gradient for each sample.
    Those of an inner transform are known by a path, such as `of.offset` or `of.1.target`.
    """

    def __init__(self, spec: S, inner: "Mapping[str, Transform[Any]]") -> None:
        self.spec = spec
        self.inner = dict(inner)
        self.parameters = self._read_parameters()

    def value(self, arm: Arm) -> Tensor:
        """y, of shape (B, d)."""
        return self.spec.value(arm, self.parameters)

    def linearise(self, arm: Arm) -> Linearised:
        """y and its Jacobian, here by automatic differentiation."""
        return differentiate(lambda q: self.value(arm.kinematics(q)), arm.q)

    def centre(self) -> Tensor | float | None:
        """The y that means "as it should be", if the transform's own parameters set one."""
        return None

    def nearest(self, value: Tensor) -> Tensor:
        """A value close to the given one that y can take: for an axis, a unit vector."""
        return value

    def log_scale(self, value: Tensor) -> Tensor | float:
        """log of the metres or radians in a unit of y, where parameters could shrink that."""
        return 0.0

    def guess(self, arm: Arm, names: Collection[str]) -> dict[str, Tensor]:
        """Starting values for those of the named parameters that the poses suggest."""
        guesses = {}
        for path, part in self.inner.items():
            found = part.guess(arm, within(path, dict.fromkeys(names)))
            guesses.update({f"{path}.{name}": value for name, value in found.items()})
        return guesses

    def learnable(self) -> dict[str, tuple[Tensor, float]]:
        """Each parameter's present value and the scale of its prior, by path."""
        found = {
            name: (value, self.spec.LEARNABLE.get(name, 1.0))
            for name, value in self.parameters.items()
        }
        for path, part in self.inner.items():
            found.update({f"{path}.{name}": entry for name, entry in part.learnable().items()})
        return found

    def bound(self: T, values: Mapping[str, Tensor]) -> T:
        """A copy with other values for some parameters."""
        other = copy.copy(self)
        other.parameters = {name: values.get(name, old) for name, old in self.parameters.items()}
        other.inner = {path: part.bound(within(path, values)) for path, part in self.inner.items()}
        return other

    def export(self) -> S:
        """The spec with the present values of the parameters."""
        spec = self.spec.with_inner([part.export() for part in self.inner.values()])
        return msgspec.structs.replace(spec, **self._write_parameters())

    def _read_parameters(self) -> dict[str, Tensor]:
        return {name: tensor(getattr(self.spec, name)) for name in self.spec.LEARNABLE}

    def _write_parameters(self) -> dict[str, Any]:
        return {name: tuple(value.tolist()) for name, value in self.parameters.items()}


def within(path: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The entries whose names start with `path.`, without it."""
    prefix = f"{path}."
    return {name.removeprefix(prefix): v for name, v in values.items() if name.startswith(prefix)}
