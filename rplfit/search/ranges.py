"""One range of a sample, fitted by itself: the step that every search can fall back on."""

from rplfit.data.sample import Sample
from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimation import Estimator, Tuning, estimate, is_default, kernel_fit, tuned
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, option

#: The most that fits × (values or listed states + 5000) may come to: about a minute's work.
MAX_WORK = 3e9


def check_work(fits: int, sample: Sample, law: Law) -> None:
    """Refuse a search that would run for hours."""
    each = max(law.support.listed_size, sample.values.size)
    if fits * (each + 5000) * (1 if sample.exact else 15) > MAX_WORK:
        raise TooLargeError(
            f"this search has {fits:,} ranges of up to {each:,.0f} values, which are too many to "
            f"fit one by one: give {XMIN} and {XMAX}, or search for {option('xmin', 'auto')} "
            f"alone, with {option('estimator', 'ml')}"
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
        if is_default(estimator) and (found := kernel_fit(inside, part)):
            return inside, PowerDistribution(part, found.exponent)
        if start is not None:
            estimator = tuned(estimator, Tuning(start=start), part)
        exponent = estimate(inside, part, estimator)
    except (PluginError, TooLargeError, UnsupportedError):
        raise
    except RplfitError:
        return None
    return (inside, PowerDistribution(part, exponent)) if exponent > part.least_exponent else None
