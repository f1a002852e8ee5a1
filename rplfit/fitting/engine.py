"""Apply a recipe to a sample. The data and every resample of it go through here alike."""

import math
from typing import NamedTuple

from rplfit import registry
from rplfit.builtin.spaces.given import Given
from rplfit.errors import NoEstimateError, NoRangeError, RplfitError
from rplfit.fitting.bayes import widen
from rplfit.fitting.cutoff import find_cutoff, leading
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.search.lower import find_xmin
from rplfit.fitting.search.window import find_window
from rplfit.fitting.steps import estimate, support_of, tuned
from rplfit.model.inputs import show
from rplfit.model.law import Law
from rplfit.model.protocols import Tuning
from rplfit.model.sample import Sample
from rplfit.model.supports import Discrete, Interval

_CUTOFF_ROUNDS = 80


class Solution(NamedTuple):
    """The fit, and what it was chosen from."""

    sample: Sample
    law: Law
    exponent: float
    #: The data and the law before any search or cut-off narrowed them.
    pool: Sample
    pool_law: Law
    #: The observations that the low-frequency cut-off removed.
    cut: float


def solve(data: Sample, recipe: Recipe) -> Solution:
    """Choose the range, then estimate the exponent on it."""
    pool, pool_law = _pool(data, recipe)
    support, estimator = pool_law.support, recipe.estimator
    if recipe.xmax == "auto":
        support = find_window(pool, pool_law, estimator, both=recipe.xmin == "auto")
    elif isinstance(recipe.xmin, str):
        # Sorting makes the last ranks as smooth as any law, so a candidate must leave a decade.
        highest = max(pool.values[0], pool.values[-1] / 10) if recipe.ranked else math.inf
        xmin = find_xmin(pool, pool_law, estimator, highest, clauset=recipe.xmin == "clauset")
        support = support.between(xmin, math.inf)
    sample, law = support.select(pool), registry.law(support, recipe.normalizer)

    if recipe.bounds == "bayes":
        if not isinstance(support, Interval):
            raise RplfitError('bounds="bayes" is for continuous data: add space="continuous"')
        wider = widen(sample, law, estimator, recipe.xmin is None, recipe.xmax is None)
        law = Law(wider, law.normalizer)
    n = sample.n
    if recipe.min_expected:
        sample, law = _cut(sample, law, recipe.min_expected, recipe)
    exponent = estimate(sample, law, estimator)
    if exponent <= law.least_exponent:
        raise NoEstimateError(
            f"the estimator {estimator.name!r} gives {show(exponent)}, but a law without an upper "
            "end needs an exponent above 1: give a finite xmax"
        )
    return Solution(sample, law, exponent, pool, pool_law, n - sample.n)


def _pool(data: Sample, recipe: Recipe) -> tuple[Sample, Law]:
    low, high = recipe.limits(data)
    if low > high or (data.values[-1] < low or data.values[0] > high):
        raise NoRangeError(
            f"no values lie in the range: the data runs from {show(data.values[0])} to "
            f"{show(data.values[-1])}; change xmin or xmax"
        )
    if low == high:
        raise NoEstimateError(
            f"every value in the range is {show(low)}, which gives no exponent: "
            "give a wider range with xmin and xmax"
        )
    support = support_of(recipe.space, data.between(low, high), low, high)
    if isinstance(support, Discrete):
        # Where states are not given, a value just past the outermost one is a stray like any.
        limits = None if isinstance(recipe.space, Given) else (low, high)
        pool = support.place(data, limits)
    else:
        pool = support.select(data)
    return pool, registry.law(support, recipe.normalizer)


def _cut(sample: Sample, law: Law, least: float, recipe: Recipe) -> tuple[Sample, Law]:
    if not isinstance(law.support, Discrete) or law.support.size == math.inf:
        raise RplfitError(
            "min_expected needs a finite number of states or bins: use a discrete space with a "
            "finite xmax, or set it to 0"
        )

    def fit(count: int, start: float | None) -> float:
        part, part_law = leading(sample, law, count)
        try:
            return estimate(part, part_law, tuned(recipe.estimator, Tuning(start=start), part_law))
        except (NoEstimateError, NoRangeError) as error:
            if count == law.support.size:
                raise
            raise NoRangeError(
                f"the low-frequency cut-off leaves too little to fit ({count} of "
                f"{law.support.size:.0f} states): lower min_expected, or set it to 0"
            ) from error

    return leading(sample, law, find_cutoff(law, sample.n, least, _CUTOFF_ROUNDS, fit).fitted)
