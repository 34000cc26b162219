"""Judging how evenly a track covers some points, and two plain ways to cover them."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from poe_control import learn
from poe_control.testing.showing import POSTURE, expert, show


def learned_plane(robot, rng):
    shown = show(robot, ["plane"], rng)
    task = {"experts": [expert("tool", {"type": "position"}, {"covariance": "full"}), POSTURE]}
    return learn([shown.poses], task=task, robot=robot), shown


def divergence(track, points, rng):
    """KL(track ‖ points), both seen through a sensor a fifth as wide as the points' spread."""
    radius = np.linalg.norm(points.std(0)) / 5
    probes = np.repeat(track, 3, 0) + rng.normal(0, radius, (3 * len(track), 3))
    ours, theirs = (
        logsumexp(-cdist(probes, each, "sqeuclidean") / 2 / radius**2, 1) - np.log(len(each))
        for each in (track, points)
    )
    return np.mean(ours - theirs)


def _as_long_as(track, corners):
    """The start of a polyline, with the track's length and number of rows."""
    along, wanted = (
        np.append(0, np.linalg.norm(np.diff(x, axis=0), axis=1).cumsum()) for x in (corners, track)
    )
    even = np.linspace(0, wanted[-1], len(track))
    return np.stack([np.interp(even, along, column) for column in corners.T], 1)


def tour(track, points, rng):
    """Straight from one random sample to the next."""
    return _as_long_as(track, rng.permutation(points))


def random_walk(track, points, rng):
    """From each sample to a random one of its 50 nearest."""
    nearest, walk = cdist(points, points).argsort(1)[:, 1:51], [0]
    while len(walk) < 2000:
        walk.append(rng.choice(nearest[walk[-1]]))
    return _as_long_as(track, points[walk])
