"""An expert of your own, for learning and sampling: the elbow's height above the hand."""

import numpy as np

import poe_control as poe
from poe_control import Custom, Expert, Gaussian, Joints, Wall
from poe_control.testing.teacher import show


def elbow_above_hand(arm):
    """Any differentiable torch function of B poses, with a result of shape (B, length)."""
    return arm.pose("panda_link4").position[:, 2:] - arm.pose("panda_hand").position[:, 2:]


TASK = [
    Expert(Custom(name="elbow_above_hand", length=1), Wall(upper=None), "elbow"),
    Expert(Joints(), Gaussian(covariance="diagonal"), "posture"),
]


def main():
    random, custom = np.random.default_rng(0), {"elbow_above_hand": elbow_above_hand}
    poses = show(random.uniform([0.3, -0.2, 0.1], [0.6, 0.2, 0.4], (30, 3)), random)
    guide = poe.learn([poses], task=TASK, custom=custom)
    (lowest,) = guide.situation().expert("elbow").distribution.lower
    samples = poe.sample(guide, 200, custom=custom)
    print(f"The elbow stays at least {1000 * lowest:.0f} mm above the hand.")
    return {"lowest": lowest, "samples": samples}


if __name__ == "__main__":
    main()
