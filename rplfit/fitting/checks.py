"""What a user should know before quoting a fit."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.arguments import show
from rplfit.fitting.estimate import Estimate, has_heavy_weights
from rplfit.fitting.observations import Observed
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure, title_of
from rplfit.messages import XMAX, XMIN, Message, call, option, per_front
from rplfit.numerics.arrays import Floats
from rplfit.plugins import calls
from rplfit.search.least_ks import SHORT_TAIL
from rplfit.search.ranges import fit_part
from rplfit.spaces.grid import common_step
from rplfit.spaces.log10 import rounding_step
from rplfit.spaces.space import is_signed

#: Runs are looked for in no fewer fitted rows than the least. The first few nearly always show
#: that there are none; if not, more are read.
_LEAST_ROWS, _FIRST_ROWS, _MOST_ROWS = 30, 1000, 20_000
SEARCHED, SHORT_WINDOW = "searched", "short-window"
#: Most smooth laws start flat, which a window takes for a power law with an exponent below this.
_FLAT = 0.25
AS_BINS = (
    "the values are rounded too coarsely for a search, so there is no interval to quote: fit them "
    f"as bins, with {call('rplfit.Censored', 'lower', 'upper')}"
)
#: The code of a warning that results treat in their own way.
POOR_FIT = "poor-fit"
_CENSORED = call("rplfit.Censored", "lower", "upper")
_WEIGHTS, _GRID = option("weights", ...), option("space", "grid")
_MAGNITUDE = re.compile(
    r"(?i:(^|[^a-z])(mags?|magnitudes?|magnitud|mw)([^a-z]|$))|^(M|M_?[LlSsbBdDc]|m_?b)$"
)


def of_dependence(solution: Solution, series: NDArray[Any] | None) -> Iterator[Message]:
    """``series`` has the values in the order given, if that is known."""
    sample = solution.sample
    if has_heavy_weights(sample):
        yield Message(
            f"a few rows hold most of the weight, so the {sample.size:.0f} observations are as "
            f"precise as about {sample.effective_size:.2g}. The errors allow for that, and are "
            "wide: check the largest weights, or gather more rows like them",
            "heavy-weights",
        )
    if series is None or sample.dependent or sample.size < _LEAST_ROWS:
        return
    rows = _first_fitted(series, solution, _FIRST_ROWS)
    correlation = _rank_correlation(rows) if rows.size >= _LEAST_ROWS else 0.0
    if correlation > 0.05 and rows.size == _FIRST_ROWS:
        rows = _first_fitted(series, solution, _MOST_ROWS)
        correlation = _rank_correlation(rows)
    if correlation > 0.1 and correlation > 3.09 / math.sqrt(rows.size) and not is_arranged(rows):
        yield of_runs(correlation)


def of_runs(correlation: float) -> Message:
    """The warning about rows that correlate with their neighbours, and were not declared to."""
    serial = per_front("serial=True", "--serial", "'serial'")
    return Message(
        f"large values come in runs (neighbours correlate by {correlation:.2f}), but the errors "
        f"take the rows for independent. Are they in time order? Then use {serial}. Are they "
        f"samples from sites? Then use {option('cluster', ...)}",
        "runs",
    )


def _first_fitted(series: NDArray[Any], solution: Solution, most: int) -> NDArray[Any]:
    """The first values in the range, without a look at more of a long series than it takes."""
    if solution.sample.size == series.size:
        return series[:most]
    low, high, length = solution.support.low, solution.support.high, 8 * most
    while True:
        part = series[:length]
        inside = part >= low
        if high < math.inf:
            inside &= part <= high
        if (found := part[inside]).size >= most or length >= series.size:
            return found[:most]
        length *= 8


def _rank_correlation(rows: NDArray[Any]) -> float:
    """Of each row with the next. Tied values share their mean rank."""
    order, ranks = rows.argsort(), np.empty(rows.size)
    ordered = rows[order]
    ranks[order] = ordered.searchsorted(ordered) + ordered.searchsorted(ordered, "right")
    ranks -= rows.size
    return float(ranks[1:].dot(ranks[:-1]) / (ranks.dot(ranks) or 1.0))


def is_arranged(rows: NDArray[Any]) -> bool:
    """Whether the rows were sorted, grouped by value, or joined from two separate ranges."""
    rises, falls = np.count_nonzero(rows[1:] > rows[:-1]), np.count_nonzero(rows[1:] < rows[:-1])
    if min(rises, falls) <= 0.1 * (rises + falls):
        return True
    distinct = np.unique(rows).size
    if distinct < 0.9 * rows.size and rises + falls + 1 == distinct:
        return True
    middle = slice(rows.size // 10, -(rows.size // 10))
    return any(
        (np.maximum.accumulate(x)[:-1] <= np.minimum.accumulate(x[::-1])[::-1][1:])[middle].any()
        for x in (rows, rows[::-1])
    )


def of_range(solution: Solution) -> Iterator[Message]:
    """The warnings about the range that a search found for the pure power law."""
    settings, sample, support = solution.settings, solution.sample, solution.support
    if not hasattr(settings.search, "range_warnings") or settings.searches_family:
        return
    share = sample.size / solution.eligible.size
    found = calls.warnings("search", settings.search, "range_warnings", sample, support, share)
    if "xmax" in solution.searched:
        found += _of_window(solution)
    # A search may cut a true power law short by chance, and then nothing is wrong.
    if found and not _is_one_power_law(solution):
        yield from (_advised(text, solution) if text.code == SHORT_TAIL else text for text in found)


def _of_window(solution: Solution) -> Iterator[Message]:
    whole, high = solution.eligible, solution.support.high
    above = 1 - whole.between(-math.inf, high).n / whole.n
    if above > 0.1 and solution.model.parameters.get("exponent", math.nan) < _FLAT:
        yield Message(
            f"the window lies in the body of the data, with {above:.0%} of the values above it, "
            "and most smooth laws start flat or rising like this: for the tail, search "
            f"{option('xmin', 'auto')} alone",
            "window-in-body",
        )


def _advised(start: Message, solution: Solution) -> Message:
    """Both ends are worth a search only where the data falls like a power law from its start."""
    whole, law = solution.eligible, solution.eligible_law
    first, quartile = whole.values[whole.index_at(whole.n * np.array([0, 0.25]))]
    top = max(quartile, whole.values[min(4, whole.values.size - 1)])
    body = fit_part(whole, law, solution.settings.estimator, first, top)
    if body and body[1].exponent > _FLAT:
        return Message(
            f"{start}, as it does when it fits a cut-off instead of the power law below it: if you "
            f"seek that law, search both ends, with {option('xmin', 'auto')} and "
            f"{option('xmax', 'auto')}",
            SHORT_TAIL,
        )
    return Message(
        f"{start}, and over so short a range other laws look like a power law too: "
        f"{call('rplfit.report', 'report')} shows which the data rules out",
        "narrow-tail",
    )


def _is_one_power_law(solution: Solution) -> bool:
    """Whether all that the search chose from passes a test of fit, at about the 0.3% level."""
    whole = solution.eligible
    fit = fit_part(whole, solution.eligible_law, solution.settings.estimator, -math.inf, math.inf)
    return fit is not None and whole.distance(fit[1]) * math.sqrt(whole.effective_size) < 1.4


def notice(solution: Solution) -> Message:
    """What to quote after a search. It is part of the summary, and a fit does not issue it."""
    return Message(AS_BINS, SEARCHED) if solution.coarse else _notice(solution.correctable)


@cache
def _notice(correctable: bool) -> Message:
    start = (
        "the range was searched, which biases the plain estimate, and the likelihood interval "
        "ignores that"
    )
    if correctable:
        robust = per_front(
            'confidence_interval(method="robust")', "the robust interval", "robust_interval_95"
        )
        return Message(f"{start}, as does the bootstrap: quote {robust}", SEARCHED)
    return Message(
        f"{start}: {call('rplfit.bootstrap', 'bootstrap')} repeats the search, but only the power "
        f"law with {option('estimator', 'ml')} has a robust interval, which allows for the bias",
        SEARCHED,
    )


def warnings_of(
    solution: Solution, observed: Observed, left_out: Mapping[str, float], ks: float
) -> Iterator[Message]:
    """The warnings of a fit, with those about the data first."""
    yield from of_left_out(solution, left_out, observed.from_zero[0])
    of_values = (
        _of_counts(solution, observed) or _of_scale(solution, observed) or _of_ties(solution)
    )
    yield from filter(None, [of_values, _of_pile(solution)])
    yield from of_dependence(solution, observed.series)
    yield from _of_plugins(solution)
    yield from of_range(solution)
    yield from _of_estimate(solution, ks)
    if solution.searched:
        yield notice(solution)


def of_left_out(
    solution: Solution, left_out: Mapping[str, float], from_zero: Iterable[float] = ()
) -> Iterator[Message]:
    """The warnings about observations that the user did not ask to leave out.

    ``from_zero`` has the upper ends of the censored rows that start at 0.
    """
    settings, support = solution.settings, solution.support
    unusable = {"missing": "are missing (NaN)", "infinite": "are infinite"}
    if not isinstance(settings.xmin, float):
        unusable["not positive"] = "are at or below 0"
    if settings.xmin is None and "xmin" not in solution.searched:
        unusable["below xmin"] = "are below the first state"
    if settings.xmax is None and "xmax" not in solution.searched:
        unusable["above xmax"] = "are above the last state"
    unusable["in a gap"] = "lie in a gap of the space"
    for reason, words in unusable.items():
        if reason in left_out:
            text = f"values that {words} were left out: {show(left_out[reason])} of them"
            yield Message(text, "left-out")
    if across := left_out.get("across an end"):
        reach = max(from_zero, default=-math.inf)
        yield Message(
            f"censored rows that straddle an end of the range were left out: {show(across)} "
            f"observations. Too few then remain near that end, which biases the fit: give {XMIN} "
            f"and {XMAX} that cut through no row{_sound_range(solution, reach)}",
            "straddling",
        )
    if settings.xmax == math.inf and support.high < math.inf and "xmax" not in solution.searched:
        yield Message(
            f"the states end at {show(support.high)}, and so does the fit, despite {XMAX}: leave "
            "it out",
            "states-end",
        )


def _sound_range(solution: Solution, reach: float) -> str:
    """The nearest range within the fitted one whose ends lie inside no row, as advice."""
    support, (_, lower, upper, _) = solution.support, solution.data.table()
    low, high, step = support.low, support.high, support.step
    for start, end in [(-math.inf, reach), *zip(lower.tolist(), upper.tolist(), strict=True)]:
        if start < low < end + step:
            low = end + step
    order = np.argsort(-upper)
    for start, end in zip(lower[order].tolist(), upper[order].tolist(), strict=True):
        if start - step < high < end:
            high = start - step
    if not (low < high and solution.data.between(low, high).values.size > 1):
        return ", or give no limits"
    ends = (("xmin", low, support.low), ("xmax", high, support.high))
    moved = [option(name, end) for name, end, before in ends if end != before]
    return f", such as {' and '.join(moved)}" if moved else ", or give no limits"


def _of_counts(solution: Solution, observed: Observed) -> Message | None:
    sample, support = solution.sample, solution.support
    if observed.counted and not sample.whole_counts():
        return Message(
            "some counts are fractional, but the standard error takes them for numbers of "
            f"observations: pass raw counts, or if they are weights, use {_WEIGHTS}",
            "fractional-counts",
        )
    values = sample.values
    if not (observed.counted and sample.exact and values.size >= 20) or support.listed_size:
        return None
    # Real counts as high as these would leave few of the possible values between them unseen.
    upper = slice(values.size // 2, None)
    if np.median(sample.unweighted.counts[upper]) < 10:
        return None
    step = common_step(support.sizes(values) if support.scale == "log" else values - values[0] + 1)
    if step is not None and np.median(np.diff(values[upper])) < 3.5 * step:
        return None
    return Message(
        "the counts are high, yet most values between those listed never occur, so they look like "
        f"weights or bins, and the error is far too small: use {_WEIGHTS} for weights, or "
        f"{_CENSORED} for bins",
        "counts-like-weights",
    )


def _log10_advice(what: str) -> str:
    return f"fit {what} with {option('space', 'log10')}"


def _of_scale(solution: Solution, observed: Observed) -> Message | None:
    if observed.name is None or is_signed(solution.settings.space) or solution.data.top > 30:
        return None
    if not _MAGNITUDE.search(observed.name):
        return None
    return Message(
        f"the column {observed.name!r:.40} was fitted as sizes, but magnitudes are logarithms of "
        f"sizes: for the b-value, {_log10_advice('it')}",
        "magnitudes",
    )


def _of_ties(solution: Solution) -> Message | None:
    sample, support = solution.sample, solution.support
    if censored := not sample.exact:
        if support.discrete:
            return None
        sample = sample.exact_rows()
    values = sample.values
    if (sample.size < 20 and not (solution.searched and solution.coarse)) or sample.ranked:
        return None
    first_gap = values[1] - values[0] if values.size > 1 else 0.0
    if support.discrete and not 0 < 1.5 * support.step <= first_gap:
        return None
    if (repeats := sample.tied_share) <= 0.2:
        return None
    if support.discrete:
        places = np.rint((values - values[0]) / support.step)
        stride = int(np.gcd.reduce(places.astype(np.int64))) if places[-1] < 2**53 else 1
        if stride <= 1 or (values.size - 1) * math.log10(stride) <= 4 or support.factor:
            return None  # as chance may have it
        same = _GRID if support.scale == "log" else option("space", "log10")
        return Message(
            f"the values are all {show(stride * support.step)} apart, or a multiple of that, but "
            f"the fit expects the states between them too: use {same}",
            "stride",
        )
    if sample.unweighted.counts[-1] > 0.5 * repeats * sample.size:
        return None  # the pile at the top has a warning of its own
    advice = _advice_on_ties(values, support.scale == "linear")
    if censored and support.scale == "log" and sample.whole_values() and np.diff(values).min() == 1:
        advice = f"if they are whole numbers, use {option('space', 'integers')}"
    return Message(
        f"{repeats:.0%} of the values repeat another, which continuous data would not, and this "
        f"inflates KS: {advice}",
        "ties",
    )


def _advice_on_ties(values: Floats, logarithms: bool) -> str:
    """Only what will work on these values."""
    if logarithms:
        if rounding_step(values):
            return _log10_advice("them")
    elif values.size > 3 and rounding_step(np.log10(values), 1e-5 if values.size > 9 else 2e-7):
        return (
            f"they are powers of 10 of rounded magnitudes, so {_log10_advice('those magnitudes')}"
        )
    elif (step := common_step(values)) and np.median(np.diff(values[:20])) < 3.5 * step:
        return f"if they were measured in equal steps, use {_GRID}"
    return f"if they were rounded, they are bins: give the limits of each as {_CENSORED}"


def _of_pile(solution: Solution) -> Message | None:
    sample, model = solution.sample, solution.model
    counts = sample.unweighted.stored_counts
    if (
        counts is None
        or counts[-1] < 5
        or counts.size < 5
        or model.support.binned
        or sample.ranked
        or not sample.exact
    ):
        return None
    if sample.values[-1] < solution.data.values[-1] - 1e-6 * abs(sample.values[-1]):
        return None
    expected = float(counts[-6:-1].mean())
    if model.support.discrete:
        expected = max(expected, sample.size * float(np.exp(model.logpdf(sample.values[-1:]))[0]))
    if counts[-1] < 2 * expected + 4 * math.sqrt(expected) or not sample.whole_counts():
        return None
    return Message(
        f"{show(counts[-1])} values pile up on the greatest, {show(sample.values[-1])}, as they do "
        "when larger ones are capped or top-coded, and that biases the fit: pass them as censored, "
        f"with no upper end, in {_CENSORED}",
        "pile-at-top",
    )


def _of_plugins(solution: Solution) -> Iterator[Message]:
    """The warnings that the space and the estimator have of their own."""
    settings, sample, model = solution.settings, solution.sample, solution.model
    exponent = model.parameters.get("exponent", math.nan)
    for kind, plugin in (("sample space", settings.space), ("estimator", settings.estimator)):
        if hasattr(plugin, "warnings"):
            yield from calls.warnings(kind, plugin, "warnings", sample, solution.law, exponent)


def _of_estimate(solution: Solution, ks: float) -> Iterator[Message]:
    estimate, family = solution.estimate, solution.settings.family
    if estimate.at_bound:
        values = estimate.model.parameters
        ended = " and ".join(f"{name} = {values[name]:.4g}" for name in estimate.at_bound)
        yield Message(
            f"the {title_of(family)} is best on a bound, with {ended}, where there is no standard "
            f"error: quote the interval, or fit a simpler law, such as "
            f"{option('family', 'power-law')}",
            "at-bound",
        )
    # Chance alone passes 2.5/√n less than once in 100,000 fits.
    if estimate.likelihood and ks > 0.05 and ks > 2.5 / math.sqrt(_independent_size(estimate)):
        advice = option("xmin", "auto")
        if not is_pure(family) and (solution.searched or _rows_overlap(solution)):
            advice = f"another law: {call('rplfit.report', 'report')} ranks them"
        elif len(solution.searched) == 2 or _rows_overlap(solution):
            advice = f"another law, such as {option('family', 'lognormal')}"
        elif solution.coarse:
            advice = f"the rounded values as bins, with {_CENSORED}"
        elif solution.sample.truncated:
            advice = "higher lower limits"
        elif solution.searched:
            advice += f" and {option('xmax', 'auto')}"
        what = "exponent and error" if is_pure(family) else "parameters and errors"
        yield Message(
            f"the {title_of(family)} fits poorly on this range (KS {ks:.2g}, far beyond chance), "
            f"so its {what} mean little: look at the plot, and try {advice}",
            POOR_FIT,
        )


def _independent_size(estimate: Estimate) -> float:
    """How many independent observations without weights would be as precise."""
    sample = estimate.sample
    if not sample.dependent:
        return sample.effective_size
    effect = max(estimate.design_effect(error) for error in estimate.errors.values())
    return min(sample.size / effect, sample.effective_size)


def _rows_overlap(solution: Solution) -> bool:
    """Whether a higher xmin would cut through censored rows, and so bias the fit."""
    sample = solution.sample
    middle = float(sample.values[sample.values.size // 2])
    return sample.size_across(middle, math.inf, solution.support.discrete) > 0
