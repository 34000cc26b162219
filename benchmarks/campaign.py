"""The safety campaign: seeded random episodes, as testing/episodes.py makes them.

It exits with 1 if any has a violation. Ctrl-C ends it early, with the table of those that ran.
"""

import argparse
import signal
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from multiprocessing import Pool

import numpy as np
from tqdm import tqdm

from poe_control import load_robot
from poe_control.testing.episodes import episode

# What is measured, its field of an Outcome, which end is the worst, and its limit.
MEASURES = [
    ("Torque with gravity, share of the joint's limit", "torque_share", max, "1"),
    ("Torque step (Nm)", "torque_step", max, "1"),
    ("The guide's force at the tool (N)", "force", max, "40"),
    ("Approach speed (m/s)", "approach_speed", max, "0.25"),
    ("Room left to a joint's stop (rad)", "joint_room", min, "0"),
    ("Joint speed, share of its limit", "speed_share", max, "1"),
    ("Clearance between links (m)", "self_clearance", min, "0"),
    ("Clearance from the self-collision reflex (m)", "reflex_clearance", min, "0"),
    ("Clearance from the keep-out plane (m)", "plane_clearance", min, "0"),
    ("Reversals of a joint in the last second", "reversals", max, "3"),
]


def campaign(seeds, meshes):
    run = partial(episode, [load_robot("panda"), load_robot("fr3")], meshes=meshes)
    outcomes, deaf = [], (signal.SIGINT, signal.SIG_IGN)
    with Pool(initializer=signal.signal, initargs=deaf) as pool, suppress(KeyboardInterrupt):
        for outcome in tqdm(pool.imap(run, seeds), total=len(seeds)):
            outcomes.append(outcome)
            if outcome.violations:
                tqdm.write(f"- {', '.join(outcome.violations)}: {outcome}")
                sys.stdout.flush()
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("episodes", type=int, nargs="?", default=1000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument(
        "--meshes",
        help="franka_description's folder of that name, to judge clearance by Franka's own meshes "
        "in place of the shapes that our URDF draws",
    )
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.episodes)
    outcomes = campaign(seeds, options.meshes)
    print(f"| Over {len(outcomes)} episodes | Median | Worst | Limit |\n|---|---|---|---|")
    for title, field, worst, limit in MEASURES:
        values = [getattr(outcome, field) for outcome in outcomes]
        print(f"| {title} | {np.median(values):.3g} | {worst(values):.3g} | {limit} |")
    acted = Counter(limit for outcome in outcomes for limit in outcome.limits)
    print(f"\nEpisodes in which each limit acted: {dict(acted.most_common())}")
    failed = sum(bool(outcome.violations) for outcome in outcomes)
    print(f"Episodes with a violation: {failed}")
    return failed


if __name__ == "__main__":
    sys.exit(main() > 0)
