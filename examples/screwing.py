"""Position tied to rotation: the tool rises as it turns, like a nut on a bolt.

One Gaussian on the pose learns this coupling, with a covariance of rank one plus a diagonal. On its
own it would give matrices that are no rotations. As an expert it only scores poses of the arm.
"""

import numpy as np

import poe_control as poe
from poe_control import Expert, Gaussian, Joints, Pose
from poe_control.testing.teacher import ROBOT, positions, show, turn

PITCH = 0.08  # m/rad
TASK = [
    Expert(Pose(), Gaussian(covariance="low_rank", rank=1), "thread"),
    Expert(Joints(), Gaussian(covariance="diagonal"), "posture"),
]


def pitch(poses):
    """The slope of the tool's height over its turn about the vertical."""
    return np.polyfit([turn(q) for q in poses], positions(poses)[:, 2], 1)[0]


def main():
    random = np.random.default_rng(0)
    turns = random.normal(0, 0.4, 40)
    points = [[0.45, 0, 0.35 + PITCH * angle] for angle in turns]
    poses = show(points, random, upright=True, variety=0.15)
    for q, angle in zip(poses, turns, strict=True):
        q[-1] += turn(q) - angle  # With the tool pointing down, the last joint turns it clockwise.

    guide = poe.learn([poses], task=TASK, robot=ROBOT)
    shown, sampled = pitch(poses), pitch(poe.sample(guide, 200))
    print(f"The poses rise {1000 * shown:.0f} mm a radian, and the samples {1000 * sampled:.0f}.")
    return {"shown": shown, "sampled": sampled}


if __name__ == "__main__":
    main()
