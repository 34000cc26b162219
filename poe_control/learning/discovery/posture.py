"""Which joints the posture expert must leave free. It holds any other that was held."""

import numpy as np
from scipy.special import fdtri

from poe_control.arrays import Array
from poe_control.guide.transforms import Joints
from poe_control.robot.robot import Robot

_STILL = 0.1  # As a share of a wide σ. Holding a joint that moved less hinders nothing.
_BY_CHANCE = 1e-3
_EXPLAINED = 0.95  # The share of its variance that the other joints must explain.


def least_sigma(robot: Robot, situations: list[Array]) -> Array:
    """Along a short path, some joints turn by only a degree or two, and yet they have to.

    Holding them would pin the tool in the middle. So a joint that moved in step with the others
    gets a σ that is wide, however little it moved.
    """
    wide = Joints().wide_sigma(robot)
    q = np.concatenate([poses - poses.mean(0) for poses in situations])
    spread = q.std(0) / wide
    # Training may narrow a σ, so joints that moved somewhat more than wide need this too.
    needed = (spread > _STILL) & (spread < 3) & [_in_step(q, j) for j in range(robot.dof)]
    return 1.01 * wide * needed


def holds_a_joint(robot: Robot, situations: list[Array]) -> bool:
    q = np.concatenate([poses - poses.mean(0) for poses in situations])
    return bool((q.std(0) < Joints().wide_sigma(robot)).any())


def _in_step(q: Array, joint: int) -> bool:
    """Whether the other joints explain its motion, and more than they would by chance."""
    others, own = np.delete(q, joint, 1), q[:, joint]
    count, freedom = others.shape[1], len(q) - q.shape[1]
    if min(count, freedom) < 1:
        return False
    fitted = others @ np.linalg.lstsq(others, own, rcond=None)[0]
    odds = max(
        _EXPLAINED / (1 - _EXPLAINED), fdtri(count, freedom, 1 - _BY_CHANCE) * count / freedom
    )
    return bool(fitted @ fitted > odds * np.square(own - fitted).sum())
