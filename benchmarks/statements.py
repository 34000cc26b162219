"""Whether `explain` agrees with a guide's samples, and with where the simulated arm rests.

The guides are learned from 30 simulated poses, with 1 to 8 mm and 0.5° to 5° of noise.
"""

import argparse

import numpy as np

from poe_control import learn, load_robot
from poe_control.testing.showing import SIX_JOINT, show
from poe_control.testing.statements import disagreements

KINDS = [
    *("point", "line", "plane", "sphere", "circle", "path", "orientation", "axis", "pointing"),
    *("joint", "plane pointing", "plane axis", "line orientation", "point orientation"),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2, help="for each kind and arm")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    robots = [load_robot(name) for name in ("panda", SIX_JOINT)] * options.trials
    print("The worst statement of each kind, in units of the σ that it states:\n")
    print("| Shown | Statements | Bias of samples | RMS of samples | Error at rest |")
    print("|---" * 5 + "|")
    for number, kinds in enumerate(KINDS):
        rng, rows = np.random.default_rng([options.seed, number]), []
        for robot in robots:
            noise, tilt = rng.uniform(0.001, 0.008), np.radians(rng.uniform(0.5, 5))
            shown = show(robot, kinds.split(), rng, tool=rng.random() < 0.5, noise=noise, tilt=tilt)
            rows += disagreements(learn([shown.poses], robot=robot)).values()
        worst = " | ".join(f"{value:.2f}" for value in np.max(rows or [[0] * 3], axis=0))
        print(f"| {kinds} | {len(rows)} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
