"""Paths beside movement_primitives' ProMP and gmr's mixture regression, on real takes.

Each take is left out in turn, and every method learns the tool's position from the others. All give
Gaussians along the motion, which are scored alike, with the progress unknown. A peer is tried with
several sizes, and with time or travel as its clock. Its best score in each column counts.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from gmr import GMM
from movement_primitives.promp import ProMP
from scipy.special import logsumexp

from poe_control import learn
from poe_control.testing.careless_hand import distances_to, tool_points
from poe_control.testing.held_out import FOLDERS, read_folder

STEPS = 200  # Of each take, as a peer gets it.
PHASES = np.linspace(0, 1, 600)
FLOOR = 0.001**2 * np.eye(3)  # Paths have the same.


def resampled(points, clock, count):
    even = np.linspace(clock[0], clock[-1], count)
    return np.column_stack([np.interp(even, clock, column) for column in points.T])


def travel(points):
    return np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1).cumsum()


def promp(takes, size):
    model, phases = ProMP(3, size), np.linspace(0, 1, STEPS)
    model.imitate(np.tile(phases, (len(takes), 1)), np.array(takes), n_iter=30)
    whole = model.cov_trajectory(PHASES.copy()).reshape(3, len(PHASES), 3, len(PHASES))
    return model.mean_trajectory(PHASES.copy()), np.einsum("itjt->tij", whole) + FLOOR


def mixture_regression(takes, size):
    rows = np.column_stack([np.tile(np.linspace(0, 1, STEPS), len(takes)), np.vstack(takes)])
    parts = np.array_split(rows[rows[:, 0].argsort()], size)  # The usual start: slices of time.
    model = GMM(
        size,
        priors=np.full(size, 1 / size),
        means=np.array([part.mean(0) for part in parts]),
        covariances=np.array([np.cov(part.T) + 1e-6 * np.eye(4) for part in parts]),
        random_state=0,
    ).from_samples(rows, n_iter=20)
    given = [model.condition([0], [phase]).to_mvn() for phase in PHASES[::3]]
    means, covariances = np.array([g.mean for g in given]), np.array([g.covariance for g in given])
    return (
        resampled(means, PHASES[::3], len(PHASES)),
        resampled(covariances.reshape(-1, 9), PHASES[::3], len(PHASES)).reshape(-1, 3, 3) + FLOOR,
    )


def ours(takes, robot):
    expert = learn(takes, robot=robot).situation().expert("path")
    assert not any(expert.transform.offset), "The path is not that of the tool centre point."
    path = expert.distribution
    return np.array(path.positions), np.array(path.position_covariances)


def scored(means, covariances, points):
    """The RMS distance from the mean in mm, and the mean log-density in nats, for metres."""
    gaps = points[:, None] - means
    squares = np.einsum("nki,kij,nkj->nk", gaps, np.linalg.inv(covariances), gaps)
    terms = -(squares + np.linalg.slogdet(2 * np.pi * covariances)[1]) / 2
    error = np.sqrt(np.square(distances_to(means, points)).mean())
    return 1000 * error, (logsumexp(terms, 1) - np.log(len(means))).mean()


def compare(robot, takes):
    curves = [tool_points(robot, take.positions) for take in takes]
    unseen = [resampled(curve, travel(curve), STEPS) for curve in curves]
    timed = [resampled(curve, t.times, STEPS) for curve, t in zip(curves, takes, strict=True)]

    def left_out(method, given, option):
        folds = [method(given[:i] + given[i + 1 :], option) for i in range(len(given))]
        return np.mean([scored(*fold, own) for fold, own in zip(folds, unseen, strict=True)], 0)

    yield left_out(ours, takes, robot)
    for peer in (promp, mixture_regression):
        scores = np.array([left_out(peer, *each) for each in product((timed, unseen), (8, 20, 50))])
        yield np.nanmin(scores[:, 0]), np.nanmax(scores[:, 1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds motions/ and robots/")
    data = parser.parse_args().data
    print("| Takes | Error (mm): ours | ProMP | GMR | Log-likelihood: ours | ProMP | GMR |")
    print("|---" + "|--:" * 6 + "|")
    for name in (name for name in FOLDERS if not name.startswith("simulated")):
        errors, likelihoods = zip(*compare(*read_folder(data, name)), strict=True)
        cells = [f"{value:.2f}" for value in (*errors, *likelihoods)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
