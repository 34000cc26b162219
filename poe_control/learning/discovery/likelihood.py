"""How much likelier constraints make the poses than a posture alone.

The product is that of the constraints and a diagonal Gaussian on the joints. It is normalised by
Laplace's approximation at each pose, with the precision H = Σₖ λₖ JₖᵀJₖ of all its experts. So a
constraint that only repeats what the joints or another constraint already say gains nothing.
"""

from collections.abc import Sequence

import numpy as np

from poe_control.arrays import Array
from poe_control.learning.discovery.constraint import Mask, Poses

_STEPS = 20
_MOST_POSES = 60
_JOINT_FLOOR = 1e-3  # rad


def spread(poses: Poses, kept: Mask | slice = slice(None)) -> Array:
    """The variances of the posture."""
    return np.maximum(poses.q[kept].var(0), poses.least_sigma**2) + _JOINT_FLOOR**2


def gain(spread: Array, jacobians: Sequence[Array], variances: Sequence[float]) -> float:
    """In nats a pose, for constraints with these (N, c, dof) Jacobians and residual variances."""
    dof, every = len(spread), 1 + len(jacobians[0]) // _MOST_POSES
    # One JᵀJ for each joint and then each constraint, with the square that the poses give it.
    own = [j[::every].transpose(0, 2, 1) @ j[::every] for j in jacobians]
    joints = [np.broadcast_to(np.diag(row), own[0].shape) for row in np.eye(dof)]
    forms = np.stack([*joints, *own])
    squares = np.append(spread, [v * j.shape[1] for v, j in zip(variances, jacobians, strict=True)])

    precisions = np.append(1 / spread, 1 / np.array(variances))
    for _ in range(_STEPS):  # At the optimum, the product gives each the same square.
        expected = np.tensordot(forms, np.linalg.inv(np.tensordot(precisions, forms, 1)), 3)
        precisions = precisions * expected / len(own[0]) / squares
        precisions[:dof] = np.maximum(precisions[:dof], 0.05 / spread)
    log_det = np.linalg.slogdet(np.tensordot(precisions, forms, 1))[1].mean()
    return float(log_det - precisions @ squares + np.log(spread).sum() + dof) / 2
