"""The experts of one situation, as the levels and the cost that the LQT takes."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from poe_control.arrays import Array
from poe_control.control.lqt import Level
from poe_control.control.mixture import MixtureCost
from poe_control.control.movement import MovementCost
from poe_control.control.quadratic import Cost, GaussianCost, Quadratic, WallCost
from poe_control.guide import forms
from poe_control.guide.guide import Expert, Situation
from poe_control.guide.holding import lever, wide_sigma
from poe_control.guide.transforms import Network, Spec
from poe_control.robot.robot import Robot


class _Term(NamedTuple):
    expert: Expert
    cost: Cost
    rows: slice
    out: Quadratic


def centre(form: forms.Form) -> Array | None:
    """A typical y, if the form has one. For a movement, its start."""
    match form:
        case forms.Gaussian():
            return np.array(form.mean)
        case forms.Mixture():
            return np.average([c.mean for c in form.components], axis=0, weights=form.weights)
        case forms.ProMP():
            return forms.spline_basis(0.0, len(form.weights)) @ form.weights
    return None


def _cost(expert: Expert, robot: Robot, *, pull: bool) -> Cost:
    form = expert.distribution
    wide = wide_sigma(expert.transform, robot, centre(form))
    match form:
        case forms.Gaussian():
            return GaussianCost(form, wide, pull=pull)
        case forms.Wall():
            return WallCost(form, wide, lever(expert.transform, robot))
        case forms.Mixture():
            return MixtureCost(form, wide, pull=pull)
        case forms.ProMP():
            return MovementCost(form, wide)


class Costs:
    """Experts that hold nothing are left out, and the rest are put in order of priority.

    Attributes:
        quadratic: Of all experts in turn, as of the last `update`.
        transforms: Those of each level.
        winds: Whether there is a path that may bend sharply.
        duration: Of the longest movement, or 0, in s.
    """

    def __init__(self, situation: Situation, robot: Robot, *, pull: bool) -> None:
        ranked = sorted(situation.experts, key=lambda expert: expert.priority)
        pairs = [(e, cost) for e in ranked if (cost := _cost(e, robot, pull=pull)).holds]
        self.experts = [expert for expert, _ in pairs]
        levers = [lever(e.transform, robot, centre(e.distribution)) for e in self.experts]
        self.lever = np.concatenate([np.zeros(0), *levers])
        self.quadratic = Quadratic.zeros(len(self.lever))

        terms, first = [], 0
        for (expert, cost), values in zip(pairs, levers, strict=True):
            rows = slice(first, first := first + len(values))
            terms.append(_Term(expert, cost, rows, self.quadratic.part(rows)))
            if isinstance(cost, GaussianCost):
                cost.write(terms[-1].out, values, values, 0.0)
        self._varying = [term for term in terms if not isinstance(term.cost, GaussianCost)]
        self._movements = [(t.cost, t.rows) for t in terms if isinstance(t.cost, MovementCost)]
        self.duration = max((cost.duration for cost, _ in self._movements), default=0.0)
        parts = [part for expert in self.experts for part in expert.transform.parts()]
        self.winds = any(t.cost.winds for t in terms) or any(isinstance(p, Network) for p in parts)

        self.levels: list[Level] = []
        self.transforms: list[list[Spec]] = []
        for _, group in groupby(terms, key=lambda term: term.expert.priority):
            level = list(group)
            rows = slice(level[0].rows.start, level[-1].rows.stop)
            self.levels.append(Level(rows, min(term.cost.wall_sigma for term in level)))
            self.transforms.append([term.expert.transform for term in level])

    def update(self, y: Array, jacobian: Array, velocity: Array, time: float) -> None:
        if self._varying:
            y_rate = jacobian.dot(velocity)
            for term in self._varying:
                term.cost.write(term.out, y[term.rows], y_rate[term.rows], time)

    def lag(self, y: Array, time: float) -> float:
        """The largest `MovementCost.lag`."""
        return max(cost.lag(y[rows], time) for cost, rows in self._movements)
