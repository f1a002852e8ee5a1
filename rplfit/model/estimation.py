"""The two steps that every front takes: ask a space for its support, and an estimator for λ."""

import math

import numpy as np

from rplfit.errors import NoEstimateError, NoRangeError, PluginError, RplfitError, UnsupportedError
from rplfit.messages import XMAX, XMIN, option
from rplfit.model import plugin_calls
from rplfit.model.inputs import show
from rplfit.model.law import Law
from rplfit.model.protocols import Estimator, SampleSpace, Tuning
from rplfit.model.sample import Sample
from rplfit.model.supports import Support
from rplfit.numerics.arrays import Floats


def settle(space: SampleSpace, sample: Sample) -> SampleSpace:
    """Let a space take its parameters from the data, once, if it has any to take."""
    if hasattr(space, "settled") and sample.values.size:
        return plugin_calls.call("sample space", space, "settled", sample)
    return space


def rounded(space: SampleSpace | None, values: Floats) -> Floats:
    """The values as the space takes them, if it rounds them first."""
    if not hasattr(space, "rounded"):
        return values
    return plugin_calls.call("sample space", space, "rounded", values)


def support_of(space: SampleSpace, sample: Sample, xmin: float, xmax: float) -> Support:
    """The space's support within the range."""
    try:
        support = plugin_calls.call("sample space", space, "support", sample, xmin, xmax)
    except NoRangeError:
        raise
    except PluginError as error:
        if xmax < math.inf:
            raise
        raise PluginError(
            f"{error.message.marked}; it may need a finite {XMAX}"
        ) from error.__cause__
    except RplfitError as error:
        within = type(error)(f"in the sample space {space.name!r}, {error.message.marked}")
        within.code = within.message.code = error.code
        raise within from error
    if not isinstance(support, Support):
        fault = (
            f"returned {type(support).__name__}, not Atoms, Lattice, Interval, Intervals or Bins"
        )
        raise plugin_calls.blame("sample space", space, fault)
    return support.between(xmin, xmax)


def is_likelihood(estimator: Estimator) -> bool:
    """Whether an estimator maximises the likelihood, so that the usual errors hold for it."""
    return bool(getattr(estimator, "maximum_likelihood", False))


def tuned(estimator: Estimator, tuning: Tuning, law: Law) -> Estimator:
    """The estimator with these search settings, if it takes any, less a start the law forbids."""
    if not hasattr(estimator, "tuned"):
        return estimator
    if tuning.start is not None and tuning.start <= law.least_exponent:
        tuning = tuning._replace(start=None)
    return plugin_calls.call("estimator", estimator, "tuned", tuning)


def require_estimate(sample: Sample, support: Support) -> None:
    """Raise unless the likelihood of a sample on its support has a maximum."""
    if sample.values.size == 0:
        raise NoRangeError(
            f"no values lie between {show(support.low)} and {show(support.high)}: widen the range"
        )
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
    """Raise if the estimator would take censored rows for exact values."""
    if not (sample.exact or getattr(estimator, "censored", False)):
        raise UnsupportedError(
            f"the estimator {estimator.name!r} needs exact values, and some rows are censored: use "
            f"{option('estimator', 'ml')}"
        )


def estimate(sample: Sample, law: Law, estimator: Estimator) -> float:
    """The estimator's exponent, for a sample that lies on the law's support."""
    require_estimate(sample, law.support)
    answer = plugin_calls.call("estimator", estimator, "estimate", sample, law)
    return plugin_calls.finite("estimator", estimator, "estimate", answer)
