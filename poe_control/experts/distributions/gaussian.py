from typing import Annotated

import msgspec
import torch

from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.distributions import covariances
from poe_control.experts.distributions.base import Choice, Numbers, Space, given
from poe_control.experts.distributions.normal import Normal
from poe_control.guide.transforms import Matrix

Count = Annotated[int, msgspec.Meta(ge=1, le=200)]

_WIDEST = 1000.0


def fixed(name: str, covariance: torch.Tensor) -> covariances.Fixed:
    symmetric = torch.allclose(covariance, covariance.mT)
    if not symmetric or torch.linalg.eigvalsh(covariance).min() <= 0:
        raise InputError(f"{name} must be symmetric and positive definite.")
    return covariances.Fixed(covariance)


class GaussianFamily(Normal, frozen=True, kw_only=True, tag="gaussian"):
    """N(mean, Σ). `covariance` is Σ or its structure; `sigma` gives a diagonal one outright.

    With `components`, the expert is part of a mixture of products: see `MixtureFamily`. They
    are laid along a `spline` of that many control points, open or `closed`, if one is asked for.
    """

    covariance: str | Matrix = "full"
    sigma: Choice = "learn"
    least_sigma: Numbers | None = None
    rank: Count = 1
    components: Count = 1
    spline: Annotated[int, msgspec.Meta(ge=4, le=40)] | None = None
    closed: bool = False

    def floor(self, space: Space, usual: torch.Tensor) -> torch.Tensor:
        if self.least_sigma is None:
            return usual
        if self.covariance not in ("isotropic", "diagonal") or self.sigma != "learn":
            raise InputError("`least_sigma` needs a learned covariance, `isotropic` or `diagonal`.")
        least = space.given("least_sigma", self.least_sigma)[0]
        if least.min() < 0 or least.max() > _WIDEST:
            raise InputError(f"`least_sigma` must be from 0 to {_WIDEST:g}.")
        return torch.maximum(usual, least.max() if self.covariance == "isotropic" else least)

    def structure(self, space: Space) -> covariances.Structure:
        size = space.size
        if self.sigma != "learn":
            sigma = space.given("sigma", self.sigma)
            if sigma.min() <= 0:
                raise InputError("`sigma` must be positive.")
            return covariances.Fixed(torch.diag_embed(sigma.square()))
        if not isinstance(self.covariance, str):
            matrix = given("covariance", self.covariance, size * size, ())
            return fixed("`covariance`", matrix.reshape(1, size, size))
        structures: dict[str, covariances.Structure] = {
            "isotropic": covariances.Isotropic(size),
            "diagonal": covariances.Diagonal(),
            "full": covariances.Full(),
            "low_rank": covariances.LowRank(min(self.rank, size)),
        }
        if self.covariance not in (*structures, "learn"):
            raise UnknownNameError("covariance", self.covariance, structures)
        return structures.get(self.covariance, structures["full"])
