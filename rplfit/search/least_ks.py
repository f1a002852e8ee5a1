"""The lower end from which the fit has the least KS distance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from rplfit.data.batch import Batch
from rplfit.data.inputs import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError
from rplfit.laws.bulk.distances import measure
from rplfit.laws.bulk.pruning import EXACT, least_ks
from rplfit.laws.bulk.ranges import Ranges, RangeSolver
from rplfit.laws.estimation import Estimator
from rplfit.laws.law import Law
from rplfit.messages import XMIN, Message, option
from rplfit.numerics.arrays import Floats, Indices, Real
from rplfit.saving import Saved
from rplfit.search import censored
from rplfit.search.one_by_one import check_work, fast_path, fit_part, may_decline
from rplfit.spaces.supports import Support

MIN_TAIL = 10
#: Two states are fitted exactly by some exponent, so their distance is 0 whatever the data.
MIN_STATES = 3
_PROFILE = 400


class Profile(NamedTuple):
    """The distance and the exponent at some of the candidates for xmin."""

    xmin: Floats
    ks: Floats
    exponent: Floats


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
        low, high = self._bounds()
        if low > high:
            raise RplfitError(f"low ({show(low)}) must not be above high ({show(high)}): swap them")

    def _bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else as_number(self.low, "low"),
            math.inf if self.high is None else as_number(self.high, "high"),
        )

    @property
    def settings(self) -> dict[str, float | None]:
        """What a saved result records of this search."""
        return {"low": self.low, "high": self.high}

    def _among(self, rows: Batch, highest: Real) -> tuple[Real, Indices]:
        """The first of each sample's values that is a candidate, and the first after them."""
        low, high = self._bounds()
        stop = np.minimum(rows.count_leaving(MIN_TAIL), rows.sizes - 1)
        stop = np.minimum(stop, rows.count_below(np.minimum(highest, high), inclusive=True))
        return 0 if self.low is None else rows.count_below(low), stop

    def _candidates(self, sample: Sample, law: Law) -> tuple[Sample, int]:
        """The sample from the first candidate up, and how many of its values are candidates."""
        if sample.values.size == 0:
            return sample, 0
        highest = min(sample.highest_xmin, law.support.highest_low(MIN_STATES))
        first, stop = (
            int(np.max(end)) for end in self._among(Batch.of([sample.unweighted]), highest)
        )
        return sample.part(first, sample.values.size), stop - first

    def find_all(self, solver: RangeSolver, step: float) -> tuple[Ranges, Floats]:
        """`least_ks` of plain samples, on states ``step`` apart, or on a continuum if that is 0."""
        highest = math.inf if solver.high is None else solver.high - (MIN_STATES - 1.5) * step
        return least_ks(solver, *self._among(solver.batch, highest))

    def find(self, sample: Sample, law: Law, estimator: Estimator) -> tuple[float, float]:
        """The range: from the best candidate to the support's upper end."""
        part, count = self._candidates(sample, law)
        best = self._best(part, law, estimator, count) if count > 0 else -1
        if best < 0:
            within = "" if self == type(self)() else ", and lie from low to high"
            raise NoRangeError(
                f"xmin cannot be searched among {show(sample.size)} values, as a candidate must "
                f"leave {MIN_TAIL} values that are not all equal and that the estimator accepts, "
                f"on {MIN_STATES} states or more{within}: give {XMIN} as a number"
            )
        return float(part.values[best]), law.support.high

    def _best(self, sample: Sample, law: Law, estimator: Estimator, count: int) -> int:
        if solver := fast_path(sample, law, estimator, self.lagged):
            best = int(least_ks(solver, 0, np.array([count]))[0].start[0])
            if best < 0 or not may_decline(estimator):
                return best
            if fit_part(sample, law, estimator, sample.values[best], math.inf):
                return best
        if not (sample.exact or self.lagged or may_decline(estimator)) and censored.has_fast_path(
            sample, law, count
        ):
            return censored.least_distance(sample, law, count)
        check_work(count, sample, law)
        ks = self._one_by_one(sample, law, estimator, np.arange(count)).ks
        return -1 if np.isnan(ks).all() else int(np.nanargmin(np.maximum(ks, EXACT)))

    def _one_by_one(
        self, sample: Sample, law: Law, estimator: Estimator, starts: Indices
    ) -> Profile:
        ks, exponents = np.full((2, starts.size), math.nan)
        last = None
        for i, start in enumerate(starts):
            if fit := fit_part(sample, law, estimator, sample.values[start], math.inf, last):
                ks[i] = fit[0].distance(fit[1], lagged=self.lagged) / fit[0].closed_share
                exponents[i] = last = fit[1].exponent
        return Profile(sample.values[starts], ks, exponents)

    def profile(self, sample: Sample, law: Law, estimator: Estimator, found: Support) -> Profile:
        """Up to 400 of the candidates, evenly in ln x, with the one that was found."""
        sample, count = self._candidates(sample, law)
        if count <= 0:
            raise RplfitError(
                f"there are too few values for a search of xmin: {MIN_TAIL} are needed"
            )
        starts = np.arange(min(count, _PROFILE))
        if count > _PROFILE:
            logs = np.log(law.support.sizes(sample.values[:count]))
            even = logs.searchsorted(np.linspace(logs[0], logs[-1], _PROFILE - 1))
            chosen = sample.values.searchsorted(found.low)
            starts = np.unique(np.minimum(np.append(even, chosen), count - 1))
        solver = None if may_decline(estimator) else fast_path(sample, law, estimator, self.lagged)
        if solver is None:
            return self._one_by_one(sample, law, estimator, starts)
        ranges = solver.tails(starts, np.array([0]))
        return Profile(sample.values[starts], measure(solver, ranges).ks, ranges.exponent)

    def range_warnings(self, sample: Sample, found: Support, share: float) -> Iterator[Message]:
        """What to know about the range that was found, which holds this share of the data."""
        if share < 0.25 and (decades := found.decades(sample)) < 1:
            yield Message(
                f"the search kept only the top {100 * share:.2g}% of the data, {decades:.2g} "
                "decades, as it does when it fits a cut-off instead of the power law below it: "
                f"search both ends, with {option('xmin', 'auto')} and {option('xmax', 'auto')}",
                "short-tail",
            )


class Clauset(LeastKS):
    """Least KS with the distance of Clauset, Shalizi & Newman. This is ``xmin="clauset"``."""

    name = "clauset"
    lagged = True
