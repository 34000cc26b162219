"""Choosing the experts that explain separate poses."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from poe_control.guide.guide import Expert
from poe_control.guide.transforms import Joints
from poe_control.learning.discovery import likelihood
from poe_control.learning.discovery.advice import what_came_closest
from poe_control.learning.discovery.candidates import Candidate, fit_candidate, score
from poe_control.learning.discovery.constraint import Fitter, Mask, Poses, gaussian, rounded
from poe_control.learning.discovery.orientations import orientation_fitters
from poe_control.learning.discovery.partitions import entropy, partitions, tightness
from poe_control.learning.discovery.positions import position_fitters
from poe_control.learning.discovery.posture import holds_a_joint
from poe_control.learning.evidence import Evidence
from poe_control.learning.path import Spline
from poe_control.robot.kinematics import Kinematics

_MOST_POSES = 300  # In a situation. More would slow the choice and not change it.
# An unknown tool must cut the residual's variance to this share. A hand's errors are not white
# noise, so a few more parameters can always take a little off.
_CLEARLY_BETTER = 0.5


@dataclass(frozen=True)
class Found:
    """The experts of one product, and the poses that they are to be trained on.

    Attributes:
        name: That of its main expert.
        outliers: For each situation, which of the poses of `evidence` to leave out.
    """

    name: str
    experts: list[Expert]
    evidence: list[Evidence]
    outliers: list[Mask]
    notes: list[str]


@dataclass(frozen=True)
class _Choice:
    """At most one `position` constraint and one `orientation` constraint, of all those `tried`."""

    poses: Poses
    position: tuple[Candidate, ...]
    orientation: tuple[Candidate, ...]
    tried: list[Candidate]

    @property
    def tightness(self) -> float:
        """What groups must beat to be tried. A path can join any groups, so it sets no bar."""
        plain = [c for c in self.position if not isinstance(c.constraint.shapes[0], Spline)]
        held = [np.full(c.deviation.residual.shape[1], c.variance) for c in plain]
        return tightness(np.concatenate([[], *held])) * len(self.poses)


def find_tasks(kinematics: Kinematics, evidence: Sequence[Evidence]) -> list[Found]:
    """One task, or one for each group if the poses fall into groups with different constraints."""
    everything = Poses.of(kinematics, evidence)
    # Sorted, so that nothing depends on the order in which the poses were recorded.
    order = np.lexsort([*everything.q.T, everything.situation])
    parts = [order[group] for group in everything.groups()]
    used = np.concatenate([rows[:: 1 + len(rows) // (_MOST_POSES + 1)] for rows in parts])
    labels, choices = _best_split(everything, used)

    found, joints_held = [], holds_a_joint(kinematics.robot, [part.poses for part in evidence])
    for label, choice in enumerate(choices):
        chosen, own = choice.position + choice.orientation, labels == label
        outliers = np.zeros(len(everything), dtype=bool)
        outliers[used[own[used]]] = np.any([c.outliers for c in chosen], axis=0)
        experts = [candidate.constraint.experts() for candidate in chosen]
        # With no constraint, the joints are all that can keep the arm where it was shown.
        least = choice.poses.least_sigma * bool(chosen)
        family = gaussian("diagonal", least_sigma=list(rounded(least)) if least.any() else None)
        experts.append([Expert(Joints(), family, name="posture")])
        groups = list(everything.groups())
        found.append(
            Found(
                name=experts[0][-1].name,
                experts=[expert for each in experts for expert in each],
                evidence=[part.keeping(own[g]) for part, g in zip(evidence, groups, strict=True)],
                outliers=[outliers[group & own] for group in groups],
                notes=[] if chosen else what_came_closest(choice.tried, joints_held=joints_held),
            )
        )
    return found


def _best_split(everything: Poses, used: np.ndarray) -> tuple[np.ndarray, list[_Choice]]:
    """A group's label for every pose, and each group's choice. Only the rows `used` decide."""
    poses = everything.keeping(used)
    best = np.zeros(len(everything), dtype=int), [_choose(poses)]
    spread = likelihood.spread(poses)

    def total(labels: np.ndarray, choices: list[_Choice]) -> float:
        # All groups are scored against one posture. So it gains nothing to cut a plane in two.
        gains = sum(score(choice.position, spread) for choice in choices)
        return gains - len(poses) * entropy(labels[used])

    for partition in () if poses.several or poses.sample_weight < 1 else partitions(poses):
        reached = sum(choice.tightness for choice in best[1]) / len(poses) - entropy(best[0][used])
        if partition.tightness > reached:
            labels = partition.labels(everything)
            groups = (poses.keeping(labels[used] == k) for k in range(labels.max() + 1))
            choices = list(itertools.takewhile(lambda c: c.position, map(_choose, groups)))
            if len(choices) > labels.max() and total(labels, choices) > total(*best):
                best = labels, choices
    return best


def _overfits(candidate: Candidate, tried: Sequence[Candidate]) -> bool:
    """Whether a simpler one explains the poses better, though that is too wide to be held.

    A path can wind through the errors of a careless line, and seem tight enough.
    """
    own, gain = candidate.constraint, max(score([candidate]), 0)
    simpler = (c for c in tried if not c.is_tight and c.constraint.parameters < own.parameters)
    return any(
        score([other]) > gain
        for other in simpler
        if other.constraint.shapes[0].held == own.shapes[0].held
    )


def _choose(poses: Poses) -> _Choice:
    tried: list[Candidate] = []

    def options(kinds: Iterable[tuple[Fitter, ...]]) -> list[tuple[Candidate, ...]]:
        found, first = [], len(tried)
        for fitters in kinds:
            simpler = np.inf
            for candidate in filter(None, (fit_candidate(fitter, poses) for fitter in fitters)):
                tried.append(candidate)
                better = candidate.variance < _CLEARLY_BETTER * simpler
                if better and candidate.is_tight and candidate.is_identified:
                    simpler = candidate.variance
                    found.append(candidate)
        return [(), *((each,) for each in found if not _overfits(each, tried[first:]))]

    pairs = itertools.product(options(position_fitters(poses)), options(orientation_fitters(poses)))
    return _Choice(poses, *max(pairs, key=lambda pair: score(pair[0] + pair[1])), tried)
