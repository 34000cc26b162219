"""Section 6.2: a Panda reaches each point, and keeps its tool vertical as far as that allows."""

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.paper.common import mmd, spread, table
from benchmarks.paper.hierarchy import variants
from poe_control import learn, load_robot, sample
from poe_control.testing.showing import Hand, expert, prioritised_poses, tilt
from poe_control.testing.truths import known, truth

TARGETS = [(0.5, 0.0, 0.3), (0.8, 0.3, 0.45), (0.83, -0.35, 0.4)]
SAMPLES = 1000
POSITION, JOINTS = {"type": "position", "frame": "panda_hand_tcp"}, {"type": "joints"}


def task_with(direction):
    point = expert("point", POSITION, {"per_situation": ["mean"]}, priority=1)
    return {
        "experts": [
            point,
            expert("direction", direction, priority=2),
            expert("posture", JOINTS, priority=3),
        ]
    }


def run(seeds):
    robot, rotation = load_robot("panda"), {"type": "rotation", "frame": "panda_hand_tcp"}
    rest = [known(rotation, np.diag([1, -1, -1]), 0.05, 2), known(JOINTS, robot.home, 0.25, 3)]
    true = truth(robot, *([known(POSITION, at, 0.01), *rest] for at in TARGETS))
    names = [situation.name for situation in true.situations]
    pools = [sample(true, 2 * SAMPLES, situation=name) for name in names]
    figure, axes = plt.subplots(1, 4, figsize=(12, 3), sharex=True, layout="constrained")
    draw(axes[0], "Truth", robot, pools)

    rows = {}
    for axis, (name, options) in zip(axes[1:], variants(task_with(rotation)).items(), strict=True):
        scores, failures = [], 0
        for seed in seeds:
            guide = learn(
                [pool[30 * seed : 30 * seed + 30] for pool in pools], seed=seed, **options
            )
            samples = [sample(guide, SAMPLES, situation=each, seed=seed) for each in names]
            scores.append(
                [mmd(s, pool[SAMPLES:], 0.1) for s, pool in zip(samples, pools, strict=True)]
            )
            failures += not guide.training.converged
        label = name + f" ({failures} unconverged)" * bool(failures)
        rows[label] = [spread(case, ".1e") for case in np.transpose(scores)]
        draw(axis, name, robot, samples)
    rows["The truth, moved to the poses' mean"] = [
        spread([moved_truth(pool, seed) for seed in seeds], ".1e") for pool in pools
    ]
    rows["Paper: independent"] = ["1.3e-03", "1.3e-02", "8.2e-03"]
    rows["Paper: PoE"] = ["7.0e-04", "1.7e-03", "1.4e-03"]
    rows["Paper: PoENS"] = ["-9.8e-06", "-8.5e-05", "4.5e-04"]
    table("Welding: MMD²", ["Near", "Far left", "Far right"], rows)
    from_inverse_kinematics(robot, seeds)
    return figure


def moved_truth(pool, seed):
    """The MMD² of a model that is exact but for its mean, which it takes from the 30 poses."""
    samples = pool[:SAMPLES] - pool[:SAMPLES].mean(0) + pool[30 * seed : 30 * seed + 30].mean(0)
    return mmd(samples, pool[SAMPLES:], 0.1)


def from_inverse_kinematics(robot, seeds):
    hand, errors = Hand(robot), {}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        demos = [prioritised_poses(robot, at, 30, rng) for at in TARGETS]
        for name, options in variants(task_with({"type": "axis"})).items():
            mean = (
                learn(demos, seed=seed, **options).situation().expert("direction").distribution.mean
            )
            errors.setdefault(name, []).append(tilt(mean))
    tilts = ", ".join(f"{np.mean([tilt(hand.pose(q)[1][:, 2]) for q in d]):.0f}°" for d in demos)
    rows = {name: [spread(values, ".1f"), f"{max(values):.1f}"] for name, values in errors.items()}
    table(
        f"Welding from inverse kinematics (tilts {tilts}): error of the vertical, °",
        ["Mean", "Worst"],
        rows,
    )


def draw(axis, title, robot, situations):
    hand = Hand(robot)
    for poses in situations:
        axis.hist(
            [tilt(hand.pose(q)[1][:, 2]) for q in poses], np.arange(0, 70), density=True, alpha=0.6
        )
    axis.set(title=title, xlabel="Tilt of the tool (°)", yticks=[])
