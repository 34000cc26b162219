from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import torch
from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts import densities
from poe_control.experts.distributions.base import Choice, Family, Numbers, Parameter, Space

if TYPE_CHECKING:
    Bound = Choice | Sequence[float | None] | None
else:
    Bound = float | list[float | None] | Literal["learn"] | dict[str, Numbers] | None


class WallFamily(Family, frozen=True, kw_only=True, tag="wall"):
    """Flat between `lower` and `upper`, with soft edges of width `sigma`.

    Each is learned unless given. A bound of None is absent, also for a single value of y.
    """

    lower: Bound = "learn"
    upper: Bound = "learn"
    sigma: Choice = "learn"
    per_situation: tuple[Literal["lower", "upper"], ...] = ()

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        wide = space.wide(values)
        # Demonstrations tell where an edge is far better than how sharp it is.
        log_sigma = Parameter((wide / 4).log()[None], 0.5)
        if self.sigma != "learn":
            log_sigma = Parameter(space.given("sigma", self.sigma).log())
            if not log_sigma.start.isfinite().all():
                raise InputError("`sigma` must be positive.")
        bounds = {
            name: self._fit_bound(space, values, name, sign)
            for name, sign in (("lower", -1), ("upper", 1))
        }
        if (bounds["lower"].start > bounds["upper"].start).any():
            raise InputError("`lower` must lie below `upper`.")
        return {"log_sigma": log_sigma, **bounds}

    def _fit_bound(self, space: Space, values: Sequence[Tensor], name: str, sign: int) -> Parameter:
        choice = getattr(self, name)
        if choice != "learn":
            absent = sign * densities.FAR
            if isinstance(choice, list):
                choice = [absent if bound is None else bound for bound in choice]
            return Parameter(space.given(name, absent if choice is None else choice))
        groups = values if name in self.per_situation else [torch.cat(list(values))]
        extremes = torch.stack([sign * (sign * y).amax(0) for y in groups])
        return Parameter(extremes, 3 * space.wide(values))

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> densities.Density:
        return densities.WallDensity(
            parameters["lower"], parameters["upper"], parameters["log_sigma"].exp()
        )
