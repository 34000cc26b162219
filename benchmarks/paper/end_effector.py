"""Section 6.3: a tool of unknown offset, from few poses or many, and then at given targets."""

import copy
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import torch
import zuko
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

from benchmarks.paper.common import mmd, spread, table
from poe_control import learn, load_robot, sample
from poe_control.testing.showing import Hand, expert
from poe_control.testing.truths import known, truth

OFFSET, SIGMA = (0.05, 0.02, 0.1), 0.005
SIZES = (3, 10, 30, 100, 3000)
GIVEN = [(0.45, -0.15, 0.25), (0.45, 0.15, 0.25), (0.55, 0.0, 0.35)]
TESTED = {"Known": GIVEN[0], "Between": (0.45, 0.0, 0.25), "Far": (0.1, 0.55, 0.5)}
GAMMA = 0.5 / 0.02**2  # On the tool's position, a kernel 2 cm wide.
ROBOT = load_robot("panda")
HAND = Hand(ROBOT, OFFSET)


def true_poses(target, count):
    tool = {"type": "position", "frame": ROBOT.tool, "offset": OFFSET}
    experts = [known(tool, target, SIGMA), known({"type": "joints"}, ROBOT.home, 0.3)]
    return sample(truth(ROBOT, experts), count)


def task(offset="learn", **mean):
    tool = expert("tool", {"type": "position", "offset": offset}, mean)
    return {"experts": [tool, expert("posture", {"type": "joints"})]}


def score(poses, held_out):
    return mmd(HAND.positions(poses), HAND.positions(held_out), GAMMA)


def product(poses, seed, offset="learn"):
    return sample(learn([poses], task=task(offset), seed=seed), 500, seed=seed)


def dirichlet_process(poses, seed):
    model = BayesianGaussianMixture(
        n_components=min(30, len(poses)), max_iter=200, tol=0.1, random_state=seed
    )
    return model.fit(poses).sample(500)[0]


def flow(poses, seed):
    """RealNVP with the paper's four layers of 108 units, stopped early on a fifth of the poses."""
    torch.manual_seed(seed)
    mean, scale = poses.mean(0), poses.std(0)
    x = torch.tensor((poses - mean) / scale, dtype=torch.float32)
    check, train = x.tensor_split([max(1, len(x) // 5)])
    model = zuko.flows.RealNVP(7, transforms=4, hidden_features=[108, 108])
    optimiser, best = torch.optim.Adam(model.parameters(), 2e-3), (np.inf, 0, None)
    for step in range(2000):
        optimiser.zero_grad()
        (
            -model().log_prob(train[torch.randint(len(train), [min(len(train), 128)])]).mean()
        ).backward()
        optimiser.step()
        if step % 10 == 0 and (loss := -model().log_prob(check).mean().item()) < best[0]:
            best = (loss, step, copy.deepcopy(model.state_dict()))
        if step > best[1] + 200:
            break
    model.load_state_dict(best[2])
    return model().sample((500,)).numpy() * scale + mean


def run(seeds):
    pool = true_poses((0.5, 0.0, 0.25), 3000 * len(seeds) + 500)
    figure, axis = plt.subplots(figsize=(6, 4), layout="constrained")
    rows = {}
    for name, model in {
        "PoE": product,
        "Dirichlet-process mixture": dirichlet_process,
        "Flow": flow,
        "PoE, told the tool": partial(product, offset=OFFSET),
    }.items():
        scores = [
            [score(model(pool[3000 * s : 3000 * s + n], s), pool[-500:]) for s in seeds]
            for n in SIZES
        ]
        rows[name] = [spread(values, ".1e") for values in scores]
        axis.loglog(SIZES, np.maximum(np.mean(scores, 1), 1e-5), "o-", label=name)
    axis.set(xlabel="Poses", ylabel="MMD² of the tool's position")
    axis.legend()
    table("New end-effector: MMD²", [f"N = {n}" for n in SIZES], rows)
    conditional(seeds)
    return figure


def conditional(seeds):
    pools = [true_poses(target, 1000 * len(seeds) + 500) for target in GIVEN]
    held_out = [pools[0][-500:], *(true_poses(target, 500) for target in list(TESTED.values())[1:])]
    scores = {"PoE": [], "Mixture regression": []}
    for seed in seeds:
        demos = [pool[1000 * seed : 1000 * seed + 1000] for pool in pools]
        guide = learn(
            demos, task=task(mean={str(i): at for i, at in enumerate(GIVEN, 1)}), seed=seed
        )
        joined = np.concatenate(
            [np.hstack([np.tile(at, (1000, 1)), q]) for at, q in zip(GIVEN, demos, strict=True)]
        )
        mixture = GaussianMixture(20, random_state=seed, tol=0.01).fit(joined)
        for target, poses in zip(TESTED.values(), held_out, strict=True):
            drawn = sample(guide, 500, targets={"tool": target}, seed=seed + 1)
            scores["PoE"].append(score(drawn, poses))
            scores["Mixture regression"].append(score(regress(mixture, target, seed), poses))
    rows = {
        name: [spread(v, ".1e") for v in np.reshape(values, (-1, 3)).T]
        for name, values in scores.items()
    }
    rows["Paper: PoE"] = ["3.5e-09", "-2.2e-07", "3.4e-07"]
    rows["Paper: mixture regression"] = ["2.7e-06", "5.1e-06", "9.0e-02"]
    table("Conditional: MMD²", TESTED, rows)


def regress(mixture, target, seed):
    """500 poses from the mixture over (target, q), given the target."""
    rng, parts, heights = np.random.default_rng(seed), [], []
    for weight, mean, spreads in zip(
        mixture.weights_, mixture.means_, mixture.covariances_, strict=True
    ):
        inverse, error = np.linalg.inv(spreads[:3, :3]), target - mean[:3]
        slope = spreads[3:, :3] @ inverse
        parts.append((mean[3:] + slope @ error, spreads[3:, 3:] - slope @ spreads[:3, 3:]))
        heights.append(
            np.log(weight) + (np.linalg.slogdet(inverse)[1] - error @ inverse @ error) / 2
        )
    chances = np.exp(heights - np.max(heights))
    counts = rng.multinomial(500, chances / chances.sum())
    return np.concatenate(
        [rng.multivariate_normal(*part, n) for part, n in zip(parts, counts, strict=True)]
    )
