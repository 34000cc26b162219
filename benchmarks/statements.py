"""Whether `explain` agrees with a guide's samples, and with where the simulated arm rests.

The guides are learned from 30 simulated poses or from 4 simulated takes, with 1 to 8 mm of noise.
"""

import argparse

import numpy as np

from poe_control import learn, load_robot
from poe_control.testing import takes
from poe_control.testing.showing import POSTURE, SIX_JOINT, expert, show, show_several
from poe_control.testing.statements import disagreements

POSES = [
    *("point", "line", "plane", "sphere", "circle", "path", "orientation", "axis", "pointing"),
    *("joint", "plane pointing", "plane axis", "line orientation", "point orientation"),
]
SEVERAL = ["point, point", "line orientation, plane"]
# The same task for each kind of motion, as someone might write who does not know what is held.
TASK = [
    expert("position", {"type": "position"}, {"covariance": "full"}),
    expert("axis", {"type": "axis"}),
    POSTURE,
]


def from_poses(kinds, robot, noise, rng):
    tilt, tool = np.radians(rng.uniform(0.5, 5)), rng.random() < 0.5
    shown = show(robot, kinds.split(), rng, tool=tool, noise=noise, tilt=tilt)
    return learn([shown.poses], robot=robot)


def from_several(kinds, robot, noise, rng):
    return learn([show_several(robot, kinds.split(", "), rng, noise=noise)[0]], robot=robot)


def from_takes(kind, robot, noise, rng):
    taught = takes.teach(robot, kind, rng, takes=4, noise=noise, tool=rng.random() < 0.5)
    return learn([taught.recordings], robot=robot)


def with_a_task(kind, robot, noise, rng):
    taught = takes.teach(robot, kind, rng, takes=4, noise=noise)
    return learn([taught.recordings], task={"experts": TASK}, robot=robot)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2, help="for each kind and arm")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    panda, other = load_robot("panda"), load_robot(SIX_JOINT)
    groups = {
        "Separate poses": (from_poses, POSES, [panda, other]),
        "Several constraints in one set": (from_several, SEVERAL, [panda, other]),
        "Takes": (from_takes, [kind for kind in takes.KINDS if kind != "wander"], [panda]),
        "Takes, with a task file": (with_a_task, ["drawer", "writing", "carry", "loop"], [panda]),
    }
    print("In the σ that each statement gives, as the median and the worst:\n")
    print(
        "| Learned from | Guides | Statements | Samples' bias | Samples' spread | Error at rest |"
    )
    print("|---" * 6 + "|")
    for number, (title, (make, kinds, robots)) in enumerate(groups.items()):
        rows, cases = [], [(kind, robot) for kind in kinds for robot in robots * options.trials]
        for trial, (kind, robot) in enumerate(cases):
            rng = np.random.default_rng([options.seed, number, trial])
            rows += disagreements(make(kind, robot, rng.uniform(0.001, 0.008), rng)).values()
        cells = [f"{np.median(column):.2f}, {column.max():.2f}" for column in np.transpose(rows)]
        print(f"| {title} | {len(cases)} | {len(rows)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
