"""The density of a fixture's path: a Gaussian over the pose, whose mean lies anywhere along it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.special import log_ndtr

from poe_control.arrays import Array
from poe_control.experts.algebra import apply, tensor
from poe_control.experts.densities.base import Density, Quadratic
from poe_control.experts.densities.gaussian import GaussianDensity
from poe_control.experts.densities.mixture import MixtureDensity
from poe_control.guide import forms
from poe_control.guide.geometry.figures import corners
from poe_control.guide.geometry.frames import cross_matrix, rotation_matrix

_MOST_SEGMENTS = 160
_NEAREST = 6  # Segments that count at each pose.
_LEVER = 0.03  # m that a turn of one radian counts as, along the path.
_NO_TURN = 0.5  # The σ of the changes to a rotation matrix that are no turn.


@dataclass(frozen=True)
class PathDensity(Density):
    """Σₖ πₖ ∫₀¹ N(y | startₖ + t stepₖ, Σₖ) dt, over K straight segments, for y = (p, R)."""

    starts: MixtureDensity
    steps: Tensor

    @staticmethod
    def of(path: forms.Path) -> "PathDensity":
        order = np.arange(len(path.positions) + path.closed) % len(path.positions)
        positions = np.array(path.positions)[order]
        rotations = rotation_matrix(np.array(path.rotations))[order]
        means = np.hstack([positions, rotations.reshape(-1, 9)])
        across, turning = (
            np.array(each)[order] for each in (path.position_covariances, path.rotation_covariances)
        )
        travel = means * ([1] * 3 + [_LEVER] * 9)
        widths = 0.005 * np.log(np.linalg.eigvalsh(across)[:, :2]) / 2  # A tenth is half a mm.
        kept = corners(np.hstack([travel, widths]), _MOST_SEGMENTS + 1)
        covariances = np.zeros((len(kept) - 1, 12, 12))
        for k, (first, last) in enumerate(pairwise(kept)):
            covariances[k, :3, :3] = across[first : last + 1].mean(0)
            middle = rotations[(first + last) // 2]
            covariances[k, 3:, 3:] = _of_matrix(middle, turning[first : last + 1].mean(0))
        lengths = np.linalg.norm(np.diff(travel[kept], axis=0), axis=1) + 1e-9
        parts = GaussianDensity.of(tensor(means[kept[:-1]]), tensor(covariances))
        starts = MixtureDensity(tensor(np.log(lengths / lengths.sum())), parts)
        return PathDensity(starts, tensor(np.diff(means[kept], axis=0)))

    @cached_property
    def _whitened(self) -> tuple[Tensor, Tensor]:
        """Each step's length in σ, and the rows that give a distance along it in σ."""
        pulls = apply(self.starts.components.precision, self.steps)
        lengths = (pulls * self.steps).sum(1).clamp_min(1e-8).sqrt()
        return lengths, pulls / lengths[:, None]

    def _near(self, y: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The nearest segments, the log-density of each, and its slope along the segment."""
        lengths, rows = self._whitened
        along = y @ rows.mT - (rows * self.starts.components.mean).sum(1)
        across = self.starts.log_joint(y) + along.square() / 2
        beyond = (along - lengths / 2).abs() - lengths / 2
        nearest = (across - beyond.clamp_min(0).square() / 2).topk(min(_NEAREST, len(rows)))[1]
        along, across, beyond = (each.gather(1, nearest) for each in (along, across, beyond))
        length = lengths[nearest]
        upper = log_ndtr(-beyond)
        inside = upper + (-(log_ndtr(-beyond - length) - upper).expm1()).log()
        inside = inside + math.log(2 * math.pi) / 2
        ends = [(-(along - end).square() / 2 - inside).exp() for end in (0, length)]
        return nearest, across + inside - length.log(), along + ends[0] - ends[1]

    def log_density(self, y: Tensor) -> Tensor:
        return self._near(y)[1].logsumexp(1)

    def quadratic(self, y: Tensor) -> Quadratic:
        (lengths, rows), parts = self._whitened, self.starts.components
        nearest, terms, slopes = self._near(y)
        shares, pulls = (
            y.new_zeros(len(y), len(rows)).scatter(1, nearest, terms.softmax(1) * each)
            for each in (1, slopes)
        )
        precision = torch.tensordot(shares, parts.precision, 1)
        gradient = shares @ apply(parts.precision, parts.mean) - apply(precision, y) + pulls @ rows
        free = rows * (lengths / (1 + lengths.square()).sqrt())[:, None]
        curvature = precision - torch.tensordot(shares, free[:, :, None] * free[:, None], 1)
        return Quadratic(terms.logsumexp(1), gradient, curvature)

    def blurred(self, sigma: Tensor) -> "PathDensity":
        return PathDensity(self.starts.blurred(sigma), self.steps)


def _of_matrix(rotation: Array, covariance: Array) -> Array:
    """(9, 9): the covariance of R Exp(ω), row by row, for this covariance of ω."""
    slopes = (rotation @ cross_matrix(np.eye(3))).reshape(3, 9).T
    return slopes @ covariance @ slopes.T + _NO_TURN**2 * (np.eye(9) - slopes @ slopes.T / 2)
