"""gmmvi's planar benchmark: ten links and four goals. Seconds are processor time."""

import argparse
import json
import subprocess
import time
from pathlib import Path

import numpy as np
import torch
from msgspec.structs import replace

from poe_control import approximate
from poe_control.experts.algebra import eye, normal, tensor
from poe_control.guide.forms import Mixture
from poe_control.inference.banana import Bananas, fit_bananas
from poe_control.inference.products import product_of
from poe_control.inference.seeding import seeded
from poe_control.testing.planar_arms import in_plane, planar_robot
from poe_control.testing.truths import known, truth

GOALS = [(7, 0), (-7, 0), (0, 7), (0, -7)]
PRIOR = [1.0] + [0.2] * 9
WANTED = 12.1
PATIENCE = 10  # gmmvi gets this many times our time.


def problem():
    links = [(f"l{i}", i and f"l{i - 1}", 1.0) for i in range(10)]
    goals = [known(in_plane("l9_tip"), goal, 0.01) for goal in GOALS]
    # gmmvi takes the nearest goal's density whole, so these weights are 1 and not ¼.
    tip = replace(
        goals[0],
        distribution=Mixture(weights=[1.0] * 4, components=[g.distribution for g in goals]),
    )
    robot = planar_robot(*links, limit=5.0)
    return truth(robot, [tip, known({"type": "joints"}, np.zeros(10), PRIOR)])


def judge(product, mixture, generator):
    """The negative ELBO, and how many goals the components reach."""
    q = mixture.sample(5000, generator)
    loss = float((mixture.log_density(q) - product.log_density(q)).mean()) - np.log(4)
    tips = product.values(mixture.mean)[0]
    return loss, int((torch.cdist(tips, tensor(GOALS)).amin(0) < 0.1).sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gmmvi", help="A Python that has gmmvi and TensorFlow")
    options, guide = parser.parse_args(), problem()
    product = product_of(guide)
    print(f"| Method | Seconds | Negative ELBO (wanted: {WANTED}) | Goals |\n|---|---|---|---|")

    def row(name, seconds, loss, goals):
        print(f"| {name} | {seconds:.1f} | {loss:.2f} | {goals} |", flush=True)

    with seeded(0) as generator:
        start = time.process_time()
        fit = approximate(guide, components=256, n=1)
        ours = time.process_time() - start
        mixture = Bananas(*map(tensor, (np.log(fit.weights), fit.means, fit.factors, fit.bends)))
        row("Natural gradients", ours, *judge(product, mixture, generator))

        means = normal(generator, 50, 10) * tensor(PRIOR)  # The paper's number of components.
        factors = (eye(10) * tensor(PRIOR) / 4).expand(len(means), -1, -1)
        first = Bananas(torch.zeros_like(means[:, 0]).log_softmax(0), means, factors, 0 * means)
        start = time.process_time()
        fitted = fit_bananas(product, first, generator, steps=1000, bend=False)
        row("Adam on the ELBO", time.process_time() - start, *judge(product, fitted, generator))

    if not options.gmmvi:
        return
    command = [
        options.gmmvi,
        Path(__file__).with_name("variational_peer.py"),
        str(WANTED),
        str(PATIENCE * ours),
    ]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    row("gmmvi, SAMTRON", *json.loads(output.splitlines()[-1]))


if __name__ == "__main__":
    main()
