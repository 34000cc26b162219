"""Learned fixtures under the careless hand, on takes that learning did not see.

    python benchmarks/careless_hand.py [NAME...] [--data DIR] [--trials N] [--first-seed N]

A NAME is a folder of DIR/motions or a kind of simulated motion, and the default is all of them.
A folder's first takes are left out in turn, one a trial. A simulated trial learns from four takes,
and follows a fifth. It exits with 1 if the median error is over 4 mm, or if a trial needs over
25 N, ends over 70 mm from its take's end, or has a fault. For pouring, the error is the distance
from the other takes' mean end, and its limit is their spread.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from poe_control import load_robot
from poe_control.testing import held_out


def trials(name, options):
    """The robot, the takes, the one to leave out, their truth and the seed of each trial."""
    if name in held_out.FOLDERS:
        robot, takes = held_out.read_folder(options.data, name)
        for index in range(min(len(takes), options.trials)):
            yield robot, takes, index, held_out.FOLDERS[name][1], options.first_seed + index
    else:
        robot = load_robot("panda")
        for seed in range(options.first_seed, options.first_seed + options.trials):
            takes, truth = held_out.simulated(robot, name, seed)
            yield robot, takes, 0, truth, seed


def measure(name, options):
    """Print a row. Returns whether it is within the limits."""
    guided, floating = [], []
    for robot, takes, index, truth, seed in trials(name, options):
        case = *held_out.without(robot, takes, index), truth
        guided.append(held_out.score(*case, seed=seed))
        floating.append(held_out.score(*case, seed=seed, guided=False))

    def column(scores, field):
        return np.array([getattr(score, field) for score in scores])

    field = "goal_gap" if name == "pouring" else "error"
    limit = np.mean(column(guided, "goal_spread")) if name == "pouring" else 0.004
    errors, force, end = (column(guided, each) for each in (field, "force", "end_gap"))
    faults = set().union(*column(guided, "faults"))
    good = np.nanmedian(errors) <= limit and force.max() <= 25 and end.max() <= 0.07 and not faults
    print(
        f"| {name} | {len(guided)} | {1e3 * np.nanmedian(column(floating, field)):.1f} "
        f"| {1e3 * np.nanmedian(errors):.1f} | {1e3 * np.nanmax(errors):.1f} | {1e3 * limit:.0f} "
        f"| {force.max():.1f} | {1e3 * end.max():.0f} |{'' if good else ' MISSED'}",
        *sorted(faults),
        flush=True,
    )
    return good


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    known = list(held_out.KINDS)
    if (options.data / "motions").is_dir():
        known = [*held_out.FOLDERS, *known]
    else:
        print(f"There is no {options.data / 'motions'}, so all takes are simulated.\n")
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown name {min(unknown)!r}. Choose from: {', '.join(known)}.")
    print(
        "| Takes | Trials | Error with no guide (mm) | Guided (mm) | Worst trial (mm) | Limit (mm) "
        "| Largest force (N) | Farthest end (mm) |\n|---|---|---|---|---|---|---|---|"
    )
    missed = [name for name in options.names or known if not measure(name, options)]
    return not missed


if __name__ == "__main__":
    sys.exit(not main())
