"""Apply settings to a sample. The data and every resample of it go through here alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from rplfit.data.inputs import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import (
    NoEstimateError,
    NoRangeError,
    PluginError,
    RplfitError,
    TooLargeError,
    UnsupportedError,
)
from rplfit.fitting.bayes import widen
from rplfit.fitting.estimates import Estimate, PowerEstimate, estimate_law
from rplfit.fitting.low_frequency import find_cutoff, leading
from rplfit.fitting.robust import Robust, robust_estimate
from rplfit.fitting.settings import Settings
from rplfit.fitting.together import solve_together
from rplfit.laws.coordinates import Family, is_pure
from rplfit.laws.distributions import Distribution, PowerDistribution
from rplfit.laws.estimation import Tuning, estimate, require_suitable, tuned
from rplfit.laws.law import Law, law_on
from rplfit.messages import XMAX, XMIN, option
from rplfit.plugins import calls, registry
from rplfit.saving import Saved
from rplfit.search.least_ks import LeastKS, Profile
from rplfit.search.protocol import Search
from rplfit.spaces.space import Given, support_of
from rplfit.spaces.supports import Support

_CUTOFF_ROUNDS = 80


@dataclass(frozen=True, eq=False)
class Solution(Saved):
    """All that lies behind a fit: what inference and plots work from."""

    #: Every usable observation, in range or not.
    data: Sample
    settings: Settings
    #: The observations and the law before any search or low-frequency cut-off narrowed them.
    eligible: Sample
    eligible_law: Law
    estimate: Estimate
    #: The observations that the low-frequency cut-off removed.
    cut: float

    @property
    def sample(self) -> Sample:
        """The observations that were fitted."""
        return self.estimate.sample

    @property
    def model(self) -> Distribution:
        return self.estimate.model

    @property
    def law(self) -> Law:
        """The power laws on the fitted range."""
        return law_on(self.model.support, self.settings.normalizer)

    @property
    def lagged(self) -> bool:
        """Whether distances are those of Clauset, Shalizi & Newman, as the search's were."""
        return bool(getattr(self.settings.search, "lagged", False))

    @property
    def searched(self) -> tuple[str, ...]:
        """The ends that were searched: those that the search names, or else those that it moved."""
        if (search := self.settings.search) is None or hasattr(search, "ends"):
            return tuple(getattr(search, "ends", ()))
        found, whole = self.model.support, self.eligible_law.support
        moved = ("xmin",) * (found.low > whole.low) + ("xmax",) * (found.high < whole.high)
        return moved or ("xmin",)

    @property
    def correctable(self) -> bool:
        """Whether this is a searched fit of the kind that has a robust estimate."""
        return bool(self.searched) and is_pure(self.settings.family) and self.estimate.likelihood

    @cached_property
    def robust(self) -> Robust | None:
        """The estimate that allows for the search, if there was one and it can be made."""
        if not self.correctable:
            return None
        least_ks = isinstance(self.settings.search, LeastKS)
        return robust_estimate(self.estimate, self.searched, least_ks)

    def with_family(self, family: Family) -> "Solution":
        """Another family, fitted to the same observations on the same range."""
        law = self.law
        if not registry.is_ours(law.normalizer):
            law.require_normalised(max(1.5, law.least_exponent + 1))
        found = estimate_law(self.sample, law, family, self.settings.estimator)
        return replace(self, settings=replace(self.settings, family=family), estimate=found)

    def search_profile(self) -> Profile:
        """The distance and the exponent against xmin, as the search saw them."""
        search = self.settings.search if hasattr(self.settings.search, "profile") else LeastKS()
        arguments = self.eligible, self.eligible_law, self.settings.estimator, self.model.support
        return calls.call("search", search, "profile", *arguments)

    def population(self) -> Sample:
        """All the observations that had a say in the fit, which are what resampling draws from."""
        sample = self.data if self.data.ranked else self.eligible
        if not sample.whole_counts() or sample.size > 2**62:
            raise UnsupportedError(
                "resampling needs whole counts, under 4e18 in all: fit raw counts, or pass "
                f"frequencies and weights as {option('weights', ...)}"
            )
        return sample

    def refit(self) -> "Refit":
        """What does to a resample of the population all that was done to the data."""
        support = self.eligible_law.support
        # The population holds only the lower edges of bins, which do not tell a space its range.
        return Refit(
            replace(self.settings, space=Given(support)) if support.binned else self.settings
        )


@dataclass(frozen=True)
class Refit:
    """Fits many samples alike. Each gives its solution, or else the error that it raised."""

    settings: Settings

    def __call__(self, samples: Sequence[Sample]) -> list[Solution | RplfitError]:
        return solve_many(samples, self.settings)


def solve_many(samples: Sequence[Sample], settings: Settings) -> list[Solution | RplfitError]:
    """`solve` for each sample. Only an error that would stop them all is raised."""
    solved = _together(samples, settings)
    found: list[Solution | RplfitError] = []
    for row, sample in enumerate(samples):
        try:
            found.append(solved.get(row) or _alone(sample, settings))
        except (PluginError, TooLargeError, UnsupportedError):
            raise
        except RplfitError as error:
            found.append(error)
    return found


