"""The p-value of the likelihood ratio of two fits: χ² if they are nested, and else Vuong's."""

import math

import numpy as np

from rplfit.fitting.solve import Solution
from rplfit.numerics.arrays import Floats, dot


def ratio_test(first: Solution, second: Solution) -> tuple[float, float, Solution | None]:
    """The log-likelihood ratio, its p-value, and the law that contains the other if one does."""
    ratio, size = first.estimate.loglik - second.estimate.loglik, first.sample.size
    noise = 1e-12 * (size + abs(first.estimate.loglik))
    exact = first.sample.table().exact
    # A different factor makes a different law, whatever the families.
    alike = len({s.model.support.mean_log_factor(exact) for s in (first, second)}) == 1
    for larger, smaller, gain in ((second, first, -ratio), (first, second, ratio)):
        fixed = getattr(larger.settings.family, "contains", {}).get(smaller.settings.family.name)
        if fixed and alike and gain > -1e4 * noise:
            if gain < noise * (1e3 if larger.estimate.at_bound else 0.02):
                return 0.0, 1.0, larger
            return (
                ratio,
                _nested_pvalue(larger, fixed, 2 * gain / _design_effect(first, second)),
                larger,
            )
    if abs(ratio) <= noise:
        return ratio, 1.0, None
    return ratio, _vuong_pvalue(first, second), None


def _nested_pvalue(larger: Solution, fixed: dict[str, float], statistic: float) -> float:
    """``fixed`` has the parameters' values at which the larger law is the smaller."""
    bounds = larger.settings.family.parameters
    pvalue = chi_squared_tail(statistic, len(fixed))
    if any(value in bounds[name] for name, value in fixed.items()):
        # The smaller law is on an edge, so half of the time one parameter gains nothing.
        return (pvalue + chi_squared_tail(statistic, len(fixed) - 1)) / 2
    return pvalue


def chi_squared_tail(statistic: float, degrees: int) -> float:
    """P(χ² > statistic)."""
    if degrees < 2:
        return degrees * math.erfc(math.sqrt(statistic / 2))
    from scipy.special import chdtrc

    return float(chdtrc(degrees, statistic))


def _gaps(first: Solution, second: Solution) -> tuple[float, Floats]:
    """The weighted sum of the rows' log-likelihood ratios, and each one's squared deviation."""
    sample = first.sample
    gaps = first.model.pointwise(sample)
    gaps -= second.model.pointwise(sample)
    total = dot(sample.table().all_counts, gaps)
    gaps -= total / sample.n
    return total, np.square(gaps, out=gaps)


def _design_effect(first: Solution, second: Solution) -> float:
    """What the weights multiply the variance of the ratio by."""
    sample, table = first.sample, first.sample.table()
    if table.squares is None:
        return 1.0
    deviations = _gaps(first, second)[1]
    return (
        dot(table.squares, deviations) / dot(table.all_counts, deviations) * sample.size / sample.n
    )


def _vuong_pvalue(first: Solution, second: Solution) -> float:
    table, (total, deviations) = first.sample.table(), _gaps(first, second)
    spread = dot(table.all_counts if table.squares is None else table.squares, deviations)
    return math.erfc(abs(total) / math.sqrt(2 * spread)) if spread > 0 else 1.0
