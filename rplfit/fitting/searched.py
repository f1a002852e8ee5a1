"""What a user should know about a range that was searched."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from rplfit.fitting.solve import Solution
from rplfit.messages import Message, call, option, per_front
from rplfit.plugins import calls
from rplfit.search.least_ks import SHORT_TAIL
from rplfit.search.ranges import fit_part

SEARCHED, SHORT_WINDOW = "searched", "short-window"
#: Most smooth laws start flat, which a window takes for a power law with an exponent below this.
_FLAT = 0.25
AS_BINS = (
    "the values are rounded too coarsely for a search, so there is no interval to quote: fit them "
    f"as bins, with {call('rplfit.Censored', 'lower', 'upper')}"
)


def of_range(solution: Solution) -> Iterator[Message]:
    """The warnings about the range that a search found for the pure power law."""
    settings, sample, support = solution.settings, solution.sample, solution.model.support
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
    whole, high = solution.eligible, solution.model.support.high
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
