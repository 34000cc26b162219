"""How often the right experts are found, from simulated poses with 2 mm and 1° of noise."""

import argparse

import numpy as np

from poe_control import load_robot
from poe_control.learning.discovery.choice import find_tasks
from poe_control.learning.evidence import gather
from poe_control.robot.kinematics import Kinematics
from poe_control.testing.showing import SIX_JOINT, show, show_several

KINDS = [
    *(("point",), ("line",), ("plane",), ("sphere",), ("circle",), ("path",)),
    *(("orientation",), ("axis",), ("pointing",), ("joint",)),
    *(("plane", "pointing"), ("plane", "axis"), ("line", "orientation")),
    (),
]
SEVERAL = [
    *(("point", "point"), ("line", "line"), ("plane", "plane")),
    *(("point", "plane"), ("line orientation", "plane"), ("circle", "line")),
    *(("point",) * 3, ("line",) * 3, ("plane",) * 3, ("point", "line", "plane")),
]
# Weaker constraints that the true ones do meet. To find one is wrong, but not invented.
WEAKER = {
    "point": {"line", "plane", "sphere", "circle", "path", "pointing"},
    "line": {"plane", "path"},
    "circle": {"plane", "sphere", "path"},
    "orientation": {"axis"},
}


def find(robot, poses):
    return find_tasks(Kinematics(robot), gather([poses], robot, separate=False))


def names(task):
    return {expert.name for expert in task.experts} - {"posture", "plane of the circle"}


def invented(found, wanted):
    return bool(found - wanted.union(*(WEAKER.get(kind, ()) for kind in wanted)))


def trial(robot, kinds, count, rng):
    """Whether the structure found is right, and whether it has a constraint that does not hold."""
    shown = show(robot, kinds, rng, count=count, tool=rng.random() < 0.5)
    task, *others = find(robot, shown.poses)
    wanted = set(kinds) - {"joint"}
    right = names(task) == wanted and not others
    if shown.joint is not None:  # The posture holds it, and no other.
        least = task.experts[-1].distribution.least_sigma or 0
        held = np.maximum(shown.poses.std(0), least) < robot.thresholds.joint
        right &= list(np.flatnonzero(held)) == [shown.joint]
    return right, bool(others) or invented(names(task), wanted)


def trial_of_several(robot, kinds, count, rng):
    """The same for several constraints, shuffled. Each must get 80 % of its own poses."""
    poses, labels = show_several(robot, kinds, rng, count=count, tool=rng.random() < 0.5)
    tasks, matched, wrong = find(robot, poses), set(), False
    for task in tasks:
        own = labels[np.isin(poses[:, 0], task.evidence[0].poses[:, 0])]
        label = np.bincount(own).argmax()
        wanted = set(kinds[label].split())
        wrong |= invented(names(task), wanted)
        if names(task) == wanted and (own == label).sum() >= 0.8 * count:
            matched.add(label)
    return len(matched) == len(tasks) == len(kinds), wrong


def table(run, rows, joint, counts, options):
    cases = [(load_robot(name), count) for count in counts for name in ("panda", SIX_JOINT)]
    print("| Constraint |", " | ".join(f"{r.name}, {n} poses" for r, n in cases), "|")
    print("|---" * (1 + len(cases)) + "|")
    totals = []
    for number, kinds in enumerate(rows):
        rng = np.random.default_rng([options.seed, number])
        results = [[run(r, kinds, n, rng) for _ in range(options.trials)] for r, n in cases]
        totals.append(np.mean(results, axis=1))
        cells = [f"{sum(each[0] for each in case)}/{options.trials}" for case in results]
        print(f"| {joint.join(kinds) or 'nothing'} | {' | '.join(cells)} |", flush=True)
    for title, shares in zip(("Right", "Invented"), np.mean(totals, axis=0).T, strict=True):
        print(f"| **{title}** |", " | ".join(f"**{100 * share:.1f} %**" for share in shares), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10, help="for each kind, arm and size")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=["one", "several"], help="one of the two tables")
    options = parser.parse_args()
    if options.only != "several":
        table(trial, KINDS, " and ", (30, 10), options)
    if options.only != "one":
        print("\nSeveral constraints in one shuffled set, with this many poses on each:\n")
        table(trial_of_several, SEVERAL, ", ", (20,), options)


if __name__ == "__main__":
    main()
