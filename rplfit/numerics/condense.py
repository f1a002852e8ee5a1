"""A few thousand points that stand for a long sample in the mean of any smooth function."""

from typing import Any

import numpy as np

from rplfit.numerics.arrays import BLOCK, Floats, Indices, log_ratio, scaled

_CELLS = 1024


def condense(x: Floats, counts: Floats | None) -> tuple[Floats, Floats]:
    """Points and their counts, from distinct x in rising order.

    The values are cut into cells that are narrow both in ln x and in rank. Each cell becomes the
    two points that share its first four moments of ln x, which is Gauss's rule for that cell.
    """
    if x.size <= 4 * _CELLS:
        return x, np.ones(x.size) if counts is None else counts
    width = log_ratio(float(x[-1]), float(x[0]))
    even: Any = x.searchsorted(scaled(x[0], np.arange(_CELLS) * (width / _CELLS)))
    ranks = np.arange(0, x.size, min(x.size // _CELLS, BLOCK))
    starts: Indices = np.union1d(even[even < x.size], ranks)
    groups = np.unique(starts.searchsorted(np.arange(0, x.size, BLOCK)))
    ends = np.append(starts, x.size)
    sums = np.empty((4, starts.size))
    for first, stop in zip(groups, [*groups[1:], starts.size], strict=True):
        if first == stop:
            continue
        block, places = slice(ends[first], ends[stop]), starts[first:stop] - ends[first]
        lengths = np.diff(ends[first : stop + 1])
        t = log_ratio(x[block], np.repeat(x[starts[first:stop]], lengths))
        term = t.copy() if counts is None else t * counts[block]
        sums[0, first:stop] = lengths if counts is None else np.add.reduceat(counts[block], places)
        for power in (1, 2, 3):
            sums[power, first:stop] = np.add.reduceat(term, places)
            term *= t
    mean, second, third = sums[1:] / sums[0]
    variance = np.maximum(second - mean * mean, 0)
    spread = variance > 1e-9 * second
    lean = np.where(spread, (third - mean * (3 * variance + mean * mean)) / variance / 2, 0.0)
    reach = np.sqrt(variance + lean * lean)
    upper_share = np.where(spread, 0.5 - 0.5 * lean / reach, 0.5)
    points = scaled(x[starts], np.array([mean + lean - reach, mean + lean + reach]))
    points = np.clip(points, x[starts], x[ends[1:] - 1])
    return points.T.ravel(), (sums[0] * np.array([1 - upper_share, upper_share])).T.ravel()
