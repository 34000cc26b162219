"""Which takes repeat one motion, and the path that each such group gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from poe_control.arrays import Array
from poe_control.learning.motions.alignment import LEAST_LENGTH, Alignment, align, with_best_tool
from poe_control.learning.motions.laps import laps_of
from poe_control.learning.motions.search import HELD, Takes
from poe_control.learning.motions.tools import CLEARLY_BETTER, ToolRoom
from poe_control.learning.motions.tracks import LEVER, Mask, Track
from poe_control.learning.motions.warping import warp

ALIKE = 2.5  # The least `likeness` of takes that repeat one motion.
_ALIKE_LAPS = 4.4  # Any scribble can be cut into laps that are a little alike.
_COARSE = 60  # Poses of each take, to compare two takes.
_MOST_COMPARED = 12
_FOLDS = 4
_APART = 3.0  # Takes are of one motion if no farther apart than this many usual neighbours.


def find_paths(takes: Takes) -> list[Alignment]:
    """An alignment for each group of takes that are alike, the largest first."""
    wide = takes.kinematics.robot.thresholds.length
    if laps := laps_of(takes.tracks, np.zeros(3), wide):
        loop = _aligned_groups(laps, takes.room, wide)[0]
        is_firm = np.quantile(loop.widths[:, 1], 0.3) < wide * HELD
        if len(loop.tracks) > max(1, len(laps) / 2) and is_firm and likeness(loop) > _ALIKE_LAPS:
            return [replace(loop, closed=True)]
    return _aligned_groups(takes.tracks, takes.room, wide)


def _aligned_groups(tracks: Sequence[Track], room: ToolRoom, wide: float) -> list[Alignment]:
    offset = np.zeros(3)
    groups = _groups(tracks, offset, wide)
    first = align(groups[0], offset)
    deviations = first.poses.rotation - first.average(first.poses.rotation)
    if (better := _tool(first, wide)) is not None and room.shows(better, deviations):
        offset = better
        groups = _groups(tracks, offset, wide)
        first = align(groups[0], offset)
    return [first, *(align(group, offset) for group in groups[1:] if len(group) > 1)]


def likeness(aligned: Alignment) -> float:
    """How many times better the path predicts a take that was left out than the takes' centre.

    It is the takes' spread over the path's width, as a geometric mean along the path. Unrelated
    motions reach about 1.5, since alignment matches what it can.
    """
    turns = aligned.poses.rotation.var(1).mean(0).sum() / 2
    extent = np.sqrt((aligned.points.var((0, 1)).sum() + LEVER**2 * turns) / 3)
    return float(extent / np.exp(np.log(aligned.widths[:, 1]).mean()))


def _tool(aligned: Alignment, wide: float) -> Array | None:
    """The point of the tool that follows the path, if clearly not the tool centre point."""

    def variance(each: Alignment) -> float:
        return float(np.exp(np.log(each.widths.prod(1)).mean()))

    count = len(aligned.tracks)
    if count < 3 or variance(best := with_best_tool(aligned)) > 0.85 * variance(aligned):
        return None
    for _ in range(2):
        best = with_best_tool(align(best.tracks, best.offset, 2))
    if np.quantile(best.widths[:, 1], 0.2) > HELD * wide:  # Only a firm path shows a tip.
        return None
    errors, folds = [], np.arange(count) % _FOLDS
    for fold in np.unique(folds):
        seen = folds != fold
        offset = with_best_tool(best.of_takes(seen)).offset
        errors.append([_log_error(aligned, seen), _log_error(replace(best, offset=offset), seen)])
    return best.offset if np.diff(errors).mean() < np.log(CLEARLY_BETTER) else None


def _log_error(aligned: Alignment, seen: Mask) -> float:
    """The mean log of the squared distance of the other takes from the mean of those seen."""
    squares = np.square(aligned.points[~seen] - aligned.points[seen].mean(0)).sum(2)
    return float(np.log(squares + LEAST_LENGTH**2).mean())


def _groups(tracks: Sequence[Track], offset: Array, wide: float) -> list[list[Track]]:
    """In each group, the most typical take is the first."""
    count = len(tracks)
    if count < 3:
        return [list(tracks)]
    coarse = [
        track.poses.at(np.linspace(0, len(track) - 1, _COARSE).astype(int)).points(offset)
        for track in tracks
    ]
    compared = set(np.linspace(0, count - 1, min(count, _MOST_COMPARED)).astype(int).tolist())
    gaps = np.full((count, count, 2), np.inf)
    for i in compared:
        for j in range(count):
            if j > i or j not in compared:
                gaps[i, j] = gaps[j, i] = _gaps(coarse[i], coarse[j])
    linked = (gaps <= np.maximum(_APART * np.median(gaps.min(1), 0), wide)).all(2)
    for alone in np.flatnonzero(~linked.any(1)):  # It may come from afar into the same funnel.
        ends = np.square(np.array(coarse)[:, -1] - coarse[alone][-1]).sum(1)
        ends[alone] = np.inf
        linked[alone, ends.argmin()] = ends.min() < (1.5 * wide) ** 2
    labels = connected_components(linked, directed=False)[1]
    groups = []
    for label in np.argsort(-np.bincount(labels), kind="stable"):
        members = np.flatnonzero(labels == label)
        among = np.ma.masked_invalid(gaps[members][:, members, 1]).mean(1).filled(np.inf)
        groups.append([tracks[i] for i in members[np.argsort(among, kind="stable")]])
    return groups


def _gaps(first: Array, second: Array) -> Array:
    """How far apart two takes lie where they are closest, and usually."""
    i, j = warp(first, second)
    rays, ahead = first[i] - second[j], np.gradient(second, axis=0)[j]
    # Less the part along the track, as far as the coarse steps account for it.
    along = np.clip((rays * ahead).sum(1) / (np.square(ahead).sum(1) + 1e-12), -0.5, 0.5)
    return np.quantile(np.linalg.norm(rays - along[:, None] * ahead, axis=1), [0.2, 0.5])
