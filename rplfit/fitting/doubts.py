"""What a user should know before quoting a fit."""

import math
from collections.abc import Iterator, Mapping

from rplfit.fitting.engine import Solution
from rplfit.fitting.recipe import Recipe
from rplfit.model.inputs import show
from rplfit.model.supports import Interval
from rplfit.numerics.arrays import log_ratio

SEARCHED = (
    "the range was searched, and the standard error and interval ignore that, so they are too "
    "narrow: rplfit.bootstrap repeats the search"
)


def doubts(solution: Solution, recipe: Recipe, left_out: Mapping[str, float]) -> Iterator[str]:
    """The warnings of a fit."""
    sample, support = solution.sample, solution.law.support
    unusable = {"missing": "missing (NaN)", "infinite": "infinite"}
    if not isinstance(recipe.xmin, float):
        unusable["not positive"] = "at or below 0"
    if recipe.xmin is None:
        unusable["below xmin"] = "below the first state"
    if recipe.xmax is None:
        unusable["above xmax"] = "above the last state"
    for reason, words in unusable.items():
        if reason in left_out:
            yield f"values that are {words} were left out: {show(left_out[reason])} of them"
    if not sample.whole_counts():
        yield (
            "some counts are fractional, but the standard error takes them for numbers of "
            "observations: pass raw counts, not frequencies or weights"
        )
    repeats = 1 - sample.values.size / sample.n
    if isinstance(support, Interval) and sample.n >= 20 and repeats > 0.2:
        yield (
            f"{repeats:.0%} of the values repeat another, which continuous data would not, and "
            'this inflates KS: for measurements of finite resolution use space="grid"'
        )
    if recipe.xmax == math.inf and support.high < math.inf:
        yield f"the states end at {show(support.high)}, and so does the fit, despite xmax"

    top = float(support.sizes(sample.values[-1] if support.high == math.inf else support.high))
    decades = log_ratio(top, float(support.sizes(support.low))) / math.log(10)
    share = sample.n / solution.pool.n
    if recipe.xmax == "auto":
        if decades < 1.3:
            yield (
                f"the window spans only {decades:.2g} decades, and smooth data of any kind, "
                "lognormal too, has such windows: it is no evidence of a power law"
            )
    elif recipe.searched and decades < 1 and share < 0.25:
        yield (
            f"the search kept only the top {100 * share:.2g}% of the data, {decades:.2g} decades, "
            "as it does when it fits a cut-off instead of the power law below it: "
            'search both ends, with xmin="auto" and xmax="auto"'
        )
    if recipe.estimator.name == "csn" and solution.exponent < 1.5 and support.high < math.inf:
        yield 'the estimator csn ignores xmax, and is far off below 1.5: use estimator="ml"'
