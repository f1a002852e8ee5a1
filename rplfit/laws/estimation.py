"""What an estimator must supply, and how it is asked for an exponent."""

import math
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from rplfit import kernel
from rplfit.data.inputs import show
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError, NoRangeError, UnsupportedError
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, option
from rplfit.plugins import calls, registry
from rplfit.spaces.supports import Support


class Tuning(NamedTuple):
    """How an estimator is asked to search: r_plfit's options, and a place to start."""

    low: float = -math.inf
    high: float = math.inf
    tolerance: float = 1e-9
    steps: int = 50
    rounds: int = 80
    start: float | None = None


@runtime_checkable
class Estimator(Protocol):
    """A plugin that goes from a sample and a normalised power law to an exponent.

    Examples
    --------
    >>> class Hill:
    ...     name = "hill"
    ...     def estimate(self, sample, law):
    ...         return 1 + 1 / law.mean_log(sample, law.support.low)
    >>> isinstance(Hill(), rplfit.Estimator)
    True
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    def estimate(self, sample: Sample, law: "Law") -> float:
        """The exponent. Raise `RplfitError` to decline."""


def is_likelihood(estimator: Estimator) -> bool:
    """Whether an estimator maximises the likelihood, so that the usual errors hold for it."""
    return bool(getattr(estimator, "maximum_likelihood", False))


def tuned(estimator: Estimator, tuning: Tuning, law: Law) -> Estimator:
    """The estimator with these search settings, if it takes any, less a start the law forbids."""
    if not hasattr(estimator, "tuned"):
        return estimator
    if tuning.start is not None and tuning.start <= law.least_exponent:
        tuning = tuning._replace(start=None)
    return calls.call("estimator", estimator, "tuned", tuning)


def require_values(sample: Sample, support: Support) -> None:
    """Raise if the range holds no data."""
    if sample.values.size == 0:
        raise NoRangeError(
            f"no values lie between {show(support.low)} and {show(support.high)}: widen the range"
        )


def require_estimate(sample: Sample, support: Support) -> None:
    """Raise unless the likelihood of a sample on its support has a maximum."""
    require_values(sample, support)
    if support.size == 1:
        raise NoEstimateError(
            f"the range holds the single state {show(support.low)}, which every exponent fits: "
            f"give a wider range with {XMIN} and {XMAX}"
        )
    if sample.exact and sample.values.size > 1:
        return
    table = sample.table()
    uppers = np.append(support.upper_edges(table.exact.values), table.upper)
    for on_end, end, value, limit in (
        (sample.values[-1] == support.low, "lower", support.low, math.inf),
        (uppers.min() == support.high, "upper", support.high, -math.inf),
    ):
        if on_end:
            what = "value lies on" if sample.exact else "row reaches"
            raise NoEstimateError(
                f"there is no finite estimate, as every {what} the {end} end of the range, "
                f"{show(value)}: widen the range, or gather more data",
                limit,
            )


def require_suitable(estimator: Estimator, sample: Sample) -> None:
    """Raise if the estimator would take censored rows for exact values, or ignore own limits."""
    if sample.has_intervals and not getattr(estimator, "censored", False):
        fault = "rows have their own limits" if sample.exact else "some rows are censored"
        raise UnsupportedError(
            f"the estimator {estimator.name!r} needs exact values on one range, and {fault}: use "
            f"{option('estimator', 'ml')}"
        )


def estimate(sample: Sample, law: Law, estimator: Estimator) -> float:
    """The estimator's exponent, for a sample that lies on the law's support."""
    require_estimate(sample, law.support)
    answer = calls.call("estimator", estimator, "estimate", sample, law)
    return calls.finite("estimator", estimator, "estimate", answer)


def is_default(estimator: Estimator) -> bool:
    """Whether this is the exact maximum of the likelihood, which declines no sample."""
    return getattr(estimator, "compiled", False) and registry.is_ours(estimator)


def kernel_fit(sample: Sample, law: Law, lag: float = 0.0) -> kernel.KernelFit | None:
    """The maximum-likelihood fit, if the kernel can take the sample and the law, and finds one."""
    if not (law.usual and sample.plain and sample.values.size):
        return None
    support = law.support
    low, high = float(support.in_steps(support.low)), float(support.in_steps(support.high))
    values = support.in_steps(sample.values)
    return kernel.fit(values, sample.stored_counts, support.discrete, low, high, lag)
