"""The experts of one situation, as the levels and the cost that the LQT takes."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from poe_control.arrays import Array
from poe_control.control.lqt import Level
from poe_control.control.mixture import MixtureCost
from poe_control.control.movement import MovementCost
from poe_control.control.path import TURN_LEVER, PathCost
from poe_control.control.playback import PlaybackCost, playback_expert
from poe_control.control.quadratic import Cost, GaussianCost, Quadratic, WallCost
from poe_control.guide import forms
from poe_control.guide.guide import Expert, Situation
from poe_control.guide.holding import lever
from poe_control.guide.transforms import Network, Pose, Spec, Stack
from poe_control.guide.transforms import Rotation as RotationMatrix
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

_EQUALLY_FAR = Thresholds(length=0.02, angle=0.02 / TURN_LEVER, joint=0.02 / TURN_LEVER)


class Term(NamedTuple):
    """One expert's share of the cost. `scale` turns its error into a distance in m."""

    expert: Expert
    cost: Cost
    rows: slice
    out: Quadratic
    scale: Array

    @property
    def winds(self) -> bool:
        return self.cost.winds or any(isinstance(p, Network) for p in self.expert.transform.parts())


def centre(form: forms.Form) -> Array | None:
    """A typical y, if the form has one. For a movement or a path, its start."""
    match form:
        case forms.Gaussian():
            return np.array(form.mean)
        case forms.Mixture():
            return np.average([c.mean for c in form.components], axis=0, weights=form.weights)
        case forms.ProMP():
            return forms.spline_basis(0.0, len(form.weights)) @ form.weights
        case forms.Path():
            return np.append(form.positions[0], Rotation.from_rotvec(form.rotations[0]).as_matrix())
    return None


def _cost(expert: Expert, robot: Robot, *, pull: bool) -> Cost:
    form = expert.distribution
    wide = expert.transform.wide_sigma(robot, centre(form))
    match form:
        case forms.Gaussian():
            return GaussianCost(form, wide, pull=pull)
        case forms.Wall():
            return WallCost(form, wide, lever(expert.transform, robot))
        case forms.Mixture():
            return MixtureCost(form, wide, pull=pull)
        case forms.ProMP():
            return MovementCost(form, wide)
        case forms.Path():
            return PathCost(form, wide)


def _rotation_weights(transform: Spec, robot: Robot) -> Array:
    """1 for each value of y, but √½ for those of a rotation matrix: a turn θ moves them by √2 θ."""
    if isinstance(transform, Stack):
        return np.concatenate([_rotation_weights(part, robot) for part in transform.of])
    weights = np.ones(transform.size(robot))
    if isinstance(transform, Pose | RotationMatrix):
        weights[-9:] = math.sqrt(0.5)
    return weights


class Costs:
    """Experts that hold nothing are left out, and the rest are put in order of priority.

    Every fixture holds in full here. `Capture` weighs them.

    Attributes:
        quadratic: Of all experts in turn, as of the last `update`.
        transforms: Those of each level.
        fixtures: The terms of each fixture, by its name.
        playback: The last term, if a fixture has a motion. It plays that motion.
        force_lever: As `lever`, but exact for a rotation matrix.
        winds: Whether an expert that is in no fixture has a path that may bend sharply.
        duration: Of the longest movement, or 0, in s.
    """

    def __init__(self, situation: Situation, robot: Robot, *, pull: bool) -> None:
        ranked = sorted(situation.experts, key=lambda expert: expert.priority)
        pairs = [(e, cost) for e in ranked if (cost := _cost(e, robot, pull=pull)).holds]
        self.experts = [expert for expert, _ in pairs]
        if plays := any(fixture.motion for fixture in situation.fixtures):
            playback = playback_expert(robot, pairs[-1][0].priority if pairs else 1)
            pairs.append((playback, PlaybackCost(playback)))
        levers = [lever(e.transform, robot, centre(e.distribution)) for e, _ in pairs]
        weights = [_rotation_weights(expert.transform, robot) for expert, _ in pairs]
        self.lever = np.concatenate([np.zeros(0), *levers])
        self.force_lever = self.lever * np.concatenate([np.zeros(0), *weights])
        self.quadratic = Quadratic.zeros(len(self.lever))

        terms, first = [], 0
        for (expert, cost), weight in zip(pairs, weights, strict=True):
            rows = slice(first, first := first + len(weight))
            far = expert.transform.wide_sigma(robot, centre(expert.distribution), _EQUALLY_FAR)
            scale = weight * _EQUALLY_FAR.length / far
            terms.append(Term(expert, cost, rows, self.quadratic.part(rows), scale))
            if isinstance(cost, GaussianCost):
                cost.write(terms[-1].out, weight, weight, 0.0)
        own = terms[: len(self.experts)]
        self.playback = terms[-1] if plays else None
        self.fixtures = {
            fixture.name: [term for term in own if term.expert.name in fixture.experts]
            for fixture in situation.fixtures
        }
        members = {name for fixture in situation.fixtures for name in fixture.experts}
        self._varying = [
            t for t in terms if t.expert.name in members or not isinstance(t.cost, GaussianCost)
        ]
        self._movements = [(t.cost, t.rows) for t in terms if isinstance(t.cost, MovementCost)]
        self.duration = max((cost.duration for cost, _ in self._movements), default=0.0)
        self.winds = any(term.winds for term in own if term.expert.name not in members)

        self.levels: list[Level] = []
        self.transforms: list[list[Spec]] = []
        for _, group in groupby(terms, key=lambda term: term.expert.priority):
            level = list(group)
            rows = slice(level[0].rows.start, level[-1].rows.stop)
            self.levels.append(Level(rows, min(term.cost.wall_sigma for term in level)))
            self.transforms.append([term.expert.transform for term in level])

    def update(self, y: Array, y_rate: Array, time: float, *, playback: bool = True) -> None:
        """Without `playback`, that term is left as it is, which saves time."""
        for term in self._varying:
            if playback or term is not self.playback:
                term.cost.write(term.out, y[term.rows], y_rate[term.rows], time)

    def wait(self, seconds: float) -> None:
        for term in self._varying:
            term.cost.wait(seconds)

    def lag(self, y: Array, time: float) -> float:
        """The largest `MovementCost.lag`."""
        return max(cost.lag(y[rows], time) for cost, rows in self._movements)
