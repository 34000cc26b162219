"""How often the right fixtures are found, in takes of a simulated teacher.

Each trial has its own placement, pace and noise, and 1 to 8 takes. Half have a tool whose tip is
not given. Of those with three takes or more, a quarter have a botched take as well.
"""

import argparse
from collections import Counter

import numpy as np

import poe_control
from poe_control.testing.takes import KINDS, teach
from poe_control.testing.verdicts import judge


def trial(robot, kind, rng):
    """The number of good takes, the verdict, and what was found."""
    takes, noise, tool = int(rng.integers(1, 9)), rng.uniform(0.001, 0.008), rng.random() < 0.5
    botch = takes >= 3 and rng.random() < 0.25
    taught = teach(robot, kind, rng, takes=takes, noise=noise, tool=tool, botch=botch)
    verdict, found = judge(poe_control.learn(taught.recordings, robot=robot), taught)
    case = f"{takes} takes, {1000 * noise:.1f} mm{', tool' * tool}{', botched' * botch}"
    return takes, verdict, f"{case}: {found}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each kind")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="list the trials that went wrong")
    options = parser.parse_args()
    robot, totals = poe_control.load_robot("panda"), Counter()
    print("| Motion | Right, 3 to 8 takes | Invented | Right, 1 or 2 takes | Invented |")
    print("|---" + "|--:" * 4 + "|")
    for number, kind in enumerate(KINDS):
        counts = Counter()
        for index in range(options.trials):
            takes, verdict, case = trial(
                robot, kind, np.random.default_rng([options.seed, number, index])
            )
            counts.update([(takes < 3, "all"), (takes < 3, verdict)])
            if options.verbose and verdict != "right":
                print(f"    {kind} {index}, {verdict}: {case}")
        totals += counts
        cells = [
            f"{counts[few, 'right']}/{counts[few, 'all']} | {counts[few, 'invented']}"
            for few in (False, True)
        ]
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)
    shares = [
        f"**{totals[few, verdict] / max(totals[few, 'all'], 1):.1%}**".replace("%", " %")
        for few in (False, True)
        for verdict in ("right", "invented")
    ]
    print(f"| **All** | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
