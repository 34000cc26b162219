"""Whether `explain` agrees with a guide's samples, and with where the simulated arm rests.

The guides are learned from 30 simulated poses or from 4 simulated takes, with 1 to 8 mm of noise.
"""

import argparse
from pathlib import Path

import numpy as np

from poe_control import learn, load_robot
from poe_control.testing import takes
from poe_control.testing.held_out import FOLDERS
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


def recorded(data):
    for folder, (robot, _) in FOLDERS.items():
        yield learn(data / "motions" / folder, robot=robot if robot == "panda" else data / robot)
    yield learn([data / f"pivot/front_{i}.csv" for i in (0, 1)])


def print_row(title, guides):
    found = [list(disagreements(guide, starts=2).values()) for guide in guides]
    rows = np.array([row for each in found for row in each])
    cells = [f"{np.median(column):.2f}, {column.max():.2f}" for column in rows.T]
    print(f"| {title} | {len(found)} | {len(rows)} | {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="a folder with motions/ and pivot/")
    parser.add_argument("--trials", type=int, default=1, help="for each kind and arm")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    panda, other = load_robot("panda"), load_robot(SIX_JOINT)
    groups = {
        "Separate poses": (from_poses, POSES, [panda, other]),
        "Several constraints in one set": (from_several, SEVERAL, [panda, other]),
        "Takes": (from_takes, [kind for kind in takes.KINDS if kind != "wander"], [panda]),
        "Takes, with a task file": (with_a_task, ["drawer", "writing", "carry", "loop"], [panda]),
    }
    print("In the σ that each statement gives, as the median and the largest:\n")
    print("| Learned from | Guides | Statements | Bias | Spread | Error at rest |")
    print("|---" * 6 + "|")
    for number, (title, (make, kinds, robots)) in enumerate(groups.items()):
        cases = [(kind, robot) for kind in kinds for robot in robots * options.trials]
        rngs = [np.random.default_rng([options.seed, number, i]) for i in range(len(cases))]
        guides = (
            make(*case, rng.uniform(0.001, 0.008), rng)
            for case, rng in zip(cases, rngs, strict=True)
        )
        print_row(title, guides)
    if options.data and options.data.is_dir():
        print_row("Recordings", recorded(options.data))


if __name__ == "__main__":
    main()
