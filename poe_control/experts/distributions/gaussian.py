from typing import TYPE_CHECKING, Annotated, Literal

import msgspec
import torch

from poe_control.arrays import Array
from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.distributions import covariances
from poe_control.experts.distributions.base import Choice, Numbers, Space, given
from poe_control.experts.distributions.normal import Normal
from poe_control.guide.transforms import Matrix

Count = Annotated[int, msgspec.Meta(ge=1, le=200)]

if TYPE_CHECKING:
    Covariance = Literal["isotropic", "diagonal", "full", "low_rank"] | Matrix | Array
else:
    Covariance = str | Matrix  # Any text, so that a mistake is answered with the valid names.

_WIDEST = 1000.0


def fixed(name: str, covariance: torch.Tensor) -> covariances.Fixed:
    symmetric = torch.allclose(covariance, covariance.mT)
    if not symmetric or torch.linalg.eigvalsh(covariance).min() <= 0:
        raise InputError(f"{name} must be symmetric and positive definite.")
    return covariances.Fixed(covariance)


class GaussianFamily(Normal, frozen=True, kw_only=True, tag="gaussian"):
    """N(y | mean, Σ). Learning finds the parameters that are not given.

    Attributes:
        mean: By default it is learned, or is zero where the transform has its own target.
        covariance: Σ, or the structure of the Σ to learn.
        sigma: Standard deviations, one or one for each value of y. They give a diagonal Σ.
        least_sigma: No σ is learned below this.
        rank: Of a `low_rank` Σ, to which a diagonal is added.
        components: More than one make a mixture, which can follow a path.
        spline: Lay the components along a spline with this many control points.
        closed: That spline is a loop.
        per_situation: The parameters to learn for each situation separately.
    """

    covariance: Covariance = "full"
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
