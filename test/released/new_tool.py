"""A conditional product: learn an unknown tool at given targets, then use it at a new one."""

import numpy as np
from teacher import POSTURE, positions, show

import poe_control

OFFSET = (0.04, 0.0, 0.12)  # The teacher knows the tool. The learner does not.
TARGETS = {"1": [0.45, -0.15, 0.2], "2": [0.45, 0.15, 0.2]}
UNSEEN = [0.2, 0.5, 0.45]
TIP = {
    "name": "tip",
    "transform": {"type": "position", "offset": "learn"},
    "distribution": {"type": "gaussian", "covariance": "isotropic", "mean": TARGETS},
}


def main():
    random = np.random.default_rng(0)
    demos = [show([target] * 10, random, offset=OFFSET) for target in TARGETS.values()]
    guide = poe_control.learn(demos, task={"experts": [TIP, POSTURE]})
    print(poe_control.explain(guide))

    poses = poe_control.sample(guide, 200, targets={"tip": UNSEEN})
    miss = np.linalg.norm(positions(poses, OFFSET) - UNSEEN, axis=1).mean()
    print(f"At a target that it never saw, the true tool is {1000 * miss:.1f} mm off on average.")
    return {"miss": miss}


if __name__ == "__main__":
    main()
