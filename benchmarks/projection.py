"""`project` on 1,000 poses at once, beside scipy's SLSQP on each in turn.

SLSQP gets exact Jacobians from pinocchio, and a tolerance that gives the same precision.
"""

import time

import numpy as np

from poe_control import load_robot, make_guide, project
from poe_control.testing import slsqp

COUNT, SPREAD, ROUNDS = 1000, 0.2, 5  # The poses lie about the home pose, by this σ in rad.


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    robot = load_robot("panda")
    poses = robot.home + np.random.default_rng(1).normal(0, SPREAD, (COUNT, robot.dof))
    print("| Held | `project` (ms) | SLSQP (ms) | Times faster | Largest difference (mrad) |")
    print("|---|---|---|---|---|")
    for name, experts in slsqp.TASKS.items():
        guide, times = make_guide(experts), []
        for _ in range(ROUNDS):  # They take turns, so that other work falls on both.
            ours, our_time = timed(project, guide, poses)
            theirs, their_time = timed(slsqp.project_each, name, robot, poses)
            times.append((our_time, their_time))
        our_time, their_time = 1e3 * np.median(times, axis=0)
        print(
            f"| {name.capitalize()} | {our_time:.0f} | {their_time:.0f} | "
            f"{their_time / our_time:.1f} | {1e3 * np.abs(ours - theirs).max():.2f} |"
        )


if __name__ == "__main__":
    main()
