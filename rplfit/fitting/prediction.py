"""Quantiles, probabilities and return levels of all the data, with their intervals."""

import math
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from rplfit.data.arguments import as_floats, as_level, as_number, show
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.checks import AS_BINS
from rplfit.fitting.estimate import LikelihoodEstimate
from rplfit.fitting.profile import deviance_interval
from rplfit.fitting.robust import bent_estimate
from rplfit.fitting.solve import Solution
from rplfit.fitting.tail import Shares, Tail, TailProfile
from rplfit.laws.coordinates import Bounds
from rplfit.messages import XMAX, XMIN, Message, call, option
from rplfit.numerics.sandwich import critical_value
from rplfit.saving import Saved

#: Each interval takes up to a second, so a call gives no more than these.
MOST_VALUES = 10_000
_OPEN = option("xmax", math.inf)
Triple = tuple[float, float, float]


class PredictionFields(NamedTuple):
    estimate: Any
    low: Any
    high: Any


class Prediction(Saved, PredictionFields):
    """An estimate and the ends of its interval: three numbers, or three arrays."""

    def _state(self) -> dict[str, Any]:
        return self._asdict()


class Predictor:
    """What one fit says of large values. ``left_out`` is that of the fit."""

    def __init__(self, solution: Solution, left_out: Mapping[str, float]) -> None:
        _require_sound(solution, left_out)
        self.solution, self.robust = solution, solution.correctable
        estimate = bent_estimate(solution.estimate) if self.robust else solution.estimate
        assert isinstance(estimate, LikelihoodEstimate)
        self._tail_of = cache(lambda law: Tail(law, Shares(solution, left_out, law)))
        self.tail = self._tail_of(estimate)
        #: The number of all the observations.
        self.size = self.tail.shares.size
        self._ridges: dict[float, list[tuple[Tail, float]]] = {}

    def quantiles(self, p: Any, level: float) -> Prediction:
        """See `Fit.tail_quantile`."""
        return self._each(self.quantile, p, level, "a share")

    def probabilities(self, x: Any, level: float) -> Prediction:
        """See `Fit.tail_probability`."""
        return self._each(self.probability, x, level, "a size")

    def return_levels(self, period: Any, duration: Any, level: float) -> Prediction:
        """See `Fit.return_level`."""
        spacing = as_duration(duration) / self.size

        def return_level(period: float, level: float) -> Triple:
            if not 0 < period < math.inf:
                raise RplfitError(f"a period must be finite and above 0, not {show(period)}")
            self._require_within(
                spacing / period,
                f"a period of {show(period)}",
                lambda share: f"a period of {spacing / share:.4g}",
            )
            return self.quantile(spacing / period, level)

        return self._each(return_level, period, level, "a period")

    def _each(
        self, one: Callable[[float, float], Triple], asked: Any, level: float, what: str
    ) -> Prediction:
        values, level = as_floats(asked), as_level(level, "the confidence level")
        if values.size > MOST_VALUES:
            raise RplfitError(
                f"{values.size:,} intervals are too many for one call (at most {MOST_VALUES:,}): "
                "ask for fewer, and interpolate",
                code="too-large",
            )
        if np.isnan(values).any():
            raise RplfitError(f"{what} must be a number, and one is missing (NaN)")
        found = np.array([one(value, level) for value in values.ravel().tolist()]).reshape(-1, 3)
        warn(self.warnings)
        columns = [column.reshape(values.shape) for column in found.T]
        return Prediction(*(column if values.ndim else float(column) for column in columns))

    @cached_property
    def share_range(self) -> tuple[float, float]:
        """The shares of all the data that lie above the range, and that reach it."""
        tail = self.tail
        return float(tail.shares.values.prod()), math.exp(tail.log_share(tail.limits[0]))

    def _require_within(self, share: float, asked: str, worded: Callable[[float], str]) -> None:
        (least, most), tail = self.share_range, self.tail
        if share > most * (1 + 1e-12):
            raise self._below(asked, f", at {worded(most)}")
        if share < least:
            raise self._above(asked, f", at {worded(least)}")
        if tail.place_for(share) == math.inf:
            raise RplfitError(f"{asked} is too far out to compute: ask for a less rare value")

    def _below(self, asked: str, where: str = "") -> RplfitError:
        own = " for all rows" if self.solution.sample.truncated else ""
        return RplfitError(
            f"{asked} lies below the fitted range, which starts{own} from {show(self.tail.start)}"
            f"{where}: count in the data itself, or fit from a lower {XMIN}",
            code="outside-range",
        )

    def _above(self, asked: str, where: str = "") -> RplfitError:
        return RplfitError(
            f"{asked} lies among the values above the fitted range, which ends with "
            f"{show(self.tail.support.high)}{where}: fit with {_OPEN}",
            code="outside-range",
        )

    def _hull(self, ends: Callable[..., Bounds], asked: float, level: float) -> Bounds:
        """An interval over the ridges of the likelihood. The delta method picks the outer two."""
        if level not in self._ridges:
            laws = self.tail.estimate.ridges(level)
            self._ridges[level] = [(self._tail_of(law), share) for law, share in laws]
        ridges = self._ridges[level]
        if len(ridges) > 1:
            low, high = np.transpose([ends(*ridge, asked, level, False) for ridge in ridges])
            ridges = [ridges[i] for i in {np.nanargmin(low), np.nanargmax(high)}]
        # After a search the delta method covers better, and with very much data it is the same.
        profiled = not self.robust and self.solution.sample.size <= 1e10
        low, high = np.transpose([ends(*ridge, asked, level, profiled) for ridge in ridges])
        return float(low.min()), float(high.max())

    def quantile(self, p: float, level: float) -> Triple:
        """The size that a share p exceeds. An end of the interval beyond the range is left open."""
        if not 0 < p <= 1:
            raise RplfitError(
                f"p is the share of the data above the size, so it must lie between 0 and 1, as in "
                f"0.001, not {show(p)}"
            )
        self._require_within(
            p, f"the size that a share of {show(p)} exceeds", "a share of {:.4g}".format
        )
        tail, (first, last) = self.tail, self.tail.limits
        place, (low, high) = tail.place_for(p), self._hull(_quantile_ends, p, level)
        least, most = self.share_range
        bottom = 0.0 if tail.support.scale == "log" else -math.inf
        return (
            tail.value_at(place),
            bottom if low <= first and most < 1 - 1e-12 else tail.value_at(low),
            math.inf if high >= last and least > 0 else tail.value_at(high),
        )

    def probability(self, x: float, level: float) -> Triple:
        """The share above x."""
        tail = self.tail
        x = float(tail.support.snapped(np.array([x]))[0])
        if x < tail.start:
            raise self._below(f"the size {show(x)}")
        if x > tail.support.high and self.share_range[0] > 0:
            raise self._above(f"the size {show(x)}")
        if x >= tail.support.high and self.share_range[0] == 0:
            return 0.0, 0.0, 0.0
        place = tail.place_of(x)
        best = tail.log_share(place)
        if best < -690 or place > tail.place_of(self._farthest):
            raise RplfitError(
                f"the size {show(x)} is too far out to compute: ask for a smaller one"
            )
        low, high = self._hull(_share_ends, place, level)
        return math.exp(best), math.exp(low), math.exp(min(high, 0.0))

    @property
    def _farthest(self) -> float:
        """The value beyond which the law is not computed."""
        support = self.tail.support
        if support.high < math.inf:
            return support.high
        return float(support.values_of(np.array(self.tail.law.farthest)))

    @cached_property
    def warnings(self) -> tuple[Message, ...]:
        """What to know before quoting a prediction."""
        solution, tail, notes = self.solution, self.tail, []
        sample, plain = solution.sample, solution.estimate
        top = float(solution.support.upper_edges(np.float64(sample.top)))
        if top < tail.support.high:
            share = tail.survival(tail.law, tail.place_of(top))
            effect = max(1.0, *map(plain.design_effect, plain.errors.values()))
            # A true law leaves none where it expects 3 in one sample of 20.
            if sample.size * share / effect > 3:
                other = option("family", "cutoff")
                if solution.settings.family.name == "cutoff":
                    other = f"a higher {XMIN}"
                text = (
                    f"the {solution.settings.title} expects {sample.size * share:.3g} values above "
                    f"the greatest, {show(top)}, where there are none, so its predictions are "
                    f"probably too large: try {other}"
                )
                notes.append(Message(text, "unseen-values"))
        if solution.searched and not self.robust:
            text = (
                f"the interval takes the {solution.settings.title} to hold exactly on the range "
                f"that the search found, so it may be too narrow: repeat with a higher {XMIN}"
            )
            notes.append(Message(text, "searched-prediction"))
        return tuple(notes)


