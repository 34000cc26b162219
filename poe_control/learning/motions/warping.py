"""Dynamic time warping: the match of two sequences, in order, with the least sum of distances."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.spatial.distance import cdist

from poe_control.arrays import Array

Indices = NDArray[np.intp]

# Beyond this many pairs, a coarser match comes first, and only a band around it is searched.
_MOST_PAIRS = 250_000
_COARSER = 4
_BAND = 12  # Rows of the coarser match, to each side.
_BLOCK = 128


def warp(first: Array, second: Array) -> tuple[Indices, Indices]:
    """The matched rows of each. Both start at 0, end at the last, and skip none."""
    starts, stops = _band(first, second)
    totals: list[Array] = []
    above = np.full(len(second) + 1, np.inf)  # above[j + 1] is the total of column j, a row up.
    above[0], before = 0.0, 0
    for top in range(0, len(first), _BLOCK):
        rows = range(top, min(top + _BLOCK, len(first)))
        left = starts[top]
        distances = cdist(first[top : rows.stop], second[left : stops[rows[-1]]])
        sums = distances.cumsum(1)
        earlier = sums - distances
        for i in rows:
            start, stop = starts[i], stops[i]
            columns = i - top, slice(start - left, stop - left)
            # Enter the row from above at any column, and run along it from there.
            entry = np.minimum(above[start:stop], above[start + 1 : stop + 1]) - earlier[columns]
            totals.append(np.minimum.accumulate(entry) + sums[columns])
            above[before : start + 1] = np.inf
            above[start + 1 : stop + 1], before = totals[-1], start
    return _trace_back(totals, starts)


def _band(first: Array, second: Array) -> tuple[list[int], list[int]]:
    """For each row of the first, the rows of the second that it may match."""
    if len(first) * len(second) <= _MOST_PAIRS:
        return [0] * len(first), [len(second)] * len(first)
    i, j = warp(first[::_COARSER], second[::_COARSER])
    rows = np.arange(len(first)) // _COARSER
    lowest = minimum_filter1d(j[np.searchsorted(i, np.arange(i[-1] + 1))], 2 * _BAND + 1)
    highest = maximum_filter1d(
        j[np.searchsorted(i, np.arange(i[-1] + 1), "right") - 1], 2 * _BAND + 1
    )
    starts = np.maximum(_COARSER * (lowest[rows] - _BAND), 0)
    return starts.tolist(), np.minimum(_COARSER * (highest[rows] + _BAND), len(second)).tolist()


def _trace_back(totals: list[Array], starts: list[int]) -> tuple[Indices, Indices]:
    def total(i: int, j: int) -> float:
        inside = i >= 0 and 0 <= j - starts[i] < len(totals[i])
        return totals[i].item(j - starts[i]) if inside else np.inf

    i, j = len(totals) - 1, starts[-1] + len(totals[-1]) - 1
    pairs = [(i, j)]
    while i or j:
        both, up, left = total(i - 1, j - 1), total(i - 1, j), total(i, j - 1)
        least = min(both, up, left)
        i, j = (i - 1, j - 1) if both == least else (i - 1, j) if up == least else (i, j - 1)
        pairs.append((i, j))
    rows, columns = np.array(pairs[::-1]).T
    return rows, columns
