"""Ranges fitted one at a time: the path for listed states, bins and other people's plugins."""

from rplfit.errors import NoEstimateError, NoRangeError, RplfitError
from rplfit.fitting.steps import estimate, tuned
from rplfit.model.law import Law
from rplfit.model.protocols import Estimator, Tuning
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins

#: The most that candidates × (states + 5000) may come to: about a minute's work.
MAX_WORK = 3e9


def check_work(candidates: int, sample: Sample, law: Law) -> None:
    """Refuse a search that would run for hours."""
    listed = isinstance(law.support, Atoms | Bins)
    each = law.support.size if listed else sample.values.size
    if candidates * (each + 5000) > MAX_WORK:
        raise RplfitError(
            f"this space, normalizer or estimator has no fast search, and {candidates:,} ranges of "
            f"up to {each:,.0f} values are too many to fit one by one: give xmin and xmax, or "
            'search with space="continuous", "integers" or "grid" and estimator="ml"'
        )


def fit_part(
    sample: Sample,
    law: Law,
    estimator: Estimator,
    low: float,
    high: float,
    start: float | None = None,
) -> tuple[Sample, Law, float] | None:
    """The sample, the law and the exponent on a part of the support; None if it has no fit."""
    try:
        part = Law(law.support.between(low, high), law.normalizer)
        inside = part.support.select(sample)
        if start is not None:
            estimator = tuned(estimator, Tuning(start=start), part)
        exponent = estimate(inside, part, estimator)
    except (NoEstimateError, NoRangeError):
        return None
    return (inside, part, exponent) if exponent > part.least_exponent else None
