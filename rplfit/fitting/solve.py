"""Apply settings to a sample. The data and every resample of it go through here alike."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from rplfit.data.arguments import as_number, show
from rplfit.data.columns import PER_ROW
from rplfit.data.rows import Rows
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
from rplfit.fitting.estimate import Estimate
from rplfit.fitting.low_frequency import find_cutoff, leading
from rplfit.fitting.maximum import estimate_family, estimate_law
from rplfit.fitting.robust import Robust, robust_estimate
from rplfit.fitting.settings import Settings
from rplfit.laws.coordinates import Family, is_pure
from rplfit.laws.distributions import Distribution, PowerDistribution
from rplfit.laws.estimators import Tuning, estimate, require_suitable, tuned
from rplfit.laws.law import Law, law_on, law_within
from rplfit.messages import XMAX, XMIN, option
from rplfit.plugins import calls, registry
from rplfit.search.least_ks import LeastKS, SearchProfile
from rplfit.search.ranges import Search
from rplfit.spaces.space import support_of
from rplfit.spaces.supports import Support

_CUTOFF_ROUNDS = 80


@dataclass(eq=False)
class Solution:
    """The data, the settings and the estimate of a fit. Inference and plots work from this."""

    #: Every usable observation, in range or not.
    data: Sample
    settings: Settings
    #: The observations and the law before any search or low-frequency cut-off narrowed them.
    eligible: Sample
    eligible_law: Law
    estimate: Estimate
    #: The observations that the low-frequency cut-off removed.
    cut: float
    #: The observations that were fitted, their law, and its range.
    sample: Sample = field(init=False)
    model: Distribution = field(init=False)
    support: Support = field(init=False)
    #: The ends that were searched.
    searched: tuple[str, ...] = field(init=False)
    #: Whether this is a searched fit of the kind that has a robust estimate.
    correctable: bool = field(init=False)

    def __post_init__(self) -> None:
        settings, self.sample, self.model = self.settings, self.estimate.sample, self.estimate.model
        self.support = self.model.support
        self.searched = () if settings.search is None else self._searched_ends(settings.search)
        free = is_pure(settings.family) and not settings.fixed
        self.correctable = bool(self.searched) and free and self.estimate.likelihood

    def _searched_ends(self, search: Search) -> tuple[str, ...]:
        """Those that the search names, or else those that it moved."""
        if hasattr(search, "ends"):
            return tuple(search.ends)
        whole = self.eligible_law.support
        if self.support.high == whole.high:
            return ("xmin",)
        return ("xmin", "xmax") if self.support.low > whole.low else ("xmax",)

    @property
    def law(self) -> Law:
        """The power laws on the fitted range."""
        if isinstance(self.model, PowerDistribution):
            return self.model.law
        return law_on(self.support, self.settings.normalizer)

    @property
    def lagged(self) -> bool:
        """Whether distances are those of Clauset, Shalizi & Newman, as the search's were."""
        return bool(getattr(self.settings.search, "lagged", False))

    @property
    def coarse(self) -> bool:
        """Whether values on a continuum are so coarsely rounded that no range fits them."""
        sample = self.sample
        if self.support.discrete or not sample.exact:
            return False
        tied = sample.values.size <= sample.size / 2
        return tied and bool(sample.unweighted.counts.max() > 0.1 * sample.size)

    @cached_property
    def robust(self) -> Robust | None:
        """The estimate that allows for the search, if there was one and it can be made."""
        if not self.correctable or self.coarse:
            return None
        least_ks = isinstance(self.settings.search, LeastKS)
        return robust_estimate(self.estimate, self.searched, least_ks)

    def with_family(self, family: Family) -> "Solution":
        """Another family, fitted to the same observations on the same range."""
        law = self.law
        if not registry.is_ours(law.normalizer):
            law.require_normalised(max(1.5, law.least_exponent + 1))
        settings = replace(self.settings, family=family, fixed={})
        found = estimate_law(self.sample, law, family, settings.estimator, {})
        return replace(self, settings=settings, estimate=found)

    def search_profile(self) -> SearchProfile:
        """The distance and the exponent against xmin, as the search saw them."""
        if self.data.truncated:
            raise UnsupportedError("each row has its own limits, so there is no search to show")
        search: Any = self.settings.search
        if self.settings.searches_family:
            support = self.eligible_law.support.between(-math.inf, self.support.high)
            search = search if isinstance(search, LeastKS) else LeastKS()
            fit = partial(_fit_family, self.settings.family)
            return search.profile_for_family(support.select(self.eligible), support, fit)
        search = search if hasattr(search, "profile") else LeastKS()
        arguments = self.eligible, self.eligible_law, self.settings.estimator, self.support
        return calls.call("search", search, "profile", *arguments)

    def population(self) -> Sample:
        """The observations from which to resample: all that the search could choose from."""
        sample = self.data if self.data.ranked else self.eligible
        if not sample.whole_counts() or sample.size > 2**62:
            raise UnsupportedError(
                "resampling needs whole counts, under 4e18 in all: fit raw counts, or pass "
                f"frequencies and weights as {option('weights', ...)}"
            )
        return sample

    def repeatable(self) -> dict[str, Any]:
        """The arguments of `rplfit.fit` that repeat this fit. A column is only named."""
        settings = self.settings.to_dict()
        if isinstance(self.data, Rows) and self.data.dependent:
            settings |= {"serial": True} if self.data.cluster is None else {"cluster": PER_ROW}
        return settings


