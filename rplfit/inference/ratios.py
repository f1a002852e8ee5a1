"""The p-value of the likelihood ratio of two fits: χ² if they are nested, and else Vuong's."""

import math
from collections.abc import Mapping

import numpy as np

from rplfit.fitting.broken import BrokenEstimate
from rplfit.fitting.covariance import covariance_of, is_simple
from rplfit.fitting.estimate import Error
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure
from rplfit.numerics.arrays import dot
from rplfit.numerics.sandwich import tail_probability


def ratio_test(first: Solution, second: Solution) -> tuple[float, float, Solution | None]:
    """The log-likelihood ratio, its p-value, and the law that contains the other if one does."""
    ratio, size = first.estimate.loglik - second.estimate.loglik, first.sample.size
    noise = 1e-12 * (size + abs(first.estimate.loglik))
    exact = first.sample.table().exact
    # A different factor makes a different law, whatever the families.
    alike = len({s.model.support.mean_log_factor(exact) for s in (first, second)}) == 1
    for larger, smaller, gain in ((second, first, -ratio), (first, second, ratio)):
        pinned = _pinned(larger, smaller)
        if pinned and alike and gain > -1e4 * noise:
            if gain < noise * (1e3 if larger.estimate.at_bound else 0.02):
                return 0.0, 1.0, larger
            statistic, degrees = _nested_statistic(larger, smaller, pinned, gain)
            pvalue = _nested_pvalue(larger, pinned, statistic, degrees)
            if isinstance(larger.estimate, BrokenEstimate) and is_pure(smaller.settings.family):
                pvalue += larger.estimate.davies_term(gain, statistic, len(pinned), degrees)
            return ratio, min(pvalue, 1.0), larger
    if abs(ratio) <= noise:
        return ratio, 1.0, None
    mean, error = _mean_ratio(first, second)
    if not error.variance > 0:
        return ratio, 1.0, None
    return ratio, tail_probability(mean * mean / error.variance, 1, error.degrees), None


def _pinned(larger: Solution, smaller: Solution) -> list[tuple[str, float]]:
    """The values of the larger law's parameters at which it is the smaller, if there are any."""
    family, other = larger.settings.family, smaller.settings.family
    own, theirs = larger.settings.fixed.items(), smaller.settings.fixed.items()
    edge: Mapping[str, float] | None = {}
    if family.name != other.name:
        edge = getattr(family, "contains", {}).get(other.name)
    if edge is None or not own <= {*theirs, *edge.items()}:
        return []
    return [pair for pair in (*edge.items(), *theirs) if pair not in own]


def _nested_statistic(
    larger: Solution, smaller: Solution, pinned: list[tuple[str, float]], gain: float
) -> tuple[float, float]:
    """χ² and its variance's degrees of freedom. One fixed value is tested as its interval would."""
    (name, value), estimate = pinned[0], larger.estimate
    is_one_value = len(pinned) == 1 and name in smaller.settings.fixed
    if is_one_value and (robust := larger.robust):
        return ((robust.exponent - value) / robust.stderr) ** 2, robust.degrees
    if is_simple(larger.sample):
        return 2 * gain, math.inf
    if is_one_value and name not in estimate.at_bound:
        error = estimate.errors[name]
        return 2 * gain / estimate.design_effect(error), error.degrees
    error = _mean_ratio(larger, smaller)[1]
    effect = estimate.design_effect(error)
    if larger.sample.dependent:
        # A ratio may rest on a few extreme rows, which show too little of their dependence.
        others = [each for each in smaller.estimate.errors.values() if each.variance > 0]
        effect = max([effect, *map(smaller.estimate.design_effect, others)])
    return 2 * gain / effect, error.degrees


def _nested_pvalue(
    larger: Solution, pinned: list[tuple[str, float]], statistic: float, degrees: float
) -> float:
    bounds = larger.settings.family.parameters
    pvalue = tail_probability(statistic, len(pinned), degrees)
    if any(value in bounds.get(name, ()) for name, value in pinned):
        # The smaller law is on an edge, so half of the time one parameter gains nothing.
        return (pvalue + tail_probability(statistic, len(pinned) - 1, degrees)) / 2
    return pvalue


def _mean_ratio(first: Solution, second: Solution) -> tuple[float, Error]:
    """The mean of the rows' log-likelihood ratios, and its error."""
    sample = first.sample
    gaps = first.model.pointwise(sample)
    gaps -= second.model.pointwise(sample)
    gaps = sample.per_row(gaps)
    mean = dot(sample.masses, gaps) / sample.n
    gaps -= mean
    if is_simple(sample):
        variance = dot(sample.masses, np.square(gaps, out=gaps)) / sample.n**2
        return mean, Error(variance, variance)
    simple = dot(sample.masses, gaps * gaps) / (sample.n * sample.size)
    matrix, degrees = covariance_of(sample, np.ones((1, 1)), lambda: gaps[:, None])
    return mean, Error(float(matrix[0, 0]), simple, degrees(np.ones(1)))
