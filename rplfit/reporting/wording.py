"""The verdict, and the sentence for a paper. Neither claims more than the tests show."""

import math
from collections.abc import Iterator, Sequence

from rplfit import __version__
from rplfit.data.arguments import show
from rplfit.fitting.checks import SHORT_WINDOW
from rplfit.fitting.display import Quote, quote
from rplfit.fitting.result import Fit, solution_of
from rplfit.inference.goodness import GoodnessOfFit
from rplfit.reporting.ranking import LEVEL, Ranked, why_no_ranking

_SEARCHES = {
    "least-ks": "least Kolmogorov-Smirnov distance",
    "clauset": "the method of Clauset, Shalizi and Newman",
    "window": "a search among the ranges that pass a test of fit",
}


def _listed(words: Sequence[str], joint: str = "and") -> str:
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else words[0]


def _laws(laws: Sequence[Ranked], joint: str = "and") -> str:
    return _listed([f"the {law.law}" for law in laws], joint)


def _range(fit: Fit) -> str:
    start = f"from {show(fit.xmin)}"
    return f"{start} up" if fit.xmax == math.inf else f"{start} to {show(fit.xmax)}"


def _p(pvalue: float) -> str:
    return f"p = {pvalue:.2g}" if pvalue >= 1e-10 else "p < 1e-10"


def _result(test: GoodnessOfFit) -> str:
    """The test's p-value. The least that its replicates allow is only a bound."""
    return _p(test.pvalue) + (" or less" if test.pvalue * (test.n_resamples + 1) < 1.5 else "")


def fails(test: GoodnessOfFit | None) -> bool:
    """Whether the test of fit rules the law out."""
    return test is not None and test.pvalue <= LEVEL


def _is_weak(test: GoodnessOfFit) -> bool:
    weak = any(text.code == "weak-test" for text in test.warnings)
    return weak or 1 / (test.n_resamples + 1) > LEVEL


def verdict(fit: Fit, test: GoodnessOfFit | None, ranking: Sequence[Ranked]) -> str:
    """What the tests show of the fitted law, and then of the others."""
    title = solution_of(fit).settings.title
    own = next(law for law in ranking if law.law == title)
    return " ".join([*_of_own(fit, test, own), *_of_others(fit, own, ranking)])


def _of_own(fit: Fit, test: GoodnessOfFit | None, own: Ranked) -> Iterator[str]:
    law, where = f"The {own.law}", _range(fit)
    if own.ruled_out:
        reasons = [f"it fails the test of fit ({_result(test)})"] if test and fails(test) else []
        if own.pvalue < LEVEL:
            reasons.append(f"the {own.against} fits better ({_p(own.pvalue)})")
        yield f"{law} is ruled out {where}: {', and '.join(reasons)}."
    elif test is None:
        yield f"{law} is not ruled out {where}, but its fit could not be tested."
    elif _is_weak(test):
        yield (
            f"{law} is not ruled out {where}, but here the test of fit is too weak to say much "
            f"({_result(test)})."
        )
    else:
        yield (
            f"{law} is not ruled out {where}: it passes the test of fit ({_result(test)}), "
            "which does not prove it."
        )
    if any(text.code == SHORT_WINDOW for text in fit.warnings):
        yield "The range is so short that almost any smooth data has one like it."


def _of_others(fit: Fit, own: Ranked, ranking: Sequence[Ranked]) -> Iterator[str]:
    if reason := why_no_ranking(solution_of(fit)):
        yield f"No other law was compared with it, as {reason}."
    others = [law for law in ranking if law is not own and not law.error]
    standing = [law for law in others if not law.ruled_out]
    if standing and own.ruled_out:
        first, *rest = standing
        close = f", and the comparisons do not rule out {_laws(rest, 'or')}" if rest else ""
        yield f"Of the other laws, the {first.law} ranks first{close}."
        yield f"{'These laws were' if rest else 'That law was'} not given a test of fit."
    elif standing:
        yield f"The data does not rule out {_laws(standing, 'or')} either."
    if out := [law for law in others if law.ruled_out]:
        yield f"The comparisons rule out {_laws(out)}."
    if failed := [law for law in ranking if law.error]:
        yield f"No fit was found for {_laws(failed, 'or')}."


def sentence(fit: Fit, test: GoodnessOfFit | None, ranking: Sequence[Ranked]) -> str:
    """The method, the data, the range, the numbers to quote, and what the tests found."""
    solution = solution_of(fit)
    settings, what = solution.settings, solution.sample.described()
    method = "maximum likelihood" if solution.estimate.likelihood else f"the {fit.estimator} method"
    if fit.kind != "samples":
        what += f" ({fit.kind})"
    chosen = ""
    if settings.search is not None:
        how = _SEARCHES.get(settings.search.name, f"the search {settings.search.name}")
        chosen = f", a range chosen by {how}"
    free = [name for name in fit.parameters if name not in settings.fixed]
    numbers = [_quoted(name, quote(solution, name)) for name in free]
    if "exponent" in free and (also := getattr(settings.space, "also_quoted", None)):
        numbers.append(_quoted(also[0], quote(solution).shifted(also[1])))
    text = (
        f"We fitted the {settings.title} by {method} (rplfit {__version__}) to {what}"
        f"{',' if ',' in what else ''} {_range(fit)}{chosen}"
    )
    if numbers:
        text += f", and found {_listed(numbers)}"
    if test is not None:
        outcome = "rejected" if fails(test) else "did not reject"
        text += (
            f"; a {'weak ' if _is_weak(test) and not fails(test) else ''}Kolmogorov-Smirnov test "
            f"with {test.n_resamples} replicates {outcome} this law ({_result(test)})"
        )
    own = next(law for law in ranking if law.law == settings.title)
    if own.ruled_out and own.pvalue < LEVEL:
        text += f"; the {own.against} fitted better (likelihood ratio, {_p(own.pvalue)})"
    return f"{text}."


def _quoted(name: str, best: Quote) -> str:
    value, low, high = map(best.written, (best.value, best.low, best.high))
    if best.method == "none":
        return f"{name} = {value} (without an interval)"
    if best.method == "robust":
        return f"{name} = {value} (95% interval {low} to {high}, both corrected for the search)"
    return f"{name} = {value} (95% profile-likelihood interval {low} to {high})"
