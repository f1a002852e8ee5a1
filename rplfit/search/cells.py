"""The search for the least KS distance among cells.

Each cell's lower limit is a candidate, and its tail is known exactly. The gap at any one cell is a
lower bound on a candidate's distance, so few candidates are measured in full. The values inside a
cell are candidates too: their gaps are bounded from the tails on either side, and a cell that may
hold the winner is noted for another pass.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rplfit.chunked.cells import ROUNDING, Cells
from rplfit.data.distance import Gap, Steps, largest_gap
from rplfit.data.sample import Sample
from rplfit.laws.estimation import Estimator, is_likelihood
from rplfit.laws.law import Law
from rplfit.numerics.arrays import Floats, Indices, blocks
from rplfit.search.cell_tails import Laws, Tails, has_tails
from rplfit.search.least_ks import MIN_STATES, MIN_TAIL, Clauset, LeastKS, Profile
from rplfit.search.protocol import Search
from rplfit.search.window import Window
from rplfit.spaces.supports import Support

_FAN, _PROFILE = 16, 400
#: How many of the candidates that may yet win are measured in full, to rule out the others.
_RUNNERS_UP = 24
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Search:
    """Among the first ``count`` cells."""

    def __init__(self, tails: Tails, count: int) -> None:
        self.tails, self.count, self.size = tails, count, tails.least.size
        parts = [tails.fitted(np.arange(b.start, b.stop)) for b in blocks(count)]
        self.laws = Laws(*map(np.concatenate, zip(*parts, strict=True)))
        #: For each candidate, the cell at which its greatest gap was seen.
        self.probes = np.arange(count)
        self.best = math.inf, -1

    def _steps(self, tail: int) -> Callable[[Indices], Steps]:
        rows = np.array([tail])
        return partial(self.tails.steps, self.laws.take(rows), rows)

    def measure(self, tail: int) -> Gap:
        """A candidate's distance."""
        return largest_gap(self._steps(tail), tail, self.size)

    def _peaks(self, gap: Gap, tail: int) -> tuple[int, int]:
        """The cell at which a candidate's distance is reached, then the peak on the other side."""
        _, data_at, _, model_at = self._steps(tail)(np.array([gap.above]))
        upward = data_at[0] - model_at[0] >= gap.distance - ROUNDING
        return (gap.above, gap.below) if upward else (gap.below, gap.above)

    def _near(self, peaks: tuple[int, int], tail: int) -> list[Callable[[Indices], Indices]]:
        """Noise peaks at the same cells in all tails; a smooth misfit, at the same quantiles."""
        share = self.tails.n[peaks[0]] / self.tails.n[tail]
        same = [partial(np.maximum, peak) for peak in peaks]
        return [*same, partial(self.tails.quantiles, above=share)]

    def _probe(self, live: Indices, bounds: Floats, cells: Indices) -> None:
        laws = self.laws.take(live)
        gaps = self.tails.gaps(laws, live, laws, live, cells)
        better = gaps > bounds
        bounds[better], self.probes[live[better]] = gaps[better], cells[better]

    def run(self) -> int:
        """The best candidate. Every 16^k-th is tried first, and lends its neighbours a probe."""
        stride = _FAN ** max(math.ceil(math.log(self.count / 256, _FAN)), 0)
        while stride:
            live = np.arange(0, self.count, stride)
            bounds = np.zeros(live.size)
            self._probe(live, bounds, np.maximum(self.probes[live - live % (_FAN * stride)], live))
            while (keep := bounds <= self.best[0]).any():
                live, bounds = live[keep], bounds[keep]
                pick = int(bounds.argmin())
                tail, bounds[pick] = int(live[pick]), math.inf
                gap = self.measure(tail)
                self.best = min(self.best, (gap.distance, tail))
                peaks = self._peaks(gap, tail)
                self.probes[tail] = peaks[0]
                for probe in self._near(peaks, tail):
                    keep = bounds <= self.best[0]
                    live, bounds = live[keep], bounds[keep]
                    if live.size:
                        self._probe(live, bounds, probe(live))
            stride //= _FAN
        return self.best[1]

    def note_unresolved(self) -> None:
        """Note the cells that may hold a better candidate, or the peak of a good one's distance."""
        tails, sample, (distance, best) = self.tails, self.tails.sample, self.best
        hiding, most = sample.may_exceed(self._steps(best), distance, best)
        sample.note(hiding)
        live = np.arange(self.count)
        # An exact cell is its own candidate. Others lie between two tails, and between two laws.
        onward = live + sample.cells.inexact[live]
        least, greatest = tails.least[live], tails.greatest[live]
        light = tails.starting(tails.fitted(live, greatest).exponent, least)
        heavy = tails.starting(tails.fitted(onward, least).exponent, greatest)

        def may_win(live: Indices, cells: Indices) -> Indices:
            after = onward[live]
            cells = np.maximum(cells, after)
            gaps = tails.gaps(light.take(live), live, heavy.take(live), after, cells)
            return live[~(gaps > most + ROUNDING)]

        live = may_win(live, self.probes)
        for turn in range(_RUNNERS_UP):
            tail = best if turn == 0 else int(live[int(turn * _GOLDEN % 1 * live.size)])
            gap = self.measure(tail)
            if gap.distance <= most:
                sample.note(sample.may_exceed(self._steps(tail), gap.distance, tail)[0])
            for probe in self._near(self._peaks(gap, tail), tail):
                live = may_win(live, probe(live))
            if live.size <= 1:
                break
        sample.note(live)


