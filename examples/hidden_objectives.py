"""Recover an objective that a higher priority hides, on planar arms.

Two arms share a torso, so the left hand falls short of its target while the right one meets its
own. An arm of three links should stay dexterous, but only as far as its target allows. Independent
fits learn the compromise that was shown. With priorities, joint training learns the objective.
"""

import numpy as np

import poe_control as poe
from poe_control import Expert, Gaussian, Manipulability
from poe_control.testing.planar_arms import chain, in_plane, planar_robot


def recover(title, robot, first, targets, second, objective, sigma):
    """How far each method's mean of the `second` transform lies from the true `objective`."""
    hidden = Expert(second, Gaussian(mean=objective, sigma=sigma), priority=2)
    demos = []
    for target in targets:
        reach = Expert(first, Gaussian(mean=target, sigma=0.02), priority=1)
        demos.append(poe.sample(poe.make_guide([reach, hidden], robot=robot), 30))
    task = [
        Expert(first, Gaussian(covariance="isotropic", per_situation=("mean",)), "first", 1),
        Expert(second, Gaussian(covariance="isotropic"), "second", 2),
    ]
    print(f"{title} should be {objective}.")
    errors = {}
    for method in ("independent", "joint"):
        guide = poe.learn(demos, task=task, robot=robot, method=method)
        mean = guide.situation().expert("second").distribution.mean
        print(f"  {method}: {np.round(mean, 2)}")
        errors[method] = np.linalg.norm(np.subtract(mean, objective))
    return errors


def bimanual():
    arms = [("r", "torso", 0.35), ("right", "r", 0.35), ("l", "torso", 0.35), ("left", "l", 0.35)]
    robot, targets = (
        planar_robot(("torso", None, 0.5), *arms),
        [[0.55, -0.75], [0.95, -0.45], [0.1, -0.95]],
    )
    right, left = in_plane("right_tip"), in_plane("left_tip")
    return recover("The left hand", robot, right, targets, left, [0.5, 0.95], 0.02)


def dexterity():
    robot, targets = chain(0.4, 0.35, 0.25), [[0.35, 0.1], [0.3, 0.5], [0.7, -0.3], [0.9, 0.25]]
    log_det = Manipulability(frame="c_tip", rows=(0, 1))
    return recover("log det JJᵀ", robot, in_plane("c_tip"), targets, log_det, [-2.7], 0.2)


def main():
    return [bimanual(), dexterity()]


if __name__ == "__main__":
    main()
