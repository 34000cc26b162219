"""Starting joint training from an earlier guide."""

from collections.abc import Sequence

import torch
from torch import Tensor

from poe_control.experts.algebra import eye, tensor
from poe_control.experts.transforms import CustomFunctions
from poe_control.guide.guide import Guide
from poe_control.inference.products import product_of
from poe_control.learning.evidence import Evidence
from poe_control.learning.model import Model

_STEPS = 12
_NEAR = 1.5  # nats: how much less likely than its own samples the old guide may find the new poses.
_MATCHED = 0.5  # nats: the RMS difference of log-densities that counts as the same product.


def warm_start(
    model: Model, evidence: Sequence[Evidence], guide: Guide, custom: CustomFunctions | None
) -> Tensor | None:
    """The θ whose product is the guide's, or None if the guide is of no use here.

    It is found by matching log-densities at the guide's samples, which serves any family.
    """
    if guide.robot != model.kinematics.robot:
        return None
    if [s.name for s in guide.situations if s.samples] != [part.name for part in evidence]:
        return None
    samples, targets = [], []
    for situation, part in zip(guide.situations, evidence, strict=True):
        old, q = product_of(guide, situation.name, custom), tensor(situation.samples)
        if old.dof != q.shape[1]:
            return None
        samples.append(q)
        targets.append(old.log_density(q))
        if targets[-1].mean() - old.log_density(tensor(part.poses)).mean() > _NEAR:
            return None

    def residual(theta: Tensor) -> Tensor:
        gaps = [targets[s] - model.product(theta, s).log_density(q) for s, q in enumerate(samples)]
        return torch.cat([gap - gap.mean() for gap in gaps])

    theta = samples[0].new_zeros(model.size)
    error = residual(theta)
    for _ in range(_STEPS):  # Gauss-Newton, with the prior as its damping.
        scores = [model.scores(theta, s, q) for s, q in enumerate(samples)]
        slopes = torch.cat([score - score.mean(0) for score in scores])
        step = torch.linalg.solve(slopes.mT @ slopes + eye(model.size), slopes.mT @ error)
        for length in (1, 0.5, 0.2):
            if (trial := residual(theta + length * step)).norm() < error.norm():
                theta, error = theta + length * step, trial
                break
        if error.std() < _MATCHED / 10:
            break
    return theta if error.std() < _MATCHED else None