class CellLeastKS(LeastKS):
    """`LeastKS`, which also takes cells."""

    def _search(self, sample: Sample, law: Law, estimator: Estimator) -> _Search | None:
        support = law.support
        if not (isinstance(sample, Cells) and has_tails(support) and is_likelihood(estimator)):
            return None
        tail = sample.between(-math.inf if self.low is None else float(self.low))
        if tail.n < MIN_TAIL:
            return None
        high = min(math.inf if self.high is None else self.high, support.highest_low(MIN_STATES))
        enough = int(tail.index_at(np.array([tail.n - MIN_TAIL]))[0]) + 1
        count = min(enough, int(tail.cells.least.searchsorted(high, "right")))
        if count == tail.cells.size:
            tail.note([-1])
            count -= 1
        lag = tail.lag(self.lagged and not support.discrete)
        return _Search(Tails(tail, support, lag), count) if count else None

    def find(self, sample: Sample, law: Law, estimator: Estimator) -> tuple[float, float]:
        if (search := self._search(sample, law, estimator)) is None:
            return super().find(sample, law, estimator)
        best, tail = search.run(), search.tails.sample
        if tail.trace is not None:
            search.note_unresolved()
        return float(tail.cells.least[best]), law.support.high

    def profile(self, sample: Sample, law: Law, estimator: Estimator, found: Support) -> Profile:
        if (search := self._search(sample, law, estimator)) is None:
            return super().profile(sample, law, estimator, found)
        cells, logs = search.tails.sample.cells, np.log(search.laws.low)
        even = logs.searchsorted(np.linspace(logs[0], logs[-1], _PROFILE - 1))
        chosen = np.append(even, cells.least.searchsorted(found.low))
        tails = np.unique(np.minimum(chosen, search.count - 1))
        ks = [search.measure(int(tail)).distance for tail in tails]
        return Profile(cells.least[tails], np.array(ks), search.laws.exponent[tails])


class CellClauset(CellLeastKS, Clauset):
    """`Clauset`, which also takes cells."""


class CellWindow(Window):
    """`Window`, with a profile that also takes cells."""

    def profile(self, sample: Sample, law: Law, estimator: Estimator, found: Support) -> Profile:
        law = law.on(law.support.between(-math.inf, found.high))
        return CellLeastKS().profile(law.support.select(sample), law, estimator, found)


def for_cells(search: Search | None) -> Search | None:
    """The form of a search that takes cells. Plugins are given their centres as values."""
    forms: dict[type, type] = {LeastKS: CellLeastKS, Clauset: CellClauset, Window: CellWindow}
    return forms[type(search)](**vars(search)) if type(search) in forms else search
