"""Section 6.4: the tool's height goes with its turn about the vertical."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.paper.common import p_value, table
from poe_control import learn, load_robot, sample
from poe_control.testing.showing import Hand, expert
from poe_control.testing.truths import known, truth

ROBOT = load_robot("panda")
HAND = Hand(ROBOT)
POSE = {"type": "pose", "frame": ROBOT.tool}
POSITION = {"type": "position", "frame": ROBOT.tool}
TURN = {"type": "orientation", "frame": ROBOT.tool, "reference": (np.pi, 0, 0)}


def true_guide(turn_sigma, through_matrix):
    """Height less 0.1 m times the turn, or times the first entry of R, is 0.35 m to 1 cm."""
    link = {
        "type": "linear",
        "matrix": [[0, 0, 1, 0, 0, -0.1]],
        "of": {"type": "stack", "of": [POSITION, TURN]},
    }
    if through_matrix:
        link = {"type": "linear", "matrix": [[0, 0, 1, -0.1, *[0] * 8]], "of": POSE}
    place = known(POSITION, (0.45, 0, 0.35), [0.03, 0.03, 1])
    return truth(
        ROBOT, [place, known(TURN, (0, 0, 0), [0.1, 0.1, turn_sigma]), known(link, 0.35, 0.01)]
    )


CASES = {"(a)": (1.0, True), "(b)": (0.2, False), "(c)": (1.0, False)}
MODELS = {
    "PoE": expert("pose", POSE, {"covariance": "low_rank", "rank": 1}),
    "PoE, in the tangent space": expert(
        "pose", {"type": "stack", "of": [POSITION, TURN]}, {"covariance": "full"}
    ),
}


def values(poses):
    """The position in decimetres, so that it counts beside the rotation matrix."""
    return np.array([np.append(10 * p, r) for p, r in map(HAND.pose, poses)])


def run(seeds):
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.5), layout="constrained")
    rows = {name: [] for name in (*MODELS, "Vectorised Gaussian", "The truth, sampled again")}
    for axis, (title, case) in zip(axes, CASES.items(), strict=True):
        true = true_guide(*case)
        pool, tests = sample(true, 3500 * len(seeds)), []
        for seed, poses in zip(seeds, np.split(pool, len(seeds)), strict=True):
            rng = np.random.default_rng(seed)
            shown, held_out = values(poses[:3000]), values(poses[3000:])
            guides = [
                learn([poses[:3000]], task={"experts": [e]}, seed=seed) for e in MODELS.values()
            ]
            drawn, tangent, again = (
                values(sample(guide, 500, seed=seed + 100)) for guide in (*guides, true)
            )
            plain = rng.multivariate_normal(shown.mean(0), np.cov(shown.T), 500)
            gamma = 1 / np.median(pdist(held_out, "sqeuclidean"))
            tests.append(
                [p_value(held_out, each, gamma, rng) for each in (drawn, tangent, plain, again)]
            )
        for cells, p in zip(rows.values(), np.transpose(tests), strict=True):
            cells.append(f"{np.median(p):.2f} ({(p < 0.05).sum()} of {len(p)} reject)")
        for label, y in {"Vectorised Gaussian": plain, "Held out": held_out, "PoE": drawn}.items():
            axis.plot(y[:, 3], y[:, 2] / 10, ".", markersize=3, label=label)
        axis.set(title=title, xlabel="R[0, 0]", ylabel="Height (m)")
    axes[0].legend()
    rows["Paper: PoE"] = ["0.44", "0.38", "0.68"]
    rows["Paper: vectorised Gaussian"] = ["0.0001", "0.10", "0.0011"]
    table("Position and rotation: median p of a two-sample test", CASES, rows)
    return figure
