"""Was the target in joint space, in task space, or in both?

Two links reach a point with the elbow up or down. Poses that all have it up therefore speak
against a target for the tip, since that would allow both. Only joint training sees this.
"""

import numpy as np

import poe_control as poe
from poe_control import Expert, Gaussian, Joints
from poe_control.testing.planar_arms import chain, in_plane

ROBOT, TIP = chain(0.5, 0.5), in_plane("b_tip")
AT_POINT = Expert(TIP, Gaussian(mean=(0.5, 0.3), sigma=0.06))
TRUTHS = {
    "joints": [Expert(Joints(), Gaussian(mean=(0.6, 1.0), sigma=0.2))],
    "tip": [AT_POINT],
    "both": [AT_POINT, Expert(Joints(), Gaussian(mean=(0.0, 0.6), sigma=1.2))],
}
TASK = [
    Expert(TIP, Gaussian(covariance="isotropic"), "tip"),
    Expert(Joints(), Gaussian(covariance="isotropic"), "joints"),
]


def main():
    shares = {}
    for name, experts in TRUTHS.items():
        poses = poe.sample(poe.make_guide(experts, robot=ROBOT), 60)
        shares[name, "shown"] = np.mean(poses[:, 1] < 0)
        print(
            f"A target for {name}. The elbow is down in {shares[name, 'shown']:.0%} of the poses."
        )
        for method in ("independent", "joint"):
            guide = poe.learn([poses], task=TASK, robot=ROBOT, method=method)
            shares[name, method] = np.mean(poe.sample(guide, 400)[:, 1] < 0)
            tip, joints = (
                e.distribution.covariance[0][0] ** 0.5 for e in guide.situation().experts
            )
            print(
                f"  {method}: σ is {tip:.2f} m for the tip and {joints:.2f} rad for the joints. "
                f"The elbow is down in {shares[name, method]:.0%} of its samples."
            )
    return shares


if __name__ == "__main__":
    main()
