"""Ranges fitted one at a time: the path wherever the normalizer offers no faster one."""

import math

import numpy as np

from rplfit.data.batch import Batch
from rplfit.data.sample import Sample
from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.laws.bulk.ranges import RangeSolver
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimation import Estimator, Tuning, estimate, is_likelihood, tuned
from rplfit.laws.estimators import MaximumLikelihood
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, option
from rplfit.plugins import calls

#: The most that candidates × (values or listed states + 5000) may come to: about a minute's work.
MAX_WORK = 3e9


def fast_path(
    sample: Sample, law: Law, estimator: Estimator, lagged: bool = False
) -> RangeSolver | None:
    """The normalizer's fits of many ranges at once, where they are the estimator's answers."""
    if not (is_likelihood(estimator) and sample.exact and hasattr(law.normalizer, "ranges")):
        return None
    support = law.support
    lag = sample.lag(lagged and not support.discrete)
    high = np.array([support.high]) if support.high < math.inf else None
    arguments = Batch.of([sample]), support, high, lag
    return calls.call("normalizer", law.normalizer, "ranges", *arguments)


def is_quick(sample: Sample, law: Law, estimator: Estimator) -> bool:
    """Whether a search takes about as long as a few fits, or under a second."""
    few = sample.values.size * max(law.support.listed_size, 5000) <= 5e6
    return few or fast_path(sample.part(0, 2), law, estimator) is not None


def may_decline(estimator: Estimator) -> bool:
    """Whether the estimator might refuse a range on which the likelihood has a maximum."""
    return type(estimator) is not MaximumLikelihood


def check_work(candidates: int, sample: Sample, law: Law) -> None:
    """Refuse a search that would run for hours."""
    each = max(law.support.listed_size, sample.values.size)
    if candidates * (each + 5000) * (1 if sample.exact else 15) > MAX_WORK:
        raise TooLargeError(
            f"this space, normalizer or estimator has no fast search, and {candidates:,} ranges of "
            f"up to {each:,.0f} values are too many to fit one by one: give {XMIN} and {XMAX}, or "
            f"search with {option('estimator', 'ml')} on the space continuous, integers or grid"
        )


def fit_part(
    sample: Sample,
    law: Law,
    estimator: Estimator,
    low: float,
    high: float,
    start: float | None = None,
) -> tuple[Sample, PowerDistribution] | None:
    """The sample and its fit on a part of the support; None if there is none, or it is declined."""
    try:
        part = law.on(law.support.between(low, high))
        inside = part.support.select(sample)
        if start is not None:
            estimator = tuned(estimator, Tuning(start=start), part)
        exponent = estimate(inside, part, estimator)
    except (PluginError, TooLargeError, UnsupportedError):
        raise
    except RplfitError:
        return None
    return (inside, PowerDistribution(part, exponent)) if exponent > part.least_exponent else None
