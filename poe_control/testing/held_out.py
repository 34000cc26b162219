"""A guide that was learned without one take, measured by the careless hand on that take.

No truth here depends on the guide. Each is a function from points to their distances from it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from poe_control import learn, load_robot, read_demonstrations
from poe_control.testing.careless_hand import distances_to, follow_carelessly, tool_points
from poe_control.testing.takes import teach

_ON_TASK = 0.004  # m from a known truth.
_AGREEMENT = 0.008  # m from most of the other takes.
_MOVING = 5e-5  # m from one row of a trial to the next.

_ANGLES = np.linspace(0, 2 * np.pi, 1000)
_HINGE = np.add([0.62, -0.2, 0.3], 0.3 * np.c_[np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES])
# The folders of data/motions: each one's robot, and its truth if that is known.
FOLDERS = {
    "writing_corner": ("panda", None),
    "writing_word": ("panda", None),
    "lifting": ("robots/ur5e.urdf", None),
    "pouring": ("robots/lwr4.urdf", None),
    "simulated/wipe": ("panda", lambda points: np.abs(points[:, 2] - 0.12)),
    "simulated/drawer": (
        "panda",
        partial(distances_to, np.add([0.6, 0.05, 0.25], np.outer([0, 0.25], [-0.94, 0.34, 0]))),
    ),
    "simulated/door": ("panda", partial(distances_to, _HINGE)),
    "simulated/stroke": ("panda", None),
    "simulated/insert": ("panda", partial(distances_to, [[0.5, 0.1, 0.1], [0.5, 0.1, 0.16]])),
}
# The kinds of `takes.teach` that hold the tool's position, each with the shape of its truth.
KINDS = {
    **dict.fromkeys(["stroke", "writing", "corner", "drawer", "saw", "door", "crank"], "curve"),
    **dict.fromkeys(["wipe", "level wipe"], "plane"),
    "polish": "sphere",
    "insert": "hole",
}


class Score(NamedTuple):
    """Of one trial, in m and N.

    Attributes:
        error: The tool's median distance from the truth during the task.
        force: The hand's largest.
        end_gap: From where the tool ended to the take's end.
        goal_gap: From there to the mean end of the other takes.
        goal_spread: The RMS distance of their ends from that mean.
    """

    error: float
    force: float
    end_gap: float
    goal_gap: float
    goal_spread: float
    faults: set


def read_folder(data, name):
    """The robot and the takes of one of `FOLDERS`."""
    arm = FOLDERS[name][0]
    robot = load_robot(data / arm if arm.endswith(".urdf") else arm)
    return robot, read_demonstrations(data / "motions" / name, robot)


def simulated(robot, kind, seed, count=5, noise=0.002):
    """`count` takes of one of `KINDS`, placed at random, and their truth."""
    taught = teach(robot, kind, np.random.default_rng(seed), takes=count, noise=noise)
    return taught.recordings, _truth(KINDS[kind], taught.truth[0][0])


def _truth(shape, points):
    """From the `points` of a task, before any noise was added."""
    if shape == "plane":
        normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
        return lambda others: np.abs((others - points[0]) @ normal)
    if shape == "sphere":
        terms = np.column_stack((2 * points, np.ones(len(points))))
        centre = np.linalg.lstsq(terms, (points**2).sum(axis=1), rcond=None)[0][:3]
        radius = np.linalg.norm(points[0] - centre)
        return lambda others: np.abs(np.linalg.norm(others - centre, axis=1) - radius)
    if shape == "hole":
        points = points[np.linalg.norm(points - points[-1], axis=1) < 0.06]
    return partial(distances_to, points)


def without(robot, takes, index):
    """The guide learned from all takes but one, that take, and the others."""
    others = takes[:index] + takes[index + 1 :]
    return learn(others, robot=robot), takes[index], others


def score(guide, take, others, truth=None, **options):
    """With no `truth`, it is the nearest of the `others`, over the part where the takes agree.

    `options` are those of `follow_carelessly`.
    """
    trial = follow_carelessly(guide, take.times, take.positions, **options)
    curves = [tool_points(guide.robot, other.positions) for other in others]
    if truth:
        errors, during = truth(trial.tool), truth(trial.meant) < _ON_TASK
    else:
        errors = np.min([distances_to(curve, trial.tool) for curve in curves], axis=0)
        during = np.median([distances_to(curve, trial.meant) for curve in curves], 0) < _AGREEMENT
        during &= np.linalg.norm(np.gradient(trial.meant, axis=0), axis=1) > _MOVING
    ends = np.array([curve[-1] for curve in curves])
    return Score(
        error=float(np.median(errors[during])) if during.any() else np.nan,
        force=trial.force,
        end_gap=trial.end_gap,
        goal_gap=float(np.linalg.norm(trial.tool[-1] - ends.mean(axis=0))),
        goal_spread=float(np.sqrt(ends.var(axis=0).sum())),
        faults=trial.faults,
    )