def solve(data: Sample, settings: Settings) -> Solution:
    """Choose the range, then fit the family on it."""
    eligible, eligible_law = _eligible(data, settings)
    require_suitable(settings.estimator, eligible)
    sample, law = eligible, eligible_law
    if settings.search is not None:
        law = _search(settings.search, eligible, eligible_law, settings)
        sample = law.support.select(eligible)
    if settings.bounds == "bayes":
        law = _widened(sample, law, settings)
    cut = 0.0
    if settings.min_expected:
        size = sample.size
        sample, law = _cut(sample, law, settings.min_expected, settings)
        cut = size - sample.size
    found = estimate_law(sample, law, settings.family, settings.estimator, settings.fixed)
    return Solution(data, settings, eligible, eligible_law, found, cut)


def _eligible(data: Sample, settings: Settings) -> tuple[Sample, Law]:
    low, high = settings.limits(data)
    if low > high or data.top < low or data.values[0] > high:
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
    eligible = placed(data, support, settings)
    if support.factor:
        support.require_possible(eligible.table().exact.values)
    return eligible, law_within(support, -math.inf, math.inf, settings.normalizer)


def placed(data: Sample, support: Support, settings: Settings) -> Sample:
    """The data within the range before any search, on the states of its support."""
    # Where states are not given, a value just past the outermost one is a stray like any.
    return support.place(data, None if hasattr(settings.space, "limits") else settings.limits(data))


def _search(search: Search, sample: Sample, law: Law, settings: Settings) -> Law:
    if settings.searches_family:
        arguments = sample, law.support, partial(_fit_family, settings.family)
        answer = calls.call("search", search, "find_for_family", *arguments)
    else:
        answer = calls.call("search", search, "find", sample, law, settings.estimator)
    try:
        low, high = answer
        low, high = as_number(low, "an end"), as_number(high, "an end")
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        fault = f"returned {answer!r:.60} from find(), not a range (low, high)"
        raise calls.blame("search", search, fault)
    return law_within(law.support, low, high, settings.normalizer)


def _fit_family(family: Family, sample: Sample, support: Support) -> Distribution | None:
    """Every parameter is free, so that a fit with fixed ones gets the range of its rival."""
    if support.size <= len(family.parameters) + 1:  # so few states would fit whatever the data
        return None
    try:
        return estimate_family(sample, support, family, {}).model
    except (PluginError, TooLargeError, UnsupportedError):
        raise
    except RplfitError:
        return None


def _widened(sample: Sample, law: Law, settings: Settings) -> Law:
    support = law.support
    if not support.plain or support.discrete or support.scale != "log":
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