def _quantile_ends(tail: Tail, share: float, p: float, level: float, profiled: bool) -> Bounds:
    """The places between which P may be p, at this share of the critical value."""
    place, (first, last) = tail.place_for(p), tail.limits
    if place == math.inf:
        return place, place
    error = tail.error(place)
    z = share * critical_value(level, error.degrees)
    reach = np.exp(z * math.sqrt(error.variance))
    low, high = tail.place_for(p * reach), tail.place_for(p / reach)
    if not (profiled and first < place < last and error.variance > 1e-20):
        return low, high
    deviance = TailProfile(tail, place, error).deviance(place, lambda v: (v, math.log(p)))
    inside, stderr = place, min(place - low, high - place) / z
    if high == last < math.inf:  # a search from the very edge would take too long steps
        inside, stderr = min(place, 0.1 * low + 0.9 * high), (high - low) / z
    return deviance_interval(deviance, inside, stderr, z, tail.limits)


def _share_ends(tail: Tail, share: float, place: float, level: float, profiled: bool) -> Bounds:
    """The interval of ln P at a place, at this share of the critical value."""
    if (best := tail.log_share(place)) < -690:
        return best, best
    error = tail.error(place)
    z, stderr = share * critical_value(level, error.degrees), math.sqrt(error.variance)
    if not (profiled and error.variance > 1e-20):
        return best - z * stderr, best + z * stderr
    deviance = TailProfile(tail, place, error).deviance(best, lambda v: (place, v))
    return deviance_interval(deviance, best, stderr, z, (-math.inf, 0.0))


