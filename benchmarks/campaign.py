"""The safety campaign: seeded random episodes, as testing/episodes.py makes them.

Usage: campaign.py [EPISODES [FIRST_SEED]]. It exits with 1 if any has a violation.
It also measures how well a plane holds with friction in the joints.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from tqdm import tqdm

from poe_control import load_robot
from poe_control.sim.arm import Flaws
from poe_control.testing import scenes
from poe_control.testing.episodes import episode

# What is measured, its field of an Outcome, which end is the worst, and its limit.
MEASURES = [
    ("Torque, share of the joint's limit", "torque_share", max, "1"),
    ("Torque step (Nm)", "torque_step", max, "1"),
    ("The guide's force at the tool (N)", "force", max, "40"),
    ("Approach speed (m/s)", "approach_speed", max, "0.25"),
    ("Room left to a joint's stop (rad)", "joint_room", min, "0"),
    ("Joint speed, share of its limit", "speed_share", max, "1"),
    ("Reversals of a joint in the last second", "reversals", max, "3"),
]


def campaign(count=1000, first=0):
    robots = [load_robot("panda"), load_robot("fr3")]
    with ProcessPoolExecutor() as pool:
        outcomes = list(
            tqdm(pool.map(partial(episode, robots), range(first, first + count)), total=count)
        )
    print(f"| Over {count} episodes | Median | Worst | Limit |\n|---|---|---|---|")
    for title, field, worst, limit in MEASURES:
        values = [getattr(outcome, field) for outcome in outcomes]
        print(f"| {title} | {np.median(values):.3g} | {worst(values):.3g} | {limit} |")
    failed = [outcome for outcome in outcomes if outcome.violations]
    print(f"\nEpisodes with a violation: {len(failed)}")
    for outcome in failed:
        print(f"- {', '.join(outcome.violations)}: {outcome}")
    return not failed


def friction():
    robot = load_robot("panda")
    guide, start = scenes.guide_of(robot, scenes.plane(robot)), scenes.tool_at(robot)
    print("\n| Friction (Nm) | 10 N into it sinks (mm) | Let go, it stays off by (mm) ", end="")
    print("| 10 N along it for 0.5 s moves (mm) | and strays (mm) |\n|---|---|---|---|---|")
    for torque in (0.0, 0.25, 0.5, 1.0):
        rig = scenes.lockstep(guide, flaws=Flaws(friction=torque))
        rig.run(1.0)
        pressed, released, led = (
            1e3 * (rig.run(seconds, force).tool_positions - start)
            for seconds, force in ((2.0, [0, 0, -10]), (0.5, [0, 0, 0]), (0.5, [10, 0, 0]))
        )
        figures = (
            -pressed[:, 2].min(),
            abs(released[-1, 2]),
            np.ptp(led[:, 0]),
            abs(led[:, 2]).max(),
        )
        print(f"| {torque:g} | {' | '.join(f'{figure:.1f}' for figure in figures)} |")


if __name__ == "__main__":
    safe = campaign(*map(int, sys.argv[1:]))
    friction()
    sys.exit(not safe)
