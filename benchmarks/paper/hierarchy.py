"""Section 6.2: planar robots whose second objective is hidden by the first."""

import matplotlib.pyplot as plt
import numpy as np
import pinocchio

from benchmarks.paper.common import divergence, smoothed, spread, table, unranked
from poe_control import learn, sample
from poe_control.testing.planar_arms import chain, in_plane, planar_robot
from poe_control.testing.showing import expert
from poe_control.testing.truths import known, truth

SAMPLES = 4000


def bimanual():
    arms = [("r", "torso", 0.35), ("right", "r", 0.35), ("l", "torso", 0.35), ("left", "l", 0.35)]
    robot = planar_robot(("torso", None, 0.5), *arms)
    first, second = in_plane("right_tip"), in_plane("left_tip")
    targets = [(0.55, -0.75), (0.95, -0.45), (0.1, -0.95)]
    situations = [[known(first, at, 0.02), known(second, (0.5, 0.95), 0.02, 2)] for at in targets]
    return robot, first, second, truth(robot, *situations)


def manipulability():
    robot, first = chain(0.4, 0.35, 0.25), in_plane("c_tip")
    second = {"type": "manipulability", "frame": "c_tip", "measure": "log_det", "rows": [0, 1]}
    targets = [(0.35, 0.1), (0.3, 0.5), (0.7, -0.3), (0.9, 0.25)]
    situations = [[known(first, at, 0.02), known(second, -2.7, 0.2, 2)] for at in targets]
    return robot, first, second, truth(robot, *situations)


def variants(task):
    """The options of `learn` for each of the three models."""
    return {
        "Independent": {"task": unranked(task), "method": "independent"},
        "PoE": {"task": unranked(task)},
        "PoENS": {"task": task},
    }


def run(seeds):
    figure, axes = plt.subplots(2, 4, figsize=(12, 6), layout="constrained")
    rows = {}
    for problem, panels in zip((bimanual, manipulability), axes, strict=True):
        robot, first, second, true = problem()
        task = {
            "experts": [
                expert("first", first, {"per_situation": ["mean"]}, priority=1),
                expert("second", second, priority=2),
            ]
        }
        names = [situation.name for situation in true.situations]
        pools = [sample(true, 3 * SAMPLES, situation=name) for name in names]
        references = [smoothed(pool[SAMPLES:]) for pool in pools]
        draw(panels[0], "Truth", robot, pools)

        def score(samples, references=references):
            return np.mean(
                [divergence(r, smoothed(s)) for r, s in zip(references, samples, strict=True)]
            )

        for panel, (name, options) in zip(panels[1:], variants(task).items(), strict=True):
            scores, failures = [], 0
            for seed in seeds:
                demos = [pool[30 * seed : 30 * seed + 30] for pool in pools]
                guide = learn(demos, robot=robot, seed=seed, **options)
                samples = [sample(guide, SAMPLES, situation=each, seed=seed) for each in names]
                scores.append(score(samples))
                failures += not guide.training.converged
            rows.setdefault(name, []).append(
                spread(scores) + f" ({failures} unconverged)" * bool(failures)
            )
            draw(panel, name, robot, samples)
        again = [sample(true, SAMPLES, situation=name, seed=1) for name in names]
        rows.setdefault("The truth, sampled again", []).append(f"{score(again):.3f}")
    rows["Paper: independent"] = ["1.814 ± 0.055", "0.812 ± 0.117"]
    rows["Paper: PoE"] = ["0.258 ± 0.101", "0.630 ± 0.086"]
    rows["Paper: PoENS"] = ["0.094 ± 0.024", "0.202 ± 0.067"]
    table("Planar hierarchies: D", ["Bimanual", "Manipulability"], rows)
    return figure


def draw(axis, title, robot, situations):
    model = robot.model()
    data, frames = model.createData(), [model.getFrameId(link) for link in robot.links]
    for colour, poses in enumerate(situations):
        for q in poses[:12]:
            pinocchio.framesForwardKinematics(model, data, q)
            ends = np.array([data.oMf[frame].translation[:2] for frame in frames[1:]])
            axis.plot(*ends.reshape(-1, 2, 2).T, color=f"C{colour}", alpha=0.35)
    axis.set(title=title, aspect="equal", xlim=(-0.5, 1.3), ylim=(-1.1, 1.0))
