"""The cost of learning: the whole command, the paper's recipe, and how it grows. Processor time."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import torch
import yaml
from recipe import train_by_recipe

from poe_control import learn, load_robot, sample
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import POSTURE, expert, show
from poe_control.testing.truths import known, truth

TIP = {"type": "position", "frame": "panda_link8", "offset": "learn"}
PIVOT = {"experts": [expert("tip", TIP), POSTURE]}
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def command(*arguments):
    """Seconds, and the peak of resident memory in MB."""
    # A child's peak starts at its parent's size, so a small process must be the parent.
    line = [sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)]
    output = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    return [float(word) for word in output.split()[-2:]]


def timed(*arguments, **options):
    start = time.process_time()
    guide = learn(*arguments, **options)
    return time.process_time() - start, guide


def mismatch(guide, poses):
    samples = sample(guide, 2000)
    means = np.abs(samples.mean(0) - poses.mean(0)) / poses.std(0)
    return means.max(), np.abs(samples.std(0) / poses.std(0) - 1).max()


def whole_command(poses, folder):
    np.savetxt(folder / "poses.csv", poses, delimiter=",")
    (folder / "task.yaml").write_text(yaml.safe_dump(PIVOT))
    learning = ("-m", "poe_control", "learn", "-o", folder / "guide.json")
    for minutes in (1, 10):
        seconds = np.arange(60_000 * minutes) / 1000
        wander = np.sin(np.outer(seconds, [0.3, 0.41, 0.53, 0.22, 0.67, 0.35, 0.47]))
        np.save(folder / f"{minutes}.npy", load_robot().home + 0.4 * wander)
    rows = {
        "`import torch`": ("-c", "import torch"),
        "`learn --task`": (*learning, folder / "poses.csv", "--task", folder / "task.yaml"),
        "`learn`, finding the experts": (*learning, folder / "poses.csv"),
        "`learn`, 1 minute at 1 kHz": (*learning, folder / "1.npy"),
        "`learn`, 10 minutes at 1 kHz": (*learning, folder / "10.npy"),
    }
    costs = {name: np.median([command(*line) for _ in range(3)], 0) for name, line in rows.items()}
    print("| Command | Seconds | Times `import torch` | MB |\n|---|---|---|---|")
    for name, (seconds, memory) in costs.items():
        ratio = seconds / costs["`import torch`"][0]
        print(f"| {name} | {seconds:.1f} | {ratio:.1f} | {memory:.0f} |")


def beside_the_recipe(poses):
    afresh = [timed([poses], task=PIVOT, seed=seed) for seed in range(3)]
    ours = np.mean([seconds for seconds, _ in afresh])
    rows = {
        "Joint training": (ours, afresh[0][1]),
        **{
            f"The paper's recipe, {n}× as long": each
            for n, each in zip(
                (3, 10), train_by_recipe(poses, PIVOT, [3 * ours, 10 * ours]), strict=True
            )
        },
    }
    print("\n| Training | Seconds | Worst joint's mean | Worst joint's spread |\n|---|---|---|---|")
    for name, (seconds, guide) in rows.items():
        mean, spread = mismatch(guide, poses)
        print(f"| {name} | {seconds:.2f} | {mean:.2f} σ | {100 * spread:.0f} % |", flush=True)


def growth():
    robot, rng = load_robot(), np.random.default_rng(0)
    many = show(robot, ["point"], rng, count=300, tool=True).poses
    links = [*(f"panda_link{i}" for i in (4, 5, 6, 7)), "panda_hand", "panda_link3"]
    more = [
        expert(f"{link} {i}", {"type": "distances", "frames": [link], "points": [np.eye(3)[i]]})
        for link in links
        for i in range(3)
    ]
    sockets = {"experts": [expert("tip", TIP, {"per_situation": ["mean"]}), POSTURE]}

    def planar(joints):
        arm = chain(*[1 / joints] * joints)
        tip, bent = in_plane(arm.tool), known({"type": "joints"}, np.full(joints, 2 / joints), 0.3)
        poses = sample(truth(arm, [known(tip, [0.4, 0.7], 0.002), bent]), 30)
        return timed([poses], task={"experts": [expert("tip", tip), POSTURE]}, robot=arm)[0]

    usual, guide = timed([many[:30]], task=PIVOT)
    draws = []
    for count in (2000, 20000):
        start = time.process_time()
        sample(guide, count)
        draws.append(time.process_time() - start)
    rows = {
        "30 to 300 poses": (usual, timed([many], task=PIVOT)[0]),
        "2 to 20 experts": (
            usual,
            timed([many[:30]], task={"experts": PIVOT["experts"] + more})[0],
        ),
        "1 to 10 situations": (
            usual,
            timed(
                [p + 0.05 * i * np.eye(7)[0] for i, p in enumerate(np.split(many, 10))],
                task=sockets,
            )[0],
        ),
        "7 to 14 joints": (planar(7), planar(14)),
        "2,000 to 20,000 samples drawn": draws,
    }
    print("\n| Growth | Seconds | Ratio |\n|---|---|---|")
    for name, (before, after) in rows.items():
        print(f"| {name} | {before:.1f} to {after:.1f} | {after / before:.1f}× |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "recording", nargs="?", help="A pivot, as bare CSV. By default, a simulated one"
    )
    path = parser.parse_args().recording
    os.environ["OMP_NUM_THREADS"] = "1"
    torch.set_num_threads(1)
    poses = (
        np.loadtxt(path, delimiter=",")
        if path
        else show(load_robot(), ["point"], np.random.default_rng(0), tool=True).poses
    )
    with tempfile.TemporaryDirectory() as folder:
        whole_command(poses, Path(folder))
    beside_the_recipe(poses)
    growth()


if __name__ == "__main__":
    main()