def solve(data: Sample, settings: Settings) -> Solution:
    """Choose the range, then fit the family on it."""
    # A search has measured its best range already. Without one, a single fit is quicker alone.
    if not (solved := settings.search and _together([data], settings).get(0)):
        return _alone(data, settings)
    if solved.model.support.discrete:
        return solved
    # On a continuum this is cheap, and giving the range found then repeats the fit to the last bit.
    found = cast(PowerEstimate, solved.estimate)
    law = found.fitted.law
    exact = PowerDistribution(law, estimate(found.sample, law, settings.estimator))
    return replace(solved, estimate=replace(found, fitted=exact))


def _together(samples: Sequence[Sample], settings: Settings) -> dict[int, Solution]:
    """The solutions of the samples that can share one pass, by their numbers."""
    if (fits := solve_together(samples, settings)) is None:
        return {}
    laws: dict[tuple[float, float], Law] = {}

    def law_at(low: float, high: float) -> Law:
        if (ends := (low, high)) not in laws:
            laws[ends] = law_on(fits.support.between(*ends))
        return laws[ends]

    columns = fits.lowest, fits.low, fits.high, fits.ranges.exponent, *fits.peaks, fits.distances()
    solved, limited = {}, settings.fixed_limits not in ((None, None), (None, math.inf))
    for row, numbers in zip(fits.rows.tolist(), np.array(columns).T.tolist(), strict=True):
        lowest, low, high, exponent, *known = numbers
        whole, law = law_at(lowest, high), law_at(low, high)
        eligible = whole.support.select(samples[row]) if limited else samples[row]
        sample = eligible if law is whole else law.support.select(eligible)
        found = PowerEstimate(sample, PowerDistribution(law, exponent), known=tuple(known))
        solved[row] = Solution(samples[row], settings, eligible, whole, found, 0.0)
    return solved


def _alone(data: Sample, settings: Settings) -> Solution:
    eligible, eligible_law = _eligible(data, settings)
    require_suitable(settings.estimator, eligible)
    sample, law = eligible, eligible_law
    if settings.search is not None:
        support = _search(settings.search, eligible, eligible_law, settings)
        sample, law = support.select(eligible), law_on(support, settings.normalizer)
    if settings.bounds == "bayes":
        law = _widened(sample, law, settings)
    size = sample.size
    if settings.min_expected:
        sample, law = _cut(sample, law, settings.min_expected, settings)
    found = estimate_law(sample, law, settings.family, settings.estimator)
    return Solution(data, settings, eligible, eligible_law, found, size - sample.size)


def _eligible(data: Sample, settings: Settings) -> tuple[Sample, Law]:
    low, high = settings.limits(data)
    if low > high or (data.top < low or data.values[0] > high):
        raise NoRangeError(
            f"no values lie in the range: the data runs from {show(data.values[0])} to "
            f"{show(data.top)}; change {XMIN} or {XMAX}"
        )
    if low == high:
        raise NoEstimateError(
            f"every value in the range is {show(low)}, which gives no exponent: "
            f"give a wider range with {XMIN} and {XMAX}"
        )
    support = support_of(settings.space, data.between(low, high), low, high)
    # Where states are not given, a value just past the outermost one is a stray like any.
    eligible = support.place(data, None if hasattr(settings.space, "limits") else (low, high))
    if support.factor:
        support.require_possible(eligible.table().exact.values)
    return eligible, law_on(support, settings.normalizer)


def _search(search: Search, sample: Sample, law: Law, settings: Settings) -> Support:
    answer = calls.call("search", search, "find", sample, law, settings.estimator)
    try:
        low, high = (as_number(end, "an end") for end in answer)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        fault = f"returned {answer!r:.60} from find(), not a range (low, high)"
        raise calls.blame("search", search, fault)
    return law.support.between(low, high)


def _widened(sample: Sample, law: Law, settings: Settings) -> Law:
    if not law.support.plain:
        raise UnsupportedError(
            f"{option('bounds', 'bayes')} is for plain continuous data: add "
            f"{option('space', 'continuous')}, or give {XMIN} and {XMAX}"
        )
    if sample.weighted or not sample.exact:
        raise UnsupportedError(
            f"{option('bounds', 'bayes')} needs exact values without weights: give {XMIN} and "
            f"{XMAX} instead"
        )
    searched = getattr(settings.search, "ends", ("xmin", "xmax")) if settings.search else ()
    lower = settings.xmin is None and "xmin" not in searched
    upper = settings.xmax is None and "xmax" not in searched
    return law.on(widen(sample, law, settings.estimator, lower, upper))


def _cut(sample: Sample, law: Law, least: float, settings: Settings) -> tuple[Sample, Law]:
    name = option("min_expected")
    if law.support.size == math.inf or not sample.exact:
        raise UnsupportedError(
            f"{name} needs exact values on a finite number of states or bins: use a discrete "
            f"space with a finite {XMAX}, or set it to 0"
        )

    def fit(count: int, start: float | None) -> float:
        part, part_law = leading(sample, law, count)
        try:
            return estimate(
                part, part_law, tuned(settings.estimator, Tuning(start=start), part_law)
            )
        except (NoEstimateError, NoRangeError) as error:
            if count == law.support.size:
                raise
            raise NoRangeError(
                f"the low-frequency cut-off leaves too little to fit ({count} of "
                f"{law.support.size:.0f} states): lower {name}, or set it to 0"
            ) from error

    return leading(sample, law, find_cutoff(law, sample.size, least, _CUTOFF_ROUNDS, fit).fitted)
