"""How long the quick commands take, beside `python -c "import numpy"`.

The commands take turns, so that a busy machine slows them alike.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import poe_control

ROUNDS = 15
TASK = {
    "experts": [
        {
            "name": "tool",
            "transform": {"type": "position", "frame": "panda_hand_tcp"},
            "distribution": {"type": "gaussian", "covariance": "full"},
        },
        {
            "name": "posture",
            "transform": {"type": "joints"},
            "distribution": {"type": "gaussian", "covariance": "diagonal"},
        },
    ]
}


def run(command):
    """Seconds on the clock, and seconds of the processor."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    robot = poe_control.load_robot("panda")
    spread = [0.5, 0.002, 0.002, 0.002, 0.002, 0.002, 0.5]
    poses = np.random.default_rng(0).normal(robot.home, spread, (30, robot.dof))
    program = Path(sys.executable).with_name("poe-control")
    with tempfile.TemporaryDirectory() as folder:
        guide = Path(folder, "guide.json")
        poe_control.save_guide(poe_control.learn([poses], task=TASK, robot=robot), guide)
        commands = {
            'python -c "import numpy"': [sys.executable, "-c", "import numpy"],
            "poe-control --help": [program, "--help"],
            "poe-control explain": [program, "explain", guide],
        }
        times = np.median([[run(c) for c in commands.values()] for _ in range(ROUNDS)], axis=0)
    print(f"| Command | Median of {ROUNDS} (ms) | Ratio | Processor (ms) | Ratio |")
    print("|---|--:|--:|--:|--:|")
    for name, (clock, used), ratios in zip(commands, 1e3 * times, times / times[0], strict=True):
        print(f"| `{name}` | {clock:.0f} | {ratios[0]:.2f} | {used:.0f} | {ratios[1]:.2f} |")


if __name__ == "__main__":
    main()
