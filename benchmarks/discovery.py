"""How often the right experts are found, from simulated poses with 2 mm and 1° of noise."""

import argparse

import numpy as np

from poe_control import load_robot
from poe_control.guide.holding import WIDE_JOINT
from poe_control.learning.discovery.choice import find_task
from poe_control.learning.evidence import gather
from poe_control.robot.kinematics import Kinematics
from poe_control.testing.showing import SIX_JOINT, show

KINDS = [
    *(("point",), ("line",), ("plane",), ("sphere",), ("circle",), ("path",)),
    *(("orientation",), ("axis",), ("pointing",), ("joint",)),
    *(("plane", "pointing"), ("plane", "axis"), ("line", "orientation")),
    (),
]


def trial(robot, kinds, count, rng):
    """Whether the structure found is right, and whether it has a constraint that does not hold."""
    shown = show(robot, kinds, rng, count=count, tool=rng.random() < 0.5)
    task = find_task(Kinematics(robot), gather([shown.poses], robot, separate=False)).document
    found = {expert["name"] for expert in task["experts"]} - {"posture", "plane of the circle"}
    wanted = set(kinds) - {"joint"}
    right = found == wanted
    if shown.joint is not None:  # The posture holds it, and no other.
        least = task["experts"][-1]["distribution"].get("least_sigma", 0)
        held = np.maximum(shown.poses.std(0), least) < WIDE_JOINT
        right &= list(np.flatnonzero(held)) == [shown.joint]
    return right, bool(found - wanted - implied(wanted))


def implied(kinds):
    """Weaker constraints that the true ones do meet. To find one is wrong, but not invented."""
    weaker = {
        "point": {"line", "plane", "sphere", "circle", "path", "pointing"},
        "line": {"plane", "path"},
        "circle": {"plane", "sphere", "path"},
        "orientation": {"axis"},
    }
    return set().union(*(weaker.get(kind, ()) for kind in kinds))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10, help="for each kind, arm and size")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    cases = [(load_robot(name), count) for count in (30, 10) for name in ("panda", SIX_JOINT)]
    print("| Constraint |", " | ".join(f"{r.name}, {n} poses" for r, n in cases), "|")
    print("|---" * (1 + len(cases)) + "|")
    totals = []
    for number, kinds in enumerate(KINDS):
        rng = np.random.default_rng([options.seed, number])
        results = [[trial(r, kinds, n, rng) for _ in range(options.trials)] for r, n in cases]
        totals.append(np.mean(results, axis=1))
        cells = [f"{sum(each[0] for each in case)}/{options.trials}" for case in results]
        print(f"| {' and '.join(kinds) or 'nothing'} | {' | '.join(cells)} |", flush=True)
    for title, shares in zip(("Right", "Invented"), np.mean(totals, axis=0).T, strict=True):
        print(f"| **{title}** |", " | ".join(f"**{100 * share:.1f} %**" for share in shares), "|")


if __name__ == "__main__":
    main()