def as_duration(duration: Any) -> float:
    """The time that the data spans, checked."""
    duration = as_number(duration, "duration")
    if not 0 < duration < math.inf:
        raise RplfitError(
            f"{option('duration')} is the time that the data spans, so it must be finite and above "
            f"0, not {show(duration)}"
        )
    return duration


def _require_sound(solution: Solution, left_out: Mapping[str, float]) -> None:
    """Refuse a fit that cannot tell how often large values occur."""
    if solution.data.ranked or not isinstance(solution.estimate, LikelihoodEstimate):
        raise UnsupportedError(
            "ranks are no sizes, so there is nothing to predict: for the counts, use "
            f"{call('rplfit.fit_frequencies', 'frequencies')} with {_OPEN}"
        )
    if not solution.estimate.likelihood:
        raise UnsupportedError(
            f"a prediction's interval needs a likelihood: refit with {option('estimator', 'ml')}"
        )
    if solution.searched and solution.coarse:
        raise UnsupportedError(AS_BINS)
    if reason := _closed_by_data(solution):
        raise UnsupportedError(
            f"this fit cannot predict, as it says that nothing above "
            f"{show(solution.support.high)} can happen, and {reason} with {_OPEN}; add "
            f"{option('family', 'cutoff')} if the tail falls off. If there is a known greatest "
            f"size, give it as {XMAX}",
            code="closed-range",
        )
    if "xmax" in solution.settings.own_limits:
        raise UnsupportedError(
            f"each row has its own {XMAX}, so the data does not show how often larger values "
            f"occur: to predict, fit with {_OPEN}",
            code="closed-range",
        )
    if across := left_out.get("across an end"):
        raise UnsupportedError(
            f"{show(across)} censored observations straddle an end of the range, so the share of "
            f"the data within it is not known: give {XMIN} and {XMAX} that cut through no row"
        )


def _closed_by_data(solution: Solution) -> str | None:
    """Why the upper end is not one that the user knows, and the start of the advice."""
    settings, support = solution.settings, solution.support
    given, listed = settings.given_limits[1], hasattr(settings.space, "limits")
    if support.high == math.inf:
        return None
    if support.binned and settings.xmax in (None, math.inf):
        return "that is only where the bins end: add an empty last bin up to inf, and fit"
    if support.high < solution.eligible_law.support.high or "xmax" in solution.searched:
        return "a search or a cut-off chose that end: fit without that,"
    if given is None:
        return "that end came from the data: fit"
    if not (listed or support.step) and given > support.high == solution.data.top:
        return f"the states came from the data: fit on {option('space', 'auto')}"
    return None
