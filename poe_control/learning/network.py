"""Training an invertible network by change of variable, so that the data come out Gaussian."""

from typing import Annotated

import msgspec
import torch
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.algebra import covariance, eye, normal, unit
from poe_control.experts.transforms.network import Coupling, forward, inverse
from poe_control.guide import transforms

_BATCH = 256
_PROBES = 32
_PROBE_BREADTH = 3.0  # Smoothness is asked this many σ out, where the arm may be pushed.
_PROBE_STEP = 0.1


class InvertibleNetwork(msgspec.Struct, frozen=True, kw_only=True, tag="network"):
    """A task's transform: a network on `of`, trained so that a curved path comes out straight.

    Attributes:
        smoothness: The weight of the penalty on bending the network's inverse.
        steps: Of training.
    """

    of: transforms.Transform = transforms.Joints()
    layers: Annotated[int, msgspec.Meta(ge=1, le=16)] = 6
    hidden: Annotated[int, msgspec.Meta(ge=2, le=128)] = 16
    smoothness: Annotated[float, msgspec.Meta(ge=0)] = 0.05
    steps: Annotated[int, msgspec.Meta(ge=1)] = 1000


def fit_network(
    of: transforms.Spec,
    values: Tensor,
    wide: Tensor,
    options: InvertibleNetwork,
    generator: torch.Generator,
) -> transforms.Network:
    """Maximise log N(f(x)) + log |det ∂f/∂x|, less the penalty on bending the inverse."""
    size = values.shape[1]
    if size < 2:
        raise InputError("a `network` needs a transform with at least two values.")
    shift = values.mean(0)
    variance, axes = torch.linalg.eigh(covariance(values - shift))
    scale = float(variance[-1].sqrt().clamp_min(wide.mean()))
    matrix = axes.flip(1).mT / scale
    x = (values - shift) @ matrix.mT

    layers = [_new_layer(size, options.hidden, index, generator) for index in range(options.layers)]
    weights = [
        w.requires_grad_() for layer in layers for w in (layer.w1, layer.b1, layer.w2, layer.b2)
    ]
    optimiser = torch.optim.Adam(weights, foreach=True)
    for step in range(options.steps):
        remaining = 1 - step / options.steps
        optimiser.param_groups[0]["lr"] = 0.02 * min(1, 2 * remaining)
        # Noise that fades to a tenth of the threshold lets the network find the coarse shape first.
        noise = max(float(wide.mean()) / scale / 10, 0.2 * remaining**4)
        batch = x[torch.randint(len(x), [_BATCH], generator=generator)]
        y, log_det = forward(layers, batch + noise * normal(generator, _BATCH, size))
        # The latent Gaussian is diagonal, and always at its best for this batch.
        mean, sigma = y.mean(0), y.std(0)
        probes = mean + _PROBE_BREADTH * sigma * normal(generator, _PROBES, size)
        loss = sigma.log().sum() - log_det.mean()
        loss = loss + options.smoothness * roughness(layers, probes.detach(), generator)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(weights, 1.0, foreach=True)
        optimiser.step()

    return transforms.Network(
        of=of,
        shift=shift.tolist(),
        matrix=matrix.tolist(),
        layers=[
            transforms.Coupling(**{k: v.tolist() for k, v in vars(layer).items()})
            for layer in layers
        ],
        scale=scale * _stretch(layers, x),
    )


def roughness(layers: list[Coupling], y: Tensor, generator: torch.Generator) -> Tensor:
    """How fast the inverse's Jacobian changes along random unit directions from each y."""
    count, size = y.shape
    direction = unit(normal(generator, count, size))
    offsets = torch.cat([y.new_zeros(1, size), 1e-4 * eye(size)])
    points = torch.stack([y, y + _PROBE_STEP * direction])[:, :, None] + offsets
    x = inverse(layers, points.reshape(-1, size)).view_as(points)
    here, there = (x[:, :, 1:] - x[:, :, :1]) / 1e-4
    return ((here - there).square().sum((1, 2)) + 1e-12).sqrt().mean() / _PROBE_STEP


def _stretch(layers: list[Coupling], x: Tensor) -> float:
    """The factor that puts the thinnest latent direction back in the input's units."""
    x = x.detach().requires_grad_()
    y = forward(layers, x)[0]
    (gradient,) = torch.autograd.grad(y[:, y.std(0).argmin()].sum(), x)
    return float(1 / gradient.norm(dim=1).median())


def _new_layer(size: int, hidden: int, index: int, generator: torch.Generator) -> Coupling:
    """The identity. In turn, layers keep the widest entry and move the rest, or the reverse."""
    keep = eye(size)[0].clone()
    return Coupling(
        keep=1 - keep if index % 2 else keep,
        w1=1.5 * normal(generator, hidden, size),
        b1=normal(generator, hidden),
        w2=keep.new_zeros(2 * size, hidden),
        b2=keep.new_zeros(2 * size),
    )
