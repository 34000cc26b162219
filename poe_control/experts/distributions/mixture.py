"""A mixture of products, Σₖ πₖ Πₘ Nₘₖ(yₘ): one mixture over the experts' stacked values.

Experts outside it multiply every component, and so are shared between them.

Joint training adjusts the weights, and may widen an expert in all components alike. Their places
and shapes stay as fitted. Each sees only a few poses, and the likelihood would bend or erase it to
make up for a posture's tilt, while the arm, which leaves the posture free, would snag there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn.functional import one_hot, pad, softplus

from poe_control.errors import InputError
from poe_control.experts import densities
from poe_control.experts.algebra import moments
from poe_control.experts.distributions.base import Family, Parameter, Space, starting_values
from poe_control.experts.distributions.covariances import prefixed
from poe_control.experts.distributions.gaussian import GaussianFamily
from poe_control.experts.transforms.base import within

# A component sees few poses, so its floor is high: 2 mm, for a position.
_FLOOR = 1 / 10
_EM_STEPS = 40
_WIDENING = -4.0  # The log of the share of variance that is added at the start: all but none.


class MixtureFamily(Family, frozen=True, kw_only=True):
    """`parts` are the Gaussians of the transforms in a stack, or the one of any other transform."""

    parts: tuple[GaussianFamily, ...]

    def _spaces(self, space: Space) -> list[Space]:
        if len(self.parts) == 1:
            return [space]
        return [replace(space, transform=inner) for inner in space.transform.inner.values()]

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        separate = any(part.per_situation for part in self.parts)
        groups = values if separate else [torch.cat(list(values))]
        count, wide = self.parts[0].components, space.wide(values)
        if (fewest := min(map(len, groups))) < 2 * count:
            raise InputError(
                f"{count} components need at least {2 * count} poses, and there are {fewest}. "
                "Show more, or ask for fewer components."
            )
        shares = [_clusters(y / wide, count) for y in groups]
        for _ in range(_EM_STEPS):
            parameters = self._maximise(space, groups, shares, wide)
            shares = [
                self.density(space, starting_values(parameters, s)).shares(y)[1] + 1e-9
                for s, y in enumerate(groups)
            ]
        return parameters

    def _maximise(
        self, space: Space, groups: Sequence[Tensor], shares: Sequence[Tensor], wide: Tensor
    ) -> dict[str, Parameter]:
        each = [moments(y, share) for y, share in zip(groups, shares, strict=True)]
        counts, means, covariances = map(torch.stack, zip(*each, strict=True))
        parameters = {"logits": Parameter((counts + 1).log(), 0.5)}
        end = 0
        for i, (part, inner) in enumerate(zip(self.parts, self._spaces(space), strict=True)):
            rows = slice(end, end := end + inner.size)
            fitted = part.structure(inner).fit(
                covariances[..., rows, rows], part.floor(inner, _FLOOR * wide[rows])
            )
            fitted = {name: Parameter(each.start) for name, each in fitted.items()}
            fitted["mean"] = Parameter(means[..., rows])
            is_given = "root" in fitted
            fitted["widening"] = Parameter(
                counts.new_full([1, 1], -torch.inf if is_given else _WIDENING),
                None if is_given else 2.0,
            )
            parameters |= prefixed(str(i), fitted)
        return parameters

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> densities.MixtureDensity:
        means, rows, log_dets, before = [], [], [], 0
        batch = parameters["logits"].shape
        for i, (part, inner) in enumerate(zip(self.parts, self._spaces(space), strict=True)):
            block = part.gaussian(inner, within(str(i), parameters))
            log_growth = softplus(parameters[f"{i}.widening"]) / 2
            root = block.root / log_growth.exp()[..., None, None]
            means.append(block.mean)
            log_dets.append((block.log_det - inner.size * log_growth).expand(batch))
            padding = (before, space.size - before - inner.size)
            rows.append(pad(root.expand(*batch, -1, -1), padding))
            before += inner.size
        joint = densities.GaussianDensity(
            torch.cat(means, -1), torch.cat(rows, -2), torch.stack(log_dets).sum(0)
        )
        return densities.MixtureDensity(parameters["logits"].log_softmax(-1), joint)


def _clusters(y: Tensor, count: int) -> Tensor:
    """(N, count) memberships by k-means, from centres chosen as far apart as can be."""
    centres = y[:1]
    while len(centres) < count:
        centres = torch.cat([centres, y[torch.cdist(y, centres).amin(1).argmax(), None]])
    for _ in range(20):
        shares = one_hot(torch.cdist(y, centres).argmin(1), count).double() + 1e-9
        centres = moments(y, shares)[1]
    return shares
