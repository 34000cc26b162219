"""One whole LQT step, from a state to packed gains, beside one solve_discrete_are.

scipy solves the reduced system in (q, q̇), given the matrices. It needs a cost on every direction,
so it gets a small one on those that are free.
"""

import time

import numpy as np
from scipy.linalg import solve_discrete_are

from poe_control.control.loop import GuideLoop
from poe_control.control.settings import LqtSettings, Settings
from poe_control.control.tracker import Tracker
from poe_control.testing import law_cases, scenes

ROUNDS, CALLS, DT = 30, 20, 1e-3


def reduced_system(guide):
    robot, n = guide.robot, guide.robot.dof
    tracker = Tracker(guide.situation(), robot, Settings())
    arm = tracker.linearise(robot.home)
    tracker.solve(arm, np.zeros(n))
    inverse = np.linalg.inv(arm.inertia)
    cost = np.diag(np.concatenate((np.zeros(n), np.divide(robot.velocity, 3) ** -2)))
    cost[:n, :n] = arm.jacobian.T @ tracker.costs.quadratic.active @ arm.jacobian + 1e-2 * np.eye(n)
    a = np.eye(2 * n) + DT * np.eye(2 * n, k=n)
    b = np.vstack((DT**2 / 2 * inverse, DT * inverse))
    return a, b, (cost + cost.T) / 2, np.diag((0.05 * np.array(robot.effort)) ** -2)


def microseconds(work):
    start = time.thread_time()
    for _ in range(CALLS):
        work()
    return (time.thread_time() - start) / CALLS * 1e6


def measure(name, guide, **settings):
    loop = GuideLoop(guide, Settings(lqt=LqtSettings(**settings)))
    loop.enable()
    system = reduced_system(guide)
    q, velocity = np.add(guide.robot.home, 1e-3), np.full(guide.robot.dof, 0.01)
    works = (lambda: loop.step(q, velocity, 0.0), lambda: solve_discrete_are(*system))
    # The two take turns, so that whatever else the computer does falls on both.
    ours, scipys = np.median([list(map(microseconds, works)) for _ in range(ROUNDS)], axis=0)
    print(f"| {name.replace('_', ' ')} | {ours:.0f} | {scipys:.0f} | {scipys / ours:.1f} |")


def main():
    panda, long_arm = law_cases.benchmark_guides()
    robot = panda["demo"].robot
    print("| Guide | Step (µs) | solve_discrete_are (µs) | Times faster |\n|---|---|---|---|")
    measure("demo", panda["demo"])
    measure("demo, the paper's weights", panda["demo"], weights="paper")
    measure("demo, horizon of 0.5 s", panda["demo"], horizon=0.5)
    for name in ("three_priorities", "network", "demo_with_20_experts"):
        measure(name, panda[name])
    for count in (30, 300):
        ring = scenes.ring(scenes.tool_at(robot) + np.array([0.2, 0, 0]), 0.2, count)
        measure(f"path of {count} Gaussians", scenes.guide_of(robot, scenes.path(robot, ring)))
    for name, guide in long_arm.items():
        measure(name, guide)


if __name__ == "__main__":
    main()
