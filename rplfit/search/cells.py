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
from rplfit.numerics.arrays import Floats, Indices
from rplfit.plugins.parameters import settings_of
from rplfit.search.cell_tails import CellTails, TailLaws
from rplfit.search.least_ks import (
    MIN_STATES,
    MIN_TAIL,
    Clauset,
    LeastKS,
    SearchProfile,
    shown_candidates,
)
from rplfit.search.protocol import Search
from rplfit.search.scan import least_distance
from rplfit.search.window import Window
from rplfit.spaces.supports import Support

#: How many of the candidates that may yet win are measured in full, to rule out the others.
_RUNNERS_UP = 24
_GOLDEN = (math.sqrt(5) - 1) / 2


class _CellCandidates:
    """Among the first ``count`` cells."""

    def __init__(self, tails: CellTails, count: int) -> None:
        self.tails, self.count, self.size = tails, count, tails.least.size
        self.laws = tails.fitted(np.arange(count))
        #: For each candidate, the greatest gap that was seen, and its cell.
        self.gaps, self.probes = np.zeros(count), np.arange(count)
        self._near_last: list[Callable[[Indices], Indices]] = []

    def _steps(self, tail: int) -> Callable[[Indices], Steps]:
        rows = np.array([tail])
        return partial(self.tails.steps, self.laws.take(rows), rows)

    def gap(self, tail: int) -> Gap:
        """A candidate's distance, and where it peaks."""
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

    def measure(self, number: int) -> float:
        gap = self.gap(number)
        peaks = self._peaks(gap, number)
        self.probes[number], self._near_last = peaks[0], self._near(peaks, number)
        return gap.distance

    def bounds(self, numbers: Indices) -> Floats:
        laws = self.laws.take(numbers)
        for probe in self._near_last:
            cells = probe(numbers)
            gaps = self.tails.gaps(laws, numbers, laws, numbers, cells)
            better = gaps > self.gaps[numbers]
            self.gaps[numbers[better]], self.probes[numbers[better]] = gaps[better], cells[better]
        return self.gaps[numbers]

    def note_unresolved(self, distance: float, best: int) -> None:
        """Note the cells that may hold a better candidate, or the peak of a good one's distance."""
        tails, sample = self.tails, self.tails.sample
        hiding, most = sample.may_exceed(self._steps(best), distance, best)
        sample.note(hiding)
        live = np.arange(self.count)
        # An exact cell is its own candidate. Others lie between two tails, and between two laws.
        onward = live + sample.cells.inexact[live]
        least, greatest = tails.least[live], tails.greatest[live]
        light = TailLaws(tails.fitted(live, greatest).exponent, least)
        heavy = TailLaws(tails.fitted(onward, least).exponent, greatest)

        def may_win(live: Indices, cells: Indices) -> Indices:
            after = onward[live]
            cells = np.maximum(cells, after)
            gaps = tails.gaps(light.take(live), live, heavy.take(live), after, cells)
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


class CellLeastKS(LeastKS):
    """`LeastKS`, which also takes cells."""

    def _search(self, sample: Sample, law: Law, estimator: Estimator) -> _CellCandidates | None:
        support = law.support
        if not (isinstance(sample, Cells) and law.compiled and is_likelihood(estimator)):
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
        return _CellCandidates(CellTails(tail, support, lag), count) if count else None

    def find(self, sample: Sample, law: Law, estimator: Estimator) -> tuple[float, float]:
        if (search := self._search(sample, law, estimator)) is None:
            return super().find(sample, law, estimator)
        (distance, best), tail = least_distance(search), search.tails.sample
        if tail.trace is not None:
            search.note_unresolved(distance, best)
        return float(tail.cells.least[best]), law.support.high

    def profile(
        self, sample: Sample, law: Law, estimator: Estimator, found: Support
    ) -> SearchProfile:
        if (search := self._search(sample, law, estimator)) is None:
            return super().profile(sample, law, estimator, found)
        cells = search.tails.sample.cells
        tails = shown_candidates(cells.least[: search.count], law.support, found.low)
        ks = [search.gap(int(tail)).distance for tail in tails]
        return SearchProfile(cells.least[tails], np.array(ks), search.laws.exponent[tails])


class CellClauset(CellLeastKS, Clauset):
    """`Clauset`, which also takes cells."""


class CellWindow(Window):
    """`Window`, with a profile that also takes cells."""

    def profile(
        self, sample: Sample, law: Law, estimator: Estimator, found: Support
    ) -> SearchProfile:
        law = law.on(law.support.between(-math.inf, found.high))
        return CellLeastKS().profile(law.support.select(sample), law, estimator, found)


_FORMS: dict[type, type] = {LeastKS: CellLeastKS, Clauset: CellClauset, Window: CellWindow}


def for_cells(search: Search | None) -> Search | None:
    """The form of a search that takes cells. Plugins are given their centres as values."""
    form = _FORMS.get(type(search))
    return form(**settings_of(search)) if form else search


def without_cells(search: Search | None) -> Search | None:
    """The inverse of `for_cells`."""
    usual = {form: kind for kind, form in _FORMS.items()}.get(type(search))
    return usual(**settings_of(search)) if usual else search
