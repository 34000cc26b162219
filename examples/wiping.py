"""Ergodic coverage: learn a patch of a table, plan a wipe over it, and play that compliantly."""

import numpy as np

import poe_control as poe
from poe_control import Expert, Gaussian, Joints, Position
from poe_control.testing.teacher import positions, show

HEIGHT, SECONDS = 0.2, 8
TASK = [
    Expert(Position(), Gaussian(), "table"),
    Expert(Joints(), Gaussian(covariance="diagonal"), "posture"),
]


def main():
    random = np.random.default_rng(0)
    points = random.uniform([0.35, -0.15, HEIGHT], [0.55, 0.15, HEIGHT], (25, 3))
    guide = poe.learn([show(points, random)], task=TASK)
    plan = poe.cover(guide, seconds=SECONDS)
    run = poe.simulate(plan.guide, seconds=SECONDS + 1)

    planned = np.linalg.norm(np.diff(positions(plan.positions), axis=0), axis=1).sum()
    wiped = np.linalg.norm(np.diff(run.tool_positions, axis=0), axis=1).sum()
    off = np.abs(run.tool_positions[:, 2] - HEIGHT).max()
    print(f"Wiped {wiped:.2f} m of the planned {planned:.2f} m, {1000 * off:.0f} mm off at most.")
    return {"planned": planned, "wiped": wiped, "off": off}


if __name__ == "__main__":
    main()
