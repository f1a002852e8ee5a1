"""An exponent and an error that hold after a search.

A search stops where the remaining bend is too small to see, which is where its bias is as large as
the error. So the range is fitted once more, with a term at each searched end that absorbs a bend:

    p(x) ∝ x^−λ · exp(a·(xmin/x)^ρ + b·x/xmax)

In general ρ is 1, and λ and its error are those of this larger fit. The least-KS search also picks
ranges on which the bend looks smaller than it is. After it the term is slower, and the error is set
by constants that were calibrated by simulation (docs/methods.md).
"""

import math
from typing import NamedTuple

import numpy as np

from rplfit import kernel
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, TooLargeError
from rplfit.fitting.estimate import Estimate, covariance_of, is_simple
from rplfit.fitting.family import FamilyEstimate
from rplfit.fitting.maximum import count_distinct
from rplfit.laws.bent import Bend, BentCoordinates, BentFit
from rplfit.laws.distributions import FamilyDistribution
from rplfit.laws.families import PurePowerLaw
from rplfit.messages import XMIN
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import critical_value
from rplfit.spaces.supports import Support


class Robust(NamedTuple):
    """The corrected exponent, its standard error, and the degrees of freedom of that error."""

    exponent: float
    stderr: float
    degrees: float = math.inf

    def interval(self, level: float) -> tuple[float, float]:
        reach = critical_value(level, self.degrees) * self.stderr
        return self.exponent - reach, self.exponent + reach


def _tail_index(exponent: float) -> float:
    return max(exponent - 1, 0.4)


def slow_power(exponent: float) -> float:
    """ρ after the least-KS search: half of λ − 1, but at most 1."""
    return min(_tail_index(exponent) / 2, 1.0)


def calibrated(
    exponent: float, stderr: float, bent: float, bent_stderr: float
) -> tuple[float, float]:
    """The corrected exponent and its error after the least-KS search, from both fits."""
    index = _tail_index(exponent)
    steep = min(max(index - 1.5, 0), 1)  # a steep tail may still bend slowly, which hides more bias
    error = max(2.6 * index**0.15 * stderr, (0.7 + 0.3 * steep) * bent_stderr)
    return exponent + (0.85 + 0.3 * steep) * (bent - exponent), error


def robust_estimate(plain: Estimate, ends: tuple[str, ...], least_ks: bool) -> Robust | None:
    """For a power law whose ``ends`` were searched. None if too few values are left."""
    sample, support = plain.sample, plain.model.support
    exponent = plain.model.parameters["exponent"]
    if support.high == math.inf:
        ends = ("xmin",) if "xmin" in ends else ()
    if sample.values[-1] == support.high and sample.unweighted.counts[-1] == 1:
        # The greatest value sets the range, so it is no draw from within it.
        sample = sample.part(0, sample.values.size - 1)
    if count_distinct(sample) <= 1 + len(ends):
        return None
    power = slow_power(exponent) if least_ks else 1.0
    bent = _in_kernel(sample, support, ends, power, exponent)
    bent = bent or _in_general(sample, support, ends, power, exponent)
    if bent is None or not least_ks:
        return bent
    return Robust(*calibrated(exponent, plain.errors["exponent"].stderr, *bent[:2]), bent.degrees)


def _in_kernel(
    sample: Sample, support: Support, ends: tuple[str, ...], power: float, exponent: float
) -> Robust | None:
    takes = ends == ("xmin",) and support.plain and sample.plain and is_simple(sample)
    if not (takes and kernel.library()):
        return None
    found = kernel.fit_bent(*support.for_kernel(sample), power, exponent)
    return Robust(found[0], math.sqrt(found[1])) if found else None


def _in_general(
    sample: Sample, support: Support, ends: tuple[str, ...], power: float, exponent: float
) -> Robust | None:
    low, high = (float(support.sizes(end)) for end in (support.low, support.high))
    try:
        fit = BentFit(sample, support, Bend(low, high, power, ends), exponent)
    except TooLargeError:
        return None
    if not fit.found:
        return None
    matrix, degrees = covariance_of(sample, fit.information, lambda: sample.per_row(fit.scores()))
    along = np.eye(fit.point.size)[0]
    return Robust(float(fit.point[0]), math.sqrt(matrix[0, 0]), degrees(along))


class BentEstimate(FamilyEstimate):
    """A bent law with its exact derivatives, for the delta method."""

    def __init__(self, sample: Sample, support: Support, fit: BentFit) -> None:
        coordinates = BentCoordinates(PurePowerLaw(), bend=fit.bend)
        law = FamilyDistribution(fit.rule, coordinates, fit.point)
        super().__init__(sample, support, law, tuple(range(fit.point.size)))
        self._fit, self._step = fit, 1e-5 / np.sqrt(np.diag(fit.information))

    def steps(self) -> list[tuple[Floats, Floats]]:
        return [(self.point + move, self.point - move) for move in np.diag(self._step)]

    def information(self) -> Floats:
        return self._fit.information * np.outer(self._step, self._step)

    def scores(self) -> Floats:
        return self._fit.scores() * self._step


def bent_estimate(plain: Estimate) -> BentEstimate:
    """The law from which to predict, for a power law whose lower end was searched."""
    sample, support = plain.sample, plain.model.support
    exponent = plain.model.parameters["exponent"]
    low, high = (float(support.sizes(end)) for end in (support.low, support.high))
    fit = BentFit(sample, support, Bend(low, high, slow_power(exponent), ("xmin",)), exponent)
    if count_distinct(sample) < 3 or not fit.found:
        raise RplfitError(
            "the range that the search found is too short to allow for a bend, so it cannot "
            f"predict: give {XMIN} as a number, if you know it",
            code="too-few-states",
        )
    return BentEstimate(sample, support, fit)
