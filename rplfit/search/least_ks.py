"""The lower end from which the fit has the least KS distance."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import ClassVar, NamedTuple

import numpy as np

from rplfit import kernel
from rplfit.chunked.cells import Cells
from rplfit.data.arguments import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError
from rplfit.laws.estimators import Estimator, is_default, is_likelihood
from rplfit.laws.law import Law
from rplfit.messages import XMIN, Message
from rplfit.numerics.arrays import Floats, Indices
from rplfit.saving import Saved
from rplfit.search.cells import CellTails
from rplfit.search.families import FitFamily, Tried, lower_ends
from rplfit.search.ranges import check_work, fit_part
from rplfit.search.scan import Tails, least_distance
from rplfit.spaces.supports import Support

MIN_TAIL = 10
#: Two states are fitted exactly by some exponent, so their distance is 0 whatever the data.
MIN_STATES = 3
_PROFILE = 400
#: The code of a warning to which `fitting.checks` adds the advice that suits the data.
SHORT_TAIL = "short-tail"


class SearchProfile(NamedTuple):
    """The distance and the exponent at some of the candidates for xmin."""

    xmin: Floats
    ks: Floats
    exponent: Floats


def _too_short(counts: Floats | None) -> int:
    """How many of the greatest values leave fewer than `MIN_TAIL` observations."""
    if counts is None:
        return MIN_TAIL - 1
    top = list(accumulate(counts[: -MIN_TAIL - 1 : -1].tolist()))
    if top and top[-1] >= MIN_TAIL:  # as with any whole counts, unless there are very few
        return bisect_left(top, MIN_TAIL)
    return int(counts[::-1].cumsum().searchsorted(MIN_TAIL))


def _shown_candidates(lows: Floats, support: Support, found: float) -> Indices:
    """The numbers of the candidates that a profile shows."""
    if lows.size <= _PROFILE:
        return np.arange(lows.size)
    logs = np.log(support.sizes(lows))
    even = logs.searchsorted(np.linspace(logs[0], logs[-1], _PROFILE - 1))
    return np.unique(np.minimum(np.append(even, lows.searchsorted(found)), lows.size - 1))


@dataclass(frozen=True)
class LeastKS(Saved):
    """The lower end from which the fit has the least KS distance. This is ``xmin="auto"``.

    Every observed value is a candidate if it leaves 10 observations on 3 states or more. On a tie
    the lowest wins.

    Parameters
    ----------
    low, high
        Only values from ``low`` to ``high`` are candidates.

    Examples
    --------
    >>> x = rplfit.PowerLaw(2.5).rvs(5000, rng=0)
    >>> 2 <= rplfit.fit(x, search=rplfit.LeastKS(low=2, high=5)).xmin <= 5
    True
    """

    name: ClassVar[str] = "least-ks"
    ends: ClassVar[tuple[str, ...]] = ("xmin",)
    #: Whether a continuous sample's cdf lags by one observation, as in published work.
    lagged: ClassVar[bool] = False
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        low, high = self._bounds
        if low > high:
            raise RplfitError(f"low ({show(low)}) must not be above high ({show(high)}): swap them")

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else as_number(self.low, "low"),
            math.inf if self.high is None else as_number(self.high, "high"),
        )

    @property
    def settings(self) -> dict[str, float | None]:
        """The parameters to save with a result."""
        return {"low": self.low, "high": self.high}

    def _candidates(self, sample: Sample, highest: float) -> tuple[Sample, int]:
        """The sample from the first candidate up, and how many of its values are candidates."""
        low, high = self._bounds
        if low > -math.inf:
            sample = sample.part(int(sample.values.searchsorted(low)), sample.values.size)
        values, counts = sample.values, sample.unweighted.stored_counts
        count = values.size - max(_too_short(counts), 1)
        highest = min(highest, high, sample.highest_xmin)
        if count > 0 and values[count - 1] > highest:
            count = int(values.searchsorted(highest, "right"))
        return sample, count

    def in_kernel(
        self, sample: Sample, support: Support, high: float
    ) -> tuple[float, kernel.BestTail] | None:
        """The best lower end and its fit, on the states of a plain support up to ``high``."""
        sample, count = self._candidates(sample, high - (MIN_STATES - 1.5) * support.step)
        if count <= 0:
            return None
        values, lag = support.in_steps(sample.values), sample.lag(self.lagged and not support.step)
        best = kernel.search(
            values, sample.stored_counts, support.discrete, count, support.in_steps(high), lag
        )
        return (float(sample.values[best.index]), best) if best.index >= 0 else None

    def find(self, sample: Sample, law: Law, estimator: Estimator) -> tuple[float, float]:
        """The range: from the best candidate to the support's upper end."""
        support = law.support
        if law.compiled and sample.plain and is_likelihood(estimator):
            found = self.in_kernel(sample, support, support.high)
            # Another estimator than the default may decline that range.
            if found and (
                is_default(estimator) or fit_part(sample, law, estimator, found[0], math.inf)
            ):
                return found[0], support.high
        tails = self._tails(sample, law, estimator)
        if not is_likelihood(estimator):
            check_work(tails.count, sample, law)
        distance, best = least_distance(tails)
        if isinstance(tails, CellTails) and tails.sample.trace is not None:
            tails.note_unresolved(distance, best)
        if best < 0:
            within = "" if self == type(self)() else ", and lie from low to high"
            raise NoRangeError(
                f"xmin cannot be searched among {show(sample.size)} values, as a candidate must "
                f"leave {MIN_TAIL} values that are not all equal and that the estimator accepts, "
                f"on {MIN_STATES} states or more{within}: give {XMIN} as a number"
            )
        return float(tails.lows[best]), support.high

    def _tried(self, sample: Sample, support: Support, fit: FitFamily) -> dict[float, Tried]:
        sample, count = self._candidates(sample, support.highest_low(MIN_STATES))
        return lower_ends(sample, support, max(count, 0), fit, self.lagged)

    def find_for_family(
        self, sample: Sample, support: Support, fit: FitFamily
    ) -> tuple[float, float]:
        """As `find`, among some of the candidates."""
        tried = self._tried(sample, support, fit)
        if not any(each.distance < math.inf for each in tried.values()):
            raise NoRangeError(
                f"xmin cannot be searched among {show(sample.size)} values, as this family has no "
                f"fit from any that leaves {MIN_TAIL} of them: give {XMIN} as a number"
            )
        return min(tried, key=lambda low: tried[low].distance), support.high

    def profile_for_family(self, sample: Sample, support: Support, fit: FitFamily) -> SearchProfile:
        """The candidates that `find_for_family` tries."""
        tried = self._tried(sample, support, fit)
        ks, exponents = np.reshape(list(tried.values()), (-1, 2)).T
        return SearchProfile(np.array(list(tried)), np.where(ks < math.inf, ks, np.nan), exponents)

    def _tails(self, sample: Sample, law: Law, estimator: Estimator) -> Tails | CellTails:
        support, highest = law.support, law.support.highest_low(MIN_STATES)
        if isinstance(sample, Cells) and law.compiled and is_likelihood(estimator):
            cells, count = self._candidate_cells(sample, highest)
            if count > 0:
                return CellTails(cells, support, count, cells.lag(self.lagged and not support.step))
        sample, count = self._candidates(sample, highest)
        return Tails(sample, law, estimator, max(count, 0), self.lagged)

    def _candidate_cells(self, sample: Cells, highest: float) -> tuple[Cells, int]:
        """As `_candidates`, with the lower limits of cells as the values."""
        low, high = self._bounds
        tail = sample.between(low)
        if tail.n < MIN_TAIL:
            return tail, 0
        enough = int(tail.index_at(np.array([tail.n - MIN_TAIL]))[0]) + 1
        count = min(enough, int(tail.cells.least.searchsorted(min(high, highest), "right")))
        if count == tail.cells.size:
            tail.note([-1])
        return tail, min(count, tail.cells.size - 1)

    def profile(
        self, sample: Sample, law: Law, estimator: Estimator, found: Support
    ) -> SearchProfile:
        """Up to 400 of the candidates, evenly in ln x, with the one that was found."""
        tails = self._tails(sample, law, estimator)
        if tails.count == 0:
            raise RplfitError(
                f"there are too few values for a search of xmin: {MIN_TAIL} are needed"
            )
        lows = tails.lows
        numbers = _shown_candidates(lows, law.support, found.low)
        if law.compiled and sample.plain and is_default(estimator):
            values, counts, lattice, _, high = law.support.for_kernel(tails.sample)
            found_there = kernel.profile(values, counts, lattice, numbers, high, tails.lag)
            return SearchProfile(lows[numbers], *found_there)
        ks, exponents = np.full((2, numbers.size), math.nan)
        for place, number in enumerate(numbers.tolist()):
            if (distance := tails.measure(number)) < math.inf:
                ks[place], exponents[place] = distance, tails.exponent
        return SearchProfile(lows[numbers], ks, exponents)

    def range_warnings(self, sample: Sample, found: Support, share: float) -> Iterator[Message]:
        """What to know about the range that was found, which holds this share of the data."""
        if share < 0.25 and (decades := found.decades(sample)) < 1:
            yield Message(
                f"the search kept only the top {100 * share:.2g}% of the data, {decades:.2g} "
                "decades",
                SHORT_TAIL,
            )


class Clauset(LeastKS):
    """Least KS with the distance of Clauset, Shalizi & Newman. This is ``xmin="clauset"``."""

    name = "clauset"
    lagged = True
