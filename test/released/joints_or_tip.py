"""Was the target in joint space, in task space, or in both?

Two links reach a point with the elbow up or down. Poses that all have it up therefore speak
against a target for the tip, since that would allow both. Only joint training sees this.
"""

import numpy as np
from planar_arms import chain, draw, gaussian, in_plane

import poe_control

ROBOT, TIP, JOINTS = chain(0.5, 0.5), in_plane("b_tip"), {"type": "joints"}
AT_POINT = gaussian("tip", TIP, mean=[0.5, 0.3], sigma=0.06)
TRUTHS = {
    "joints": [gaussian("joints", JOINTS, mean=[0.6, 1.0], sigma=0.2)],
    "tip": [AT_POINT],
    "both": [AT_POINT, gaussian("joints", JOINTS, mean=[0.0, 0.6], sigma=1.2)],
}
TASK = {"experts": [gaussian("tip", TIP), gaussian("joints", JOINTS)]}


def main():
    shares = {}
    for name, experts in TRUTHS.items():
        poses = draw(ROBOT, experts, 60)
        shares[name, "shown"] = np.mean(poses[:, 1] < 0)
        print(
            f"A target for {name}. The elbow is down in {shares[name, 'shown']:.0%} of the poses."
        )
        for method in ("independent", "joint"):
            guide = poe_control.learn([poses], task=TASK, robot=ROBOT, method=method)
            shares[name, method] = np.mean(poe_control.sample(guide, 400)[:, 1] < 0)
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
