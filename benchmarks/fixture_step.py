"""A step of the guide node on a fixture 2 m long, beside one on the guide of `demo --poses`.

A step is all that the node computes for one state. The states run along the fixture at 0.2 m/s, and
both guides get the same ones. The means count, so the steps that update the progress do too.
"""

import time

import numpy as np

from poe_control.control.loop import GuideLoop
from poe_control.testing import fixture_scenes as made
from poe_control.testing import law_cases

LENGTH, SECONDS, TURN = 2.0, 10.0, 25  # m, s, and the steps that each guide takes in its turn.


def spiral(robot):
    """A guide with a path of `LENGTH`, on which the hand turns."""
    angles = np.linspace(0, 6 * np.pi, 670)
    shifts = np.column_stack((1 - np.cos(angles), np.sin(angles), -0.08 * angles))
    shifts *= LENGTH / np.linalg.norm(np.diff(shifts, axis=0), axis=1).sum()
    turns = 0.3 * np.outer(np.sin(angles), [0, 0, 1])
    return made.guide_of(robot, made.path(robot, shifts, turns=turns), seconds=SECONDS)


def states(guide, period):
    rows = np.array(guide.situation().fixtures[0].motion.positions)
    times = np.arange(0, SECONDS, period)
    q = np.column_stack([np.interp(times, np.linspace(0, SECONDS, len(rows)), x) for x in rows.T])
    return list(zip(q + 1e-3, np.gradient(q, period, axis=0), times, strict=True))


def measure(guides, period):
    """The mean µs of a step on each guide. They take turns, so that all meet the same load."""
    loops, sweep = [GuideLoop(guide) for guide in guides], states(guides[-1], period)
    for loop in loops:
        loop.enable()
    seconds = np.zeros(len(loops))
    for first in range(0, len(sweep), TURN):
        for number, loop in enumerate(loops):
            start = time.thread_time()
            for state in sweep[first : first + TURN]:
                loop.step(*state)
            seconds[number] += time.thread_time() - start
        assert loops[-1].status.state == "captured"
    assert loops[-1].status.progress > 0.99
    return 1e6 * seconds / len(sweep)


def main():
    poses = law_cases.benchmark_guides()[0]["demo"]
    guides = [poses, spiral(poses.robot)]
    print("| Period (ms) | The demo's poses (µs) | A 2 m fixture (µs) | Ratio |\n|---|---|---|---|")
    for period in (0.002, 0.005, 0.01):
        unit, ours = measure(guides, period)
        print(f"| {1e3 * period:g} | {unit:.0f} | {ours:.0f} | {ours / unit:.2f} |")


if __name__ == "__main__":
    main()
