"""A take that goes round and round, or that repeats its task, is cut into laps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from poe_control.arrays import Array
from poe_control.guide.geometry.frames import unit
from poe_control.learning.motions.tracks import Track, runs

_GATES = 24
_SHORTEST = 0.12  # m of travel in a lap
_LEAST_SHARE = 0.4  # Of all travel, in whole laps.


def laps_of(tracks: Sequence[Track], offset: Array, wide: float) -> list[Track]:
    """The parts between passes through one gate, or none if that leaves out most of the motion."""
    points = [track.poses.points(offset) for track in tracks]
    headings = [_headings(each) for each in points]
    longest = int(np.argmax([len(each) for each in points]))
    best: list[Track] = []
    for row in np.linspace(0, len(points[longest]) - 1, _GATES + 2)[1:-1].astype(int):
        gate, heading, laps = points[longest][row], headings[longest][row], []
        for track, own, ahead in zip(tracks, points, headings, strict=True):
            near = (np.square(own - gate).sum(1) < (1.5 * wide) ** 2) & (ahead @ heading > 0.7)
            passes = [r.start + int(np.abs((own[r] - gate) @ heading).argmin()) for r in runs(near)]
            laps += [
                track.part(slice(start, end + 1))
                for start, end in pairwise(passes)
                if (end - start) * track.step > _SHORTEST
            ]
        if laps:  # A gate that is passed twice a lap, or missed once, gives uneven laps.
            usual = np.median([lap.travel for lap in laps])
            laps = [lap for lap in laps if 0.7 < lap.travel / usual < 1.4]
        best = max(best, laps, key=_travel)
    return best if len(best) > 1 and _travel(best) > _LEAST_SHARE * _travel(tracks) else []


def _travel(tracks: Sequence[Track]) -> float:
    return sum(track.travel for track in tracks)


def _headings(points: Array, reach: int = 8) -> Array:
    rows = np.arange(len(points))
    return unit(points[np.minimum(rows + reach, rows[-1])] - points[np.maximum(rows - reach, 0)])
