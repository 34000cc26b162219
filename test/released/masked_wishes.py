"""Planar arms with a second wish, which the first one masks.

Two arms share a torso, so the left hand falls short of its target while the right one meets its
own. Three links would like to be dexterous, but that depends on where they must reach. Independent
fits learn the compromise that was shown. With priorities, joint training learns the wish.
"""

import numpy as np
from planar_arms import chain, draw, gaussian, in_plane, planar_robot

import poe_control


def recover(title, robot, first, targets, second, wish, sigma):
    """How far each method's mean of the `second` transform lies from the `wish`."""
    hidden = gaussian("second", second, priority=2, mean=wish, sigma=sigma)
    demos = [
        draw(robot, [gaussian("first", first, priority=1, mean=target, sigma=0.02), hidden], 30)
        for target in targets
    ]
    experts = [
        gaussian("first", first, priority=1, per_situation=["mean"]),
        gaussian("second", second, priority=2),
    ]
    print(f"{title} should be {wish}.")
    errors = {}
    for method in ("independent", "joint"):
        guide = poe_control.learn(demos, task={"experts": experts}, robot=robot, method=method)
        mean = guide.situation().expert("second").distribution.mean
        print(f"  {method}: {np.round(mean, 2)}")
        errors[method] = np.linalg.norm(np.subtract(mean, wish))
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
    log_det = {"type": "manipulability", "frame": "c_tip", "rows": [0, 1]}
    return recover("log det JJᵀ", robot, in_plane("c_tip"), targets, log_det, [-2.7], 0.2)


def main():
    return [bimanual(), dexterity()]


if __name__ == "__main__":
    main()
