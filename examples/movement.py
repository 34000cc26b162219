"""A product of ProMPs, in task space and in joint space, sampled and then played on the arm."""

import numpy as np

import poe_control as poe
from poe_control import Expert, Joints, Position, ProMP
from poe_control.testing.teacher import ROBOT, positions, tool

GOAL = np.array([0.55, 0.2, 0.25])
TASK = [Expert(Position(), ProMP(basis=5), "hand"), Expert(Joints(), ProMP(basis=5), "arm")]


def reach(random):
    """From wherever the arm is to the goal, over a low arc."""
    q, poses = ROBOT.home + random.normal(0, 0.08, ROBOT.dof), []
    start, goal = tool(q)[0], GOAL + random.normal(0, 0.003, 3)
    for phase in (1 - np.cos(np.linspace(0, np.pi, 100))) / 2:
        wanted = start + phase * (goal - start) + [0, 0, 0.05 * np.sin(np.pi * phase)]
        position, _, moving, _ = tool(q)
        poses.append(q := q + np.linalg.pinv(moving) @ (wanted - position))
    return poses


def main():
    random = np.random.default_rng(0)
    guide = poe.learn([np.array([reach(random) for _ in range(8)])], task=TASK)
    movements = poe.sample_movements(guide, 30)
    first, last = (np.linalg.norm(positions(movements[:, t]).std(0)) for t in (0, -1))
    print(
        f"Sampled movements start {1000 * first:.0f} mm apart and end {1000 * last:.0f} mm apart."
    )

    miss = np.linalg.norm(poe.simulate(guide, seconds=7).tool_positions[-1] - GOAL)
    print(f"Played on the simulated arm, the movement ends {1000 * miss:.0f} mm from the goal.")
    return {"first": first, "last": last, "miss": miss}


if __name__ == "__main__":
    main()
