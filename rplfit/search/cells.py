"""The candidates of the search for xmin among cells.

Each cell's lower limit is a candidate, and its tail is known exactly. The values inside a cell are
candidates too: their gaps are bounded from the tails on either side, and a cell that may hold the
winner is noted for another pass.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rplfit import kernel
from rplfit.chunked.cells import ROUNDING, Cells
from rplfit.data.distance import Gap, Steps, largest_gap
from rplfit.numerics.arrays import Floats, Indices, log_ratio, sums_onward
from rplfit.numerics.continuous import share_below
from rplfit.spaces.supports import Support

#: How many of the candidates that may yet win are measured in full, to rule out the others.
_RUNNERS_UP = 24
_GOLDEN = (math.sqrt(5) - 1) / 2


class TailLaws(NamedTuple):
    """Laws from ``low`` up, in sizes."""

    exponent: Floats
    low: Floats

    def take(self, rows: Indices) -> "TailLaws":
        return TailLaws(self.exponent[rows], self.low[rows])


class CellTails:
    """The tails from each of the first ``count`` cells. ``lag`` is as in `Sample.steps`."""

    bounds_below = True

    def __init__(self, sample: Cells, support: Support, count: int, lag: float) -> None:
        self.sample, self.count, self.lag, self.discrete = sample, count, lag, support.discrete
        least, greatest, counts, centres = sample.cells.columns
        self.least, self.greatest = support.sizes(least), support.sizes(greatest)
        self.high, self.top = float(support.sizes(support.high)), float(self.greatest[-1])
        #: For each tail, and then for an empty one: its count, and its mean of ln(top/x).
        self.n = sums_onward(counts)
        depths = log_ratio(self.top, support.sizes(centres)) * counts
        sums = np.cumsum(depths[::-1], dtype=np.longdouble)[::-1]
        self.depth = np.append(sums / self.n[:-1], 0.0).astype(np.float64)
        self.lows, self.laws, self.exponent = least[:count], self.fitted(np.arange(count)), math.nan
        #: For each candidate, the greatest gap that was seen, and its cell.
        self._seen, self.probes = np.zeros(count), np.arange(count)
        self._near_last: list[Callable[[Indices], Indices]] = []

    def fitted(self, tail: Indices, low: Floats | None = None) -> TailLaws:
        """The laws with these tails' means of ln x, from their least values or from ``low``."""
        low = self.least[tail] if low is None else low
        rise = np.maximum(log_ratio(self.top, low) - self.depth[tail], 1e-80)
        fall = np.maximum(self.depth[tail] + log_ratio(self.high, self.top), 1e-80)
        return TailLaws(kernel.exponents(self.discrete, low, self.high, rise, fall)[0], low)

    def _cdf(self, laws: TailLaws, x: Floats, including: bool) -> Floats:
        if self.discrete:
            last = x if including else x - 1
            return kernel.tails(True, laws.low, self.high, laws.exponent, last)[0]
        t, width = log_ratio(x, laws.low), log_ratio(self.high, laws.low)
        return share_below(laws.exponent - 1, t, width)

    def _under(self, laws: TailLaws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The data's and the law's cdf just below a cell."""
        return 1 - self.n[cell] / self.n[tail], self._cdf(laws, self.least[cell], False)

    def _at(self, laws: TailLaws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The same at the top of a cell."""
        seen = 1 - (self.n[cell + 1] + self.lag) / self.n[tail]
        return seen, self._cdf(laws, self.greatest[cell], True)

    def _steps(self, tail: int) -> Callable[[Indices], Steps]:
        """As `Cells.steps` gives them, for one tail and its law."""
        rows = np.array([tail])
        laws = self.laws.take(rows)

        def steps(cell: Indices) -> Steps:
            under, at = self._under(laws, rows, cell), self._at(laws, rows, cell)
            return under[0], at[0], under[1], at[1]

        return steps

    def gaps(
        self, light: TailLaws, lightest: Indices, heavy: TailLaws, heaviest: Indices, cell: Indices
    ) -> Floats:
        """The least gap at a cell, for any law between two and any tail between two.

        The light law has the greater cdf, and so has the lightest tail, which starts lower.
        """
        data_at, model_at = self._at(light, heaviest, cell)
        data_under, model_under = self._under(heavy, lightest, cell)
        return np.maximum(data_at - model_at, model_under - data_under)

    def quantiles(self, tail: Indices, above: float) -> Indices:
        """The cells that have this share of each tail above them."""
        cell = self.sample.index_at(self.n[0] - above * self.n[tail])
        return np.maximum(cell, tail)

    def gap(self, tail: int) -> Gap:
        """A candidate's distance, and where it peaks."""
        return largest_gap(self._steps(tail), tail, self.least.size)

    def _peaks(self, gap: Gap, tail: int) -> tuple[int, int]:
        """The cell at which a candidate's distance is reached, then the peak on the other side."""
        _, data_at, _, model_at = self._steps(tail)(np.array([gap.above]))
        upward = data_at[0] - model_at[0] >= gap.distance - ROUNDING
        return (gap.above, gap.below) if upward else (gap.below, gap.above)

    def _near(self, peaks: tuple[int, int], tail: int) -> list[Callable[[Indices], Indices]]:
        """Noise peaks at the same cells in all tails; a smooth misfit, at the same quantiles."""
        share = self.n[peaks[0]] / self.n[tail]
        same = [partial(np.maximum, peak) for peak in peaks]
        return [*same, partial(self.quantiles, above=share)]

    def measure(self, number: int) -> float:
        gap = self.gap(number)
        peaks = self._peaks(gap, number)
        self.probes[number], self._near_last = peaks[0], self._near(peaks, number)
        self.exponent = float(self.laws.exponent[number])
        return gap.distance

    def bounds(self, numbers: Indices) -> Floats:
        laws = self.laws.take(numbers)
        for probe in self._near_last:
            cells = probe(numbers)
            gaps = self.gaps(laws, numbers, laws, numbers, cells)
            better = gaps > self._seen[numbers]
            self._seen[numbers[better]], self.probes[numbers[better]] = gaps[better], cells[better]
        return self._seen[numbers]

    def note_unresolved(self, distance: float, best: int) -> None:
        """Note the cells that may hold a better candidate, or the peak of a good one's distance."""
        sample = self.sample
        hiding, most = sample.may_exceed(self._steps(best), distance, best)
        sample.note(hiding)
        live = np.arange(self.count)
        # An exact cell is its own candidate. Others lie between two tails, and between two laws.
        onward = live + sample.cells.inexact[live]
        least, greatest = self.least[live], self.greatest[live]
        light = TailLaws(self.fitted(live, greatest).exponent, least)
        heavy = TailLaws(self.fitted(onward, least).exponent, greatest)

        def may_win(live: Indices, cells: Indices) -> Indices:
            after = onward[live]
            cells = np.maximum(cells, after)
            gaps = self.gaps(light.take(live), live, heavy.take(live), after, cells)
            return live[~(gaps > most + ROUNDING)]

        live = may_win(live, self.probes)
        for turn in range(_RUNNERS_UP):
            tail = best if turn == 0 else int(live[int(turn * _GOLDEN % 1 * live.size)])
            gap = self.gap(tail)
            if gap.distance <= most:
                sample.note(sample.may_exceed(self._steps(tail), gap.distance, tail)[0])
            for probe in self._near(self._peaks(gap, tail), tail):
                live = may_win(live, probe(live))
            if live.size <= 1:
                break
        sample.note(live)
