"""Data without magnitudes, such as words: the fit of their ranks, and of their frequencies."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rplfit import registry
from rplfit.errors import NoEstimateError, NoRangeError
from rplfit.fitting.api import announce, check_saved, fit_observed
from rplfit.fitting.observations import Observed, observe
from rplfit.fitting.result import Check, Fit, solution_of
from rplfit.fitting.settings import make_settings
from rplfit.messages import Message, call, option
from rplfit.model.inputs import as_tally
from rplfit.model.ranked import RankedSample
from rplfit.numerics.arrays import Floats, dot, quiet

#: Below this count, chance rather than the law decides the order of the ranks.
_LOW_COUNT = 10


@quiet
def fit_ranks(
    tokens: Any = None,
    *,
    counts: Any = None,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    family: Any = "power-law",
    search: Any = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = 1,
    **saved: Any,
) -> Fit:
    """Fit λ in count ∝ rank^−λ, from a list of ``tokens`` or from each kind's ``counts``.

    The range is in ranks, from 1. Counts of 0 stand for kinds known to exist but not seen. The
    options are those of `fit`, but the low-frequency cut-off is on.
    """
    tally, missing = as_tally(tokens, counts)
    options = {"estimator": estimator, "normalizer": normalizer, "min_expected": min_expected}
    check_saved("fit_ranks", saved, "integers")
    ranks = _ranks(tally, missing, xmin=xmin, xmax=xmax, family=family, search=search, **options)
    return _checked(ranks, ranks, _or_none(_frequencies, tally))


@quiet
def fit_frequencies(
    tokens: Any = None,
    *,
    counts: Any = None,
    xmin: float | str | None = "auto",
    xmax: float | str | None = None,
    family: Any = "power-law",
    search: Any = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = None,
    **saved: Any,
) -> Fit:
    """Fit α in (number of kinds seen k times) ∝ k^−α, from ``tokens`` or from ``counts``.

    The law holds only in the tail, so xmin is searched unless it is given or there are too few
    kinds. The options are those of `fit`.
    """
    tally, missing = as_tally(tokens, counts)
    options = {"estimator": estimator, "normalizer": normalizer, "min_expected": min_expected}
    check_saved("fit_frequencies", saved, "integers", "continuous")
    xmin = None if search is not None and xmin == "auto" else xmin
    options |= {"family": family, "search": search}
    frequencies = _frequencies(tally, missing, xmin=xmin, xmax=xmax, **options)
    return _checked(frequencies, _or_none(_ranks, tally), frequencies)


_DEFAULTS = {"xmax": None, "estimator": "ml", "normalizer": None}


def _ranks(tally: Floats, missing: float = 0, **options: Any) -> Fit:
    options = {"xmin": None, "min_expected": 1, **_DEFAULTS, **options}
    data = RankedSample.of(tally)
    if data.values.size < 2:
        raise NoEstimateError("ranks need at least two kinds that occur: pass more data")
    if options["xmax"] is None and data.values.size < tally.size:
        options["xmax"] = tally.size
    observed = Observed(data, registry.space("integers"), {"missing": missing})
    return fit_observed("ranks", observed, make_settings(observed.space, **options))


def _frequencies(tally: Floats, missing: float = 0, **options: Any) -> Fit:
    options = {"xmin": "auto", "min_expected": None, **_DEFAULTS, **options}
    observed = dataclasses.replace(observe(tally[tally > 0]), unusable={"missing": missing})
    try:
        return fit_observed("frequencies", observed, make_settings(observed.space, **options))
    except NoRangeError:
        if options["xmin"] != "auto" or options["xmax"] == "auto":
            raise
    settings = make_settings(observed.space, **{**options, "xmin": None})
    return fit_observed("frequencies", observed, settings)


def _or_none(fitter: Any, tally: Floats) -> Fit | None:
    try:
        return fitter(tally)
    except (NoEstimateError, NoRangeError):
        return None


def _checked(result: Fit, ranks: Fit | None, frequencies: Fit | None) -> Fit:
    """The result with the check α ≈ 1 + 1/λ, where both can be fitted, and its warnings."""
    check, notes = None, list(_low_counts(result)) if result is ranks else []
    if ranks and frequencies and ranks.exponent > 0:
        predicted = 1 + 1 / ranks.exponent
        error = math.hypot(frequencies.stderr or 0, (ranks.stderr or 0) / ranks.exponent**2)
        agrees = abs(frequencies.exponent - predicted) <= 3 * error + 0.05 * predicted
        check = Check(ranks.exponent, frequencies.exponent, predicted, agrees)
        if not agrees:
            notes.append(
                Message(
                    f"{check}: the counts do not follow one power law, or are too low; look at the "
                    f"plot, and narrow the range with {option('xmin')} and {option('xmax')}",
                    "ranks-disagree",
                )
            )
    return announce(dataclasses.replace(result, check=check, warnings=(*result.warnings, *notes)))


def _ranking_bias(ranks: Fit) -> float:
    """How far sorting moves the exponent of one fixed draw from the fit, in standard errors."""
    solution = solution_of(ranks)
    sample, law, exponent = solution.sample, solution.law, ranks.exponent
    states = law.support.low + np.arange(min(law.support.size, 1e6))
    expected = np.minimum(sample.n * np.exp(solution.model.logpdf(states)), 1e18)
    drawn = np.random.default_rng(0).poisson(expected).astype(np.float64)
    moved = dot(drawn - np.sort(drawn)[::-1], np.log(states))
    return moved / (
        math.sqrt(
            sample.n
            * law.moments(
                max(exponent if math.isfinite(exponent) else 1, law.least_exponent + 0.01)
            ).variance
        )
        or math.inf
    )


def _low_counts(ranks: Fit) -> Iterator[Message]:
    sample = solution_of(ranks).sample
    share = sample.counts[sample.counts < _LOW_COUNT].sum() / sample.n
    can_cut = share > 0.02 and (solution_of(ranks).settings.min_expected or 0) < _LOW_COUNT
    if can_cut or _ranking_bias(ranks) > 1:
        advice = (
            f"raise {option('min_expected')} to {_LOW_COUNT}"
            if can_cut
            else f"lower {option('xmax')}"
        )
        yield Message(
            "the counts are so low or so close that chance orders them, and ranking them biases "
            f"the exponent by more than its error shows: {advice}, or use "
            f"{call('rplfit.fit_frequencies', 'frequencies')}",
            "ranking-bias",
        )
