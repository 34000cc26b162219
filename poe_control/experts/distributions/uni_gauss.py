from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

import msgspec
import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from poe_control.experts import densities
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions.base import Parameter, Space, starting_values
from poe_control.experts.distributions.gaussian import GaussianFamily

# The "uniform" part is a Gaussian this many times as wide as the threshold: 0.5 m, for a position.
_BREADTH = 25


class UniGauss(GaussianFamily, frozen=True, kw_only=True, tag="uni_gauss"):
    """A Gaussian that holds with probability `weight`, and is otherwise almost uniform."""

    weight: Annotated[float, msgspec.Meta(gt=0, lt=1)] | Literal["learn"] = "learn"

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        wide = space.wide(values)
        shares = [_densest_third(y / wide) for y in values]
        for _ in range(20):  # Expectation maximisation.
            weight = torch.cat(shares).mean().clamp(0.02, 0.98)
            logit = Parameter(weight.logit().reshape(1, 1), 2.0)
            if self.weight != "learn":
                logit = Parameter(tensor([[self.weight]]).logit())
            parameters = self.fit_weighted(space, values, shares)
            parameters |= {"logit": logit, "breadth": Parameter(_BREADTH * wide[None])}
            shares = [
                self.density(space, starting_values(parameters, s)).shares(y)[1][:, 0] + 1e-12
                for s, y in enumerate(values)
            ]
        return parameters

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> densities.MixtureDensity:
        held, breadth, logit = (
            self.gaussian(space, parameters),
            parameters["breadth"],
            parameters["logit"],
        )
        both = densities.GaussianDensity(
            torch.stack([held.mean, held.mean], -2),
            torch.stack(torch.broadcast_tensors(held.root, torch.diag(1 / breadth)), -3),
            torch.stack(torch.broadcast_tensors(held.log_det, -breadth.log().sum()), -1),
        )
        return densities.MixtureDensity(logsigmoid(torch.cat([logit, -logit], -1)), both)


def _densest_third(y: Tensor) -> Tensor:
    """1 for the third of the rows that lie closest together, else 0."""
    distances = torch.cdist(y[:: 1 + len(y) // 200], y)
    radii = distances.kthvalue(max(len(y) // 3, min(len(y), 2)), dim=1).values
    return (distances[radii.argmin()] <= radii.min()).double()
