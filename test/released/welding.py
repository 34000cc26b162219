"""A wish that a higher priority masks.

A simulated teacher reaches a near and a far point, and keeps the tool vertical as far as it can.
The far point masks that wish. Independent fits average the tilt in; priorities see through it.
"""

import numpy as np
from teacher import DOWN, ROBOT, show

import poe_control

POINTS = [(0.5, 0.0, 0.3), (0.8, 0.3, 0.45)]
ISOTROPIC = {"type": "gaussian", "covariance": "isotropic"}


def task(direction, point):
    """The arguments are the two priorities."""
    each_its_own = {**ISOTROPIC, "per_situation": ["mean"]}
    return {
        "experts": [
            {
                "name": "direction",
                "priority": direction,
                "transform": {"type": "axis"},
                "distribution": ISOTROPIC,
            },
            {
                "name": "point",
                "priority": point,
                "transform": {"type": "position"},
                "distribution": each_its_own,
            },
            {"name": "posture", "transform": {"type": "joints"}, "distribution": ISOTROPIC},
        ]
    }


def error(guide):
    """Of the learned direction from the vertical, in degrees."""
    return np.degrees(np.arccos(guide.situation().expert("direction").distribution.mean @ DOWN))


def main():
    random = np.random.default_rng(0)
    demos = [show([point] * 15, random, upright=True) for point in POINTS]
    independent = poe_control.learn(demos, task=task(2, 1), robot=ROBOT, method="independent")
    guide = poe_control.learn(demos, task=task(2, 1), robot=ROBOT)
    print(poe_control.explain(guide))
    print(f"Off the vertical by {error(guide):.1f}°; independent fits, {error(independent):.1f}°.")
    return {"error": error(guide), "independent": error(independent)}


if __name__ == "__main__":
    main()
