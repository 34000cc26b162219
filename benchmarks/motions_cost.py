"""The cost of `poe-control learn` on simulated takes at 1 kHz, in processor time."""

import tempfile
from pathlib import Path

import numpy as np
from learning import command
from scipy.interpolate import CubicSpline

from poe_control import load_guide, load_robot

ROUNDS = 3


def write_takes(folder, count, seconds):
    """One winding motion at about 0.1 m/s, each time at another pace and with slow errors."""
    rng, times = np.random.default_rng(0), np.arange(1000 * seconds) / 1000
    knots = np.arange(-4, seconds + 5, 2.0)

    def slow(size):
        return CubicSpline(knots, rng.normal(size=(len(knots), size)))

    motion, home = slow(7), load_robot().home
    folder.mkdir()
    for number in range(count):
        paced = times + 0.3 * np.sin(np.pi * times / seconds) * slow(1)(times)[:, 0]
        q = home + 0.17 * motion(paced) + 0.003 * slow(7)(times)
        np.savetxt(
            folder / f"take_{number}.csv",
            np.column_stack([times, q + rng.normal(0, 2e-5, q.shape)]),
            fmt="%.6f",
            delimiter=",",
            header="time," + ",".join(f"q{j}" for j in range(7)),
            comments="",
        )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        lines, guides = {"`import torch`": ("-c", "import torch")}, []
        for count, seconds in (5, 30), (50, 30), (5, 300):
            write_takes(folder := Path(scratch, f"{count}_{seconds}"), count, seconds)
            guides.append(folder.with_suffix(".json"))
            name = f"{count} takes of {seconds} s"
            lines[name] = "-m", "poe_control", "learn", folder, "-o", guides[-1]
        costs = np.median([[command(*line) for line in lines.values()] for _ in range(ROUNDS)], 0)
        for guide in guides:
            assert [each.name for each in load_guide(guide).situation().fixtures] == ["path"]
    print("| Work | Seconds | Times `import torch` | Times the first | MB |\n|---|--:|--:|--:|--:|")
    for name, (seconds, memory) in zip(lines, costs, strict=True):
        ratios = seconds / costs[:2, 0]
        print(f"| {name} | {seconds:.1f} | {ratios[0]:.1f} | {ratios[1]:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
