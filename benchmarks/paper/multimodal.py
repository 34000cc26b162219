"""Section 6.1: is the target in joint space, in task space, or in both?"""

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.paper.common import spread, table
from poe_control import learn
from poe_control.testing.grid import Grid
from poe_control.testing.planar_arms import chain, in_plane
from poe_control.testing.showing import expert

TIP, ABSENT = [0.5, 0.3], 1e6
TASKS = {
    "(a) joints": Grid.natural(TIP, ABSENT, [0.6, 1.0], 0.2),
    "(b) tip": Grid.natural(TIP, 0.06, [0, 0], ABSENT),
    "(c) both": Grid.natural(TIP, 0.06, [0.0, 0.6], 1.2),
}
METHODS = {"Joint training": "joint", "Contrastive divergence": "contrastive_divergence"}


def run(seeds):
    robot, grid = chain(0.5, 0.5), Grid()
    task = {"experts": [expert("tip", in_plane("b_tip")), expert("joints", {"type": "joints"})]}
    scores = {name: [] for name in ("Exact maximum likelihood", *METHODS)}
    figure, axes = plt.subplots(3, 4, figsize=(11, 8), layout="constrained")
    for row, (title, true) in zip(axes, TASKS.items(), strict=True):
        results = []
        for seed in seeds:
            poses = grid.sample(true, 30, np.random.default_rng(seed))
            fits = [grid.maximum_likelihood(poses)]
            for method in METHODS.values():
                guide = learn([poses], task=task, robot=robot, method=method, seed=seed)
                fits.append(Grid.natural_of([e.distribution for e in guide.situation().experts]))
            results.append([grid.divergence(true, fit) for fit in fits])
        for values, column in zip(scores.values(), np.transpose(results), strict=True):
            values.append(column)
        for axis, name, natural in zip(row, (title, *scores), (true, *fits), strict=True):
            masses = np.exp(grid.log_masses(natural)).reshape(300, 300)
            axis.imshow(masses, origin="lower", extent=[-np.pi, np.pi] * 2, cmap="Blues")
            axis.plot(*poses.T, "k.", markersize=2)
            axis.set(title=name, xlabel="q1 (rad)", ylabel="q2 (rad)")

    rows = {name: [spread(values) for values in each] for name, each in scores.items()}
    exact, joint = scores["Exact maximum likelihood"], scores["Joint training"]
    rows["Joint less exact"] = [spread(b - a) for a, b in zip(exact, joint, strict=True)]
    rows["Joint training's BC"] = [f"{np.exp(-values / 2).mean():.3f}" for values in joint]
    rows["Paper: variational"] = ["0.067 ± 0.060", "0.016 ± 0.022", "0.014 ± 0.004"]
    rows["Paper: contrastive divergence"] = ["0.837 ± 0.597", "0.039 ± 0.030", "0.063 ± 0.026"]
    table("Multimodal tasks: D", TASKS, rows)
    return figure
