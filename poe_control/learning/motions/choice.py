"""Choosing between a path and the constraints, for each part of the takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from poe_control.arrays import Array
from poe_control.learning.motions.alignment import Alignment
from poe_control.learning.motions.confirmation import ENOUGH, confirmed
from poe_control.learning.motions.constraints import ORIENTATIONS, POSITIONS, Kind
from poe_control.learning.motions.paths import ALIKE, find_paths, likeness
from poe_control.learning.motions.search import HELD, Candidate, Takes, candidates, held_out, spans
from poe_control.learning.motions.tracks import Mask, runs

_MOST_CONSTRAINTS = 6
_TOGETHER = 0.65  # Of the takes: two of three.
_NEARLY_ALL = 0.87
_A_PART = 0.25  # Of what a path predicts. If constraints leave less than this, it is not needed.
_SHORTEST_PART = 0.1  # m. Reaches agree for less than this by chance.
_ROOT_2_PI_E = 4.13  # The length that a unit Gaussian fills.


@dataclass(frozen=True)
class ChosenPath:
    aligned: Alignment
    knots: slice


@dataclass(frozen=True)
class Choice:
    """Each of the `constraints` is a list of those that hold together, the main one first.

    The closest path and constraint are kept, in case nothing was chosen.
    """

    paths: list[ChosenPath]
    constraints: list[list[Candidate]]
    closest_path: Alignment
    closest_constraint: Candidate | None


def choose(takes: Takes) -> Choice:
    wide = takes.kinematics.robot.thresholds.length
    found, closest = _constraints(takes, POSITIONS, np.ones(takes.times.shape, dtype=bool))
    alignments, paths = find_paths(takes), []
    for aligned in alignments:
        if len(aligned.tracks) > 1 and _is_path(aligned, wide):
            path, found = _contest(takes, aligned, found)
            paths += [path] if path else []

    if not paths and not found:
        found, turned = _constraints(takes, ORIENTATIONS, np.ones(takes.times.shape, dtype=bool))
        closest = closest or turned
    if len(takes.tracks) == 1 and not paths and not _fills(takes, found):
        paths, found = [ChosenPath(alignments[0], slice(None))], []
    counted = {track.name for path in paths for track in path.aligned.tracks}
    counted |= {takes.tracks[i].name for each in found for i, _ in spans(each.mask)}
    if 2 * len(counted) <= len(takes.tracks):  # Among many takes, a few agree by chance.
        paths, found = [], []
    found.sort(key=lambda each: np.nonzero(each.mask)[1].mean())
    return Choice(paths, [[c, *_orientation(takes, c)] for c in found], alignments[0], closest)


def _constraints(
    takes: Takes, kinds: Sequence[Kind], free: Mask
) -> tuple[list[Candidate], Candidate | None]:
    """The best that is confirmed, then the best in what that leaves. Also the first refused."""
    found: list[Candidate] = []
    while len(found) < _MOST_CONSTRAINTS:
        ranked = candidates(takes, kinds, free)
        for candidate in ranked:
            kept, nats = confirmed(takes, candidate)
            if nats > 0 and (kept.mask != candidate.mask).any():
                kept, nats = confirmed(
                    takes, held_out(takes, kept.kind, kept.constraint, kept.mask)
                )
            shared = kept.mask.any(1).sum() > 1 or nats > 2 * ENOUGH
            looseness = max(1.0, 4 * kept.sigma / takes.wide(kept.kind))  # Chance fits are loose.
            if nats > ENOUGH * (1 if kept.kind.angular else looseness) and shared and kept.gain > 0:
                found.append(kept)
                free = free & ~candidate.mask
                break
        else:
            return found, ranked[0] if ranked else None
    return found, None


def _orientation(takes: Takes, main: Candidate) -> list[Candidate]:
    """What the orientation did all the while that a position was held. A path has its own."""
    if main.kind.angular or main.kind.held == 2:
        return []
    poses, options = takes.within(main.mask), []
    for kind in ORIENTATIONS:
        if kind.name != "pointing" or main.kind.held == 1:  # Any pivot points at its centre.
            option = held_out(takes, kind, kind.fit(poses, None), main.mask)
            if option.gain > 0 and confirmed(takes, option)[1] > ENOUGH / 2:
                options.append(option)
    return sorted(options, key=lambda each: -each.gain)[:1]


def _is_path(aligned: Alignment, wide: float) -> bool:
    if len(aligned.tracks) > 2 and _ends_at_one_point(aligned, wide):
        return True
    return likeness(aligned) > ALIKE and aligned.widths[:, 1].min() < 2 * wide


def _ends_at_one_point(aligned: Alignment, wide: float) -> bool:
    """As the takes of a funnel do, which start anywhere."""
    starts, ends = (aligned.points[aligned.counts[:, k], k].var(0, ddof=1).sum() for k in (0, -1))
    return bool(ends < (1.25 * wide) ** 2 < starts)


def _fills(takes: Takes, found: Sequence[Candidate]) -> bool:
    """Whether a single take shows a region, rather than a way through it."""
    if found and found[0].kind.angular:
        least = np.linalg.eigvalsh(np.cov(takes.within(found[0].mask).position.T))[0]
        if least < takes.kinematics.robot.thresholds.length**2:
            return False
    return sum(each.mask.mean() for each in found) > 0.5


def _contest(
    takes: Takes, aligned: Alignment, found: list[Candidate]
) -> tuple[ChosenPath | None, list[Candidate]]:
    """The part of the path that no constraint predicts as well, and the constraints beside it."""
    wide = takes.kinematics.robot.thresholds.length
    firm = aligned.widths[:, 1] < wide
    gains = firm * np.log(wide / aligned.widths).sum(1)
    covered, winners, members = np.zeros_like(firm), [], _numbers(takes, aligned)
    for candidate in found:
        votes = _votes(takes, aligned, candidate)
        on = votes >= 0.5
        # Takes of one motion keep to a true constraint at the same stage of it.
        together = votes[votes > _TOGETHER].sum() > votes.sum() / 2
        if together and not _path_is_better(takes, aligned, candidate, votes, gains):
            covered |= on
            winners.append(candidate)
        elif 2 * candidate.mask[members].sum() < candidate.mask.sum():
            winners.append(candidate)
    parts = runs(~covered)
    if covered.any():
        parts = [
            part
            for part in parts
            if gains[part].sum() > _A_PART * gains.sum() > 0
            and (aligned.widths[part, 1] < HELD * wide).sum() * aligned.step > _SHORTEST_PART
        ]
    if not parts:
        return None, found
    knots = slice(parts[0].start, parts[-1].stop)
    whole = knots == slice(0, len(firm))
    return ChosenPath(aligned if whole else replace(aligned, closed=False), knots), winners


def _votes(takes: Takes, aligned: Alignment, candidate: Candidate) -> Array:
    """At each knot, the share of the aligned takes that kept to the constraint."""
    votes = [
        np.interp(times, takes.times[i], candidate.mask[i])
        for i, times in zip(_numbers(takes, aligned), aligned.times, strict=True)
    ]
    return aligned.average(np.array(votes))


def _numbers(takes: Takes, aligned: Alignment) -> list[int]:
    names = [track.name for track in takes.tracks]
    return [names.index(track.name) for track in aligned.tracks]


def _path_is_better(
    takes: Takes, aligned: Alignment, candidate: Candidate, votes: Array, gains: Array
) -> bool:
    thresholds = takes.kinematics.robot.thresholds
    wide, widths, on = thresholds.length, aligned.widths, votes >= 0.5
    if candidate.kind.held == 3:  # At a point, a path is one of turning.
        angles = np.sqrt(aligned.rotation_spread[1][on, 2])
        return bool(np.median(angles) < HELD * thresholds.angle / 2)
    if candidate.kind.held == 1:
        # On a surface, the takes must agree within it too, and the path must not just fill it.
        width = np.exp(np.log(widths[on, 1]).mean())
        area = _ROOT_2_PI_E**2 * np.sqrt(
            np.linalg.eigvalsh(np.cov(aligned.points[:, on].reshape(-1, 3).T))[1:].prod()
        )
        ribbon = _ROOT_2_PI_E * width * on.sum() * aligned.step
        return bool(width < wide / 4 or (width < wide and ribbon < area / 2))

    # A line or a hinge is a path with few parameters. It must stand for all that is firm there,
    # and no take can leave it on the way: a drawer would not allow that.
    around = np.zeros_like(on)
    for stretch in runs(gains > 0):
        around[stretch] = on[stretch].any()
    is_funnel = on[-3:].any() and _ends_at_one_point(aligned, wide)
    is_left = votes[on].mean() < _NEARLY_ALL
    is_narrower = np.log(candidate.sigma / widths[on]).sum(1).mean() > np.log(2)  # Small writing.
    is_longer = gains[around & ~on].sum() > _A_PART * gains[around].sum()
    as_firm = around & (widths[:, 1] < min(2 * candidate.sigma, wide / 2))
    goes_on = (as_firm & ~on).sum() > _A_PART * (as_firm | on).sum()
    return bool(is_funnel or is_left or is_narrower or is_longer or goes_on)
