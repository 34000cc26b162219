"""What the Gaussian families share: a mean, and a covariance of some structure."""

from collections.abc import Mapping, Sequence
from typing import Literal

import torch
from torch import Tensor

from poe_control.experts.algebra import diagonal, tensor
from poe_control.experts.densities import Density, GaussianDensity
from poe_control.experts.distributions.base import FLOOR, Choice, Family, Parameter, Space
from poe_control.experts.distributions.covariances import Diagonal, Isotropic, Structure


class Normal(Family, frozen=True, kw_only=True):
    """With no `mean`, it is the transform's centre if that has one, and else learned."""

    mean: Choice | None = None
    per_situation: tuple[Literal["mean", "covariance"], ...] = ()

    def structure(self, space: Space) -> Structure:
        raise NotImplementedError

    def given_mean(self, space: Space) -> Tensor | None:
        if self.mean is None:
            centre = space.transform.centre()
            if centre is None or "mean" in self.per_situation:
                return None
            return tensor(centre).expand(1, space.size)
        return None if self.mean == "learn" else space.given("mean", self.mean)

    def floor(self, space: Space, usual: Tensor) -> Tensor:
        """The least σ of each value of y."""
        return usual

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        return self.fit_weighted(space, values, [y.new_ones(len(y)) for y in values])

    def fit_weighted(
        self, space: Space, values: Sequence[Tensor], weights: Sequence[Tensor]
    ) -> dict[str, Parameter]:
        counts = torch.stack([w.sum() for w in weights])[:, None]
        pairs = list(zip(values, weights, strict=True))
        means = self.given_mean(space)
        learned = means is None
        if means is None:
            sums = torch.stack([w @ y for y, w in pairs])
            means = self._placed(space, self._average("mean", sums, counts))
        deviations = [
            y - mean for y, mean in zip(values, means.expand(len(values), -1), strict=True)
        ]
        scatter = torch.stack([d.mT * w @ d for d, w in zip(deviations, weights, strict=True)])
        covariance = self._average("covariance", scatter, counts[..., None])
        structure, wide = self.structure(space), space.wide(values)
        # A few poses can lie in a plane by chance, so then the floor is higher.
        floor = self.floor(space, wide * max(FLOOR, 3 / sum(map(len, values)) ** 2))
        parameters = structure.fit(covariance, floor) | {"mean": Parameter(means)}
        if learned:
            # Weak enough for a target that lies well outside the demonstrations.
            scale = torch.maximum(5 * diagonal(covariance).mean(0).sqrt(), wide)
            parameters["mean"] = Parameter(means, scale)
        if learned and isinstance(structure, Isotropic | Diagonal):
            root = structure.root({name: p.start for name, p in parameters.items()})[0]
            parameters |= {"first_mean": Parameter(means), "first_root": Parameter(diagonal(root))}
        return parameters

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> Density:
        return self.gaussian(space, parameters)

    def gaussian(self, space: Space, parameters: Mapping[str, Tensor]) -> GaussianDensity:
        mean, (root, log_det) = parameters["mean"], self.structure(space).root(parameters)
        if "first_mean" in parameters:
            # A wide expert acts as a tilt, mean / σ². Its best mean runs away as σ grows, so
            # move the mean with σ², which makes that ridge of the likelihood straight.
            growth = (parameters["first_root"] / diagonal(root)).square()
            mean = parameters["first_mean"].lerp(mean, (1 + growth) / 2)
        return GaussianDensity(self._placed(space, mean), root, log_det)

    def _average(self, name: str, sums: Tensor, counts: Tensor) -> Tensor:
        return sums / counts if name in self.per_situation else (sums.sum(0) / counts.sum())[None]

    def _placed(self, space: Space, mean: Tensor) -> Tensor:
        """On a sphere, only |mean| / σ² of an isotropic Gaussian matters. Keep |mean| at 1."""
        isotropic = isinstance(self.structure(space), Isotropic)
        return space.transform.nearest(mean) if isotropic else mean
