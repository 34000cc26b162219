"""Choosing the experts that explain the demonstrations."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from poe_control.experts.algebra import tensor
from poe_control.learning.discovery.attitudes import attitude_candidates
from poe_control.learning.discovery.candidates import Candidate, fit_candidate, score
from poe_control.learning.discovery.constraint import Mask, Names, Poses, entry, rounded
from poe_control.learning.discovery.places import Fitter, place_candidates
from poe_control.learning.discovery.posture import least_sigma
from poe_control.learning.evidence import Evidence, mean_weight
from poe_control.robot.kinematics import Kinematics
from poe_control.robot.structure import flange

_MOST_POSES = 300  # In a situation. More would slow the choice and not change it.
# An unknown tool must cut the residual's variance to this share. A hand's errors are not white
# noise, so a few more parameters can always take a little off.
_CLEARLY_BETTER = 0.5
_CLOSE = 0.1  # The share of its extent within which a motion has come back to where it was.


@dataclass(frozen=True)
class Found:
    """A task, as in a task file, and for each situation which poses it leaves out."""

    document: dict[str, Any]
    outliers: list[Mask]


def find_task(kinematics: Kinematics, evidence: Sequence[Evidence]) -> Found:
    """At most one place and one attitude, and the posture."""
    robot = kinematics.robot
    names = Names(flange(robot), robot.tool, [part.name for part in evidence])
    everything = _poses(kinematics, names, evidence)
    used = np.concatenate(
        [np.arange(n := len(part.poses)) % (1 + n // (_MOST_POSES + 1)) == 0 for part in evidence]
    )
    poses = everything.keeping(used)

    places = [(), *((c,) for c in _tight(place_candidates(poses), poses))]
    attitudes = [(), *((c,) for c in _tight(attitude_candidates(poses), poses))]
    options = (place + attitude for place, attitude in itertools.product(places, attitudes))
    chosen = max(options, key=lambda candidates: score(candidates, poses))

    experts = [expert for candidate in chosen for expert in candidate.constraint.experts(names)]
    # With no constraint, the joints are all that can keep the arm where it was shown.
    floor = (
        {"least_sigma": rounded(poses.least_sigma)} if chosen and poses.least_sigma.any() else {}
    )
    experts.append(entry("posture", {"type": "joints"}, "diagonal", **floor))
    outliers = np.zeros(len(everything), dtype=bool)
    for candidate in chosen:
        outliers[used] |= candidate.outliers
    return Found({"experts": experts}, [outliers[g] for g in everything.groups()])


def _tight(kinds: Iterable[tuple[Fitter, ...]], poses: Poses) -> Iterator[Candidate]:
    for fitters in kinds:
        simpler = np.inf
        for fitter in fitters:
            candidate = fit_candidate(fitter, poses)
            if candidate is not None and candidate.variance < _CLEARLY_BETTER * simpler:
                simpler = candidate.variance
                yield candidate


def _poses(kinematics: Kinematics, names: Names, evidence: Sequence[Evidence]) -> Poses:
    q = np.concatenate([part.poses for part in evidence])
    arm = kinematics(tensor(q))
    rotation, position, jacobian = (part.numpy() for part in arm.pose(names.flange))
    tips = arm.pose(names.tool).position.numpy()
    # Most of the way from the start, does the tool come back there?
    away = np.linalg.norm(tips[: len(evidence[0].poses)] - tips[0], axis=1)
    return Poses(
        q=q,
        position=position,
        rotation=rotation,
        jacobian=jacobian,
        situation=np.repeat(np.arange(len(evidence)), [len(part.poses) for part in evidence]),
        sample_weight=mean_weight(evidence),
        tool=(tips[0] - position[0]) @ rotation[0],
        tool_axis=arm.pose(names.tool).rotation[0, :, 2].numpy() @ rotation[0],
        loops=bool(away[np.argmax(away > 0.5 * away.max()) :].min() < _CLOSE * away.max()),
        least_sigma=least_sigma(kinematics.robot, [part.poses for part in evidence]),
    )
