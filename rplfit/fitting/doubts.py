"""What a user should know before quoting a fit."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from rplfit import registry
from rplfit.fitting.engine import Solution
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.steps import estimate, is_likelihood
from rplfit.model.inputs import show
from rplfit.model.supports import Interval, Lattice
from rplfit.numerics.arrays import log_ratio

SEARCHED = (
    "the range was searched, and the standard error and interval ignore that, so they are too "
    "narrow: rplfit.bootstrap repeats the search"
)


def doubts(
    solution: Solution, recipe: Recipe, left_out: Mapping[str, float], ks: float
) -> Iterator[str]:
    """The warnings of a fit."""
    yield from _of_data(solution, recipe, left_out)
    yield from _of_space(solution, recipe)
    yield from _of_search(solution, recipe)
    yield from _of_estimate(solution, recipe, ks)


def _of_data(solution: Solution, recipe: Recipe, left_out: Mapping[str, float]) -> Iterator[str]:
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
    if not solution.sample.whole_counts():
        yield (
            "some counts are fractional, but the standard error takes them for numbers of "
            "observations: pass raw counts, not frequencies or weights"
        )


def _of_space(solution: Solution, recipe: Recipe) -> Iterator[str]:
    sample, support = solution.sample, solution.law.support
    distinct = sample.values.size
    repeats = 1 - distinct / sample.n
    tied = sample.n >= 20 and repeats > 0.2
    if isinstance(support, Interval) and tied:
        yield (
            f"{repeats:.0%} of the values repeat another, which continuous data would not, and "
            'this inflates KS: if they were measured in equal steps, use space="grid"'
        )
    if isinstance(support, Lattice) and tied and support.index(sample.values[-1]) < 2**53:
        stride = int(np.gcd.reduce(np.diff(support.index(sample.values)).astype(np.int64)))
        if stride > 1 and (distinct - 1) * math.log10(stride) > 4:  # not by chance
            yield (
                f"the values are all {show(stride * support.step)} apart, or a multiple of that, "
                'but the fit expects the states between them too: use space="grid"'
            )
    if recipe.space.name == "unique" and np.count_nonzero(sample.counts == 1) > distinct / 2:
        yield (
            "most values occur once, so on the distinct values the data looks flat and the "
            'exponent is pulled to 0: use space="auto"'
        )
    if recipe.xmax == math.inf and support.high < math.inf:
        yield f"the states end at {show(support.high)}, and so does the fit, despite xmax"


def _of_search(solution: Solution, recipe: Recipe) -> Iterator[str]:
    sample, support = solution.sample, solution.law.support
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


def _of_estimate(solution: Solution, recipe: Recipe, ks: float) -> Iterator[str]:
    sample, law, exponent = solution[:3]
    # Chance alone passes 2.5/√n less than once in 100,000 fits.
    if is_likelihood(recipe.estimator) and ks > max(0.05, 2.5 / math.sqrt(sample.n)):
        search = 'xmin="auto" and xmax="auto"' if recipe.searched else 'xmin="auto"'
        yield (
            f"the power law fits poorly on this range (KS {ks:.2g}, far beyond chance), so its "
            f"exponent and error mean little: look at the plot, and try {search}"
        )
    if recipe.estimator.name == "csn":
        best = estimate(sample, law, registry.estimator("ml"))
        if (exponent - best) ** 2 * sample.n * law.moments(best).variance > 4:
            yield (
                f"the estimator csn ignores xmax, which matters here: on this range the "
                f'likelihood peaks at {best:.4g}; use estimator="ml"'
            )
