"""Data without magnitudes, such as words: the fit of their ranks, and of their frequencies."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rplfit import registry
from rplfit.errors import NoEstimateError, NoRangeError, RplfitError
from rplfit.fitting.api import announce, build, prepare
from rplfit.fitting.recipe import make_recipe
from rplfit.fitting.result import Check, Fit
from rplfit.model.dataset import Dataset
from rplfit.model.inputs import as_counts, is_matrix, is_missing
from rplfit.model.sample import Sample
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
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = 1,
) -> Fit:
    """Fit λ in count ∝ rank^−λ, from a list of ``tokens`` or from each kind's ``counts``.

    The range is in ranks, from 1. Counts of 0 stand for kinds known to exist but not seen. The
    options are those of `fit`, but the low-frequency cut-off is on.
    """
    tally, missing = _tally(tokens, counts)
    options = {"estimator": estimator, "normalizer": normalizer, "min_expected": min_expected}
    ranks = _ranks(tally, missing, xmin=xmin, xmax=xmax, **options)
    return _checked(ranks, ranks, _or_none(_frequencies, tally))


@quiet
def fit_frequencies(
    tokens: Any = None,
    *,
    counts: Any = None,
    xmin: float | str | None = "auto",
    xmax: float | str | None = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = None,
) -> Fit:
    """Fit α in (number of kinds seen k times) ∝ k^−α, from ``tokens`` or from ``counts``.

    The law holds only in the tail, so xmin is searched unless it is given or there are too few
    kinds. The options are those of `fit`.
    """
    tally, missing = _tally(tokens, counts)
    options = {"estimator": estimator, "normalizer": normalizer, "min_expected": min_expected}
    frequencies = _frequencies(tally, missing, xmin=xmin, xmax=xmax, **options)
    return _checked(frequencies, _or_none(_ranks, tally), frequencies)


def rerank(counts: Floats) -> Sample:
    """The positive counts, from the greatest down, on the ranks 1, 2, …."""
    ordered = np.sort(counts[counts > 0])[::-1].copy()
    return Sample(np.arange(1.0, ordered.size + 1), ordered)


def _tally(tokens: Any, counts: Any) -> tuple[Floats, float]:
    """How often each kind occurs, and how many tokens are missing values."""
    if (tokens is None) == (counts is None):
        raise RplfitError("pass either the tokens or counts=, how often each kind occurs")
    if isinstance(tokens, Dataset):
        if tokens.kind == "bins":
            raise RplfitError("this data set holds bins: use rplfit.fit_binned")
        counts = tokens.values if tokens.counts is None else tokens.counts
        return as_counts(counts, "counts"), tokens.missing
    if isinstance(tokens, str | bytes):
        raise RplfitError("the tokens are one string: split it, or load a file with rplfit.read")
    if counts is not None or isinstance(tokens, Mapping):
        counts = tokens if counts is None else counts
        return as_counts(
            list(counts.values()) if isinstance(counts, Mapping) else counts, "counts"
        ), 0
    if is_matrix(tokens):
        raise RplfitError(f"the tokens have shape {tokens.shape}: pass one column")
    if getattr(tokens, "name", None) == "count":
        raise RplfitError("this looks like the result of value_counts(): pass it as counts=")
    try:
        tally = Counter(np.ravel(tokens).tolist() if hasattr(tokens, "shape") else iter(tokens))
    except TypeError as error:
        raise RplfitError(f"the tokens must be a flat list of words or labels: {error}") from None
    missing = sum(tally.pop(token) for token in list(tally) if is_missing(token))
    return as_counts(list(tally.values()), "counts"), missing


_DEFAULTS = {"xmax": None, "estimator": "ml", "normalizer": None}


def _ranks(tally: Floats, missing: float = 0, **options: Any) -> Fit:
    options = {"xmin": None, "min_expected": 1, **_DEFAULTS, **options}
    data = rerank(tally)
    if data.values.size < 2:
        raise NoEstimateError("ranks need at least two kinds that occur: pass more data")
    if options["xmax"] is None and data.values.size < tally.size:
        options["xmax"] = tally.size
    recipe = make_recipe(registry.space("integers"), ranked=True, **options)
    return build("ranks", data, recipe, {"missing": missing})


def _frequencies(tally: Floats, missing: float = 0, **options: Any) -> Fit:
    options = {"xmin": "auto", "min_expected": None, **_DEFAULTS, **options}
    data, space, left_out = prepare(tally[tally > 0], None, "auto")
    left_out["missing"] = missing
    recipe = make_recipe(space, **options)
    try:
        return build("frequencies", data, recipe, left_out)
    except NoRangeError:
        if recipe.xmin != "auto" or recipe.xmax == "auto":
            raise
    return build("frequencies", data, dataclasses.replace(recipe, xmin=None), left_out)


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
                f"{check}: the counts do not follow one power law, or are too low; look at the "
                "plot, and narrow the range with xmin and xmax"
            )
    return announce(dataclasses.replace(result, check=check, warnings=(*result.warnings, *notes)))


def _ranking_bias(ranks: Fit) -> float:
    """How far sorting moves the exponent of one fixed draw from the fit, in standard errors."""
    sample, law, exponent = ranks._solution[:3]
    states = law.support.low + np.arange(min(law.support.size, 1e6))
    expected = np.minimum(sample.n * np.exp(law.logpdf(exponent, states)), 1e18)
    drawn = np.random.default_rng(0).poisson(expected).astype(np.float64)
    moved = dot(drawn - np.sort(drawn)[::-1], np.log(states))
    return moved / (math.sqrt(sample.n * law.moments(exponent).variance) or math.inf)


def _low_counts(ranks: Fit) -> Iterator[str]:
    sample = ranks._solution.sample
    share = sample.counts[sample.counts < _LOW_COUNT].sum() / sample.n
    can_cut = share > 0.02 and (ranks._recipe.min_expected or 0) < _LOW_COUNT
    if can_cut or _ranking_bias(ranks) > 1:
        advice = f"raise min_expected to {_LOW_COUNT}" if can_cut else "lower xmax"
        yield (
            "the counts are so low or so close that chance orders them, and ranking them biases "
            f"the exponent by more than its error shows: {advice}, or use rplfit.fit_frequencies"
        )
