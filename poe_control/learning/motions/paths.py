"""Which takes repeat one motion, and the path that each such group gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from poe_control.arrays import Array
from poe_control.learning.motions.alignment import Alignment, align, with_best_tool
from poe_control.learning.motions.constraints import CLEARLY_BETTER, LONGEST_TOOL
from poe_control.learning.motions.laps import laps_of
from poe_control.learning.motions.search import HELD
from poe_control.learning.motions.tracks import LEVER, Track
from poe_control.learning.motions.warping import warp

ALIKE = 2.2  # The least `likeness` of takes that repeat one motion.
_COARSE = 60  # Poses of each take, to compare two takes.
_MOST_COMPARED = 12
_APART = 3.0  # Takes are of one motion if no farther apart than this many usual neighbours.


def find_paths(tracks: Sequence[Track], wide: float) -> list[Alignment]:
    """An alignment for each group of takes that are alike, the largest first."""
    offset = np.zeros(3)
    if laps := laps_of(tracks, offset, wide):
        loop = _aligned_groups(laps, wide)[0]
        is_firm = np.quantile(loop.widths[:, 1], 0.3) < wide * HELD
        if len(loop.tracks) > max(1, len(laps) / 2) and is_firm and likeness(loop) > 2 * ALIKE:
            return [replace(loop, closed=True)]
    return _aligned_groups(tracks, wide)


def _aligned_groups(tracks: Sequence[Track], wide: float) -> list[Alignment]:
    offset = np.zeros(3)
    groups = _groups(tracks, offset, wide)
    first = align(groups[0], offset)
    if len(groups[0]) > 1 and (better := _with_tool(first)) is not None:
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


def _with_tool(aligned: Alignment) -> Array | None:
    """The point of the tool that follows the path, if clearly not the tool centre point."""

    def variance(each: Alignment) -> float:
        return float(np.exp(np.log(each.widths.prod(1)).mean()))

    best = with_best_tool(aligned)
    if variance(best) > 0.85 * variance(aligned):
        return None
    for _ in range(2):
        best = with_best_tool(align(best.tracks, best.offset, 2))
    clear = variance(best) < CLEARLY_BETTER * variance(aligned)
    return best.offset if clear and np.linalg.norm(best.offset) < LONGEST_TOOL else None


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
