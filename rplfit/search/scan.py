"""The general search: the candidate with the least distance, exactly, without measuring each.

The gap at any one value is a lower bound on a candidate's distance. So each candidate that is
measured also gives bounds for others, and those whose bound passes the best distance are dropped.
The kernel has the same search for the laws that it can take.
"""

import math
from typing import Protocol

import numpy as np

from rplfit.numerics.arrays import Floats, Indices, blocks

#: Smaller distances are rounding. They tie, so that an exact law is taken from its start.
EXACT = 1e-12
#: Of more candidates than this, an even choice goes first, so that a good distance is known early.
_COARSE = 4096


class Candidates(Protocol):
    """Lower ends, numbered from 0 in rising order."""

    count: int

    def measure(self, number: int) -> float:
        """One candidate's distance; inf if it has no fit."""

    def bounds(self, numbers: Indices) -> Floats:
        """Lower bounds on the distances of candidates above the one that was measured last."""


def least_distance(candidates: Candidates) -> tuple[float, int]:
    """The least distance and its candidate: the lowest on a tie, or −1 if none has a fit."""
    count, best = candidates.count, (math.inf, -1)
    bounds = np.full(count, EXACT)

    def may_win(numbers: Indices) -> Indices:
        own = bounds[numbers]
        return numbers[(own < best[0]) | ((own == best[0]) & (numbers < best[1]))]

    for stride in (count // 256, 1) if count > _COARSE else (1,):
        live, lowest = np.arange(0, count, stride), True
        while (live := may_win(live)).size:
            # The lowest one gives bounds for all, and the most promising one lowers the best.
            promising = live[bounds[live] == bounds[live].min()]
            pick = int(live[0] if lowest else promising[promising.size // 2])
            if (distance := candidates.measure(pick)) < math.inf:
                best = min(best, (max(distance, EXACT), pick))
            bounds[pick], lowest = math.inf, not lowest
            above = may_win(live[live > pick])
            for block in blocks(above.size, _COARSE):
                some = above[block]
                bounds[some] = np.fmax(bounds[some], candidates.bounds(some))
                if may_win(some).size == some.size:
                    break  # these are too far from the pick, and the next are farther
    return best
