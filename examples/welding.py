"""Recover an objective that a higher priority hides, on the Panda.

A simulated teacher reaches a near and a far point, and keeps the tool vertical as far as it can.
At the far point the tool has to tilt. Independent fits learn the average tilt. With priorities,
joint training learns the vertical.
"""

import numpy as np

import poe_control as poe
from poe_control import Axis, Expert, Gaussian, Joints, Position
from poe_control.testing.teacher import DOWN, ROBOT, show

POINTS = [(0.5, 0.0, 0.3), (0.8, 0.3, 0.45)]
TASK = [
    Expert(Axis(), Gaussian(covariance="isotropic"), "direction", priority=2),
    Expert(
        Position(), Gaussian(covariance="isotropic", per_situation=("mean",)), "point", priority=1
    ),
    Expert(Joints(), Gaussian(covariance="isotropic"), "posture"),
]


def error(guide):
    """Of the learned direction from the vertical, in degrees."""
    return np.degrees(np.arccos(guide.situation().expert("direction").distribution.mean @ DOWN))


def main():
    random = np.random.default_rng(0)
    demos = [show([point] * 15, random, upright=True) for point in POINTS]
    independent = poe.learn(demos, task=TASK, robot=ROBOT, method="independent")
    guide = poe.learn(demos, task=TASK, robot=ROBOT)
    print(poe.explain(guide))
    print(f"Off the vertical by {error(guide):.1f}°; independent fits, {error(independent):.1f}°.")
    return {"error": error(guide), "independent": error(independent)}


if __name__ == "__main__":
    main()
