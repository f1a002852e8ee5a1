"""An exponent and an error that hold after a search.

A search stops where the remaining bend is too small to see, which is where its bias is as large as
the error. So the range is fitted once more, with a term at each searched end that absorbs a bend:

    p(x) ∝ x^−λ · exp(a·(xmin/x)^ρ + b·x/xmax)

In general ρ is 1, and λ and its error are those of this larger fit. The least-KS search also picks
ranges on which the bend looks smaller than it is. After it the term is slower, and the error is set
by constants that were calibrated by simulation (docs/methods.md).
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rplfit.errors import NoEstimateError
from rplfit.fitting.estimates import Estimate, FamilyEstimate, count_distinct
from rplfit.fitting.profile import normal_quantile
from rplfit.model.coordinates import Bounds, Coordinates, Density, Outline
from rplfit.model.likelihood import Likelihood
from rplfit.numerics.arrays import Floats, Real, logs_from


class Robust(NamedTuple):
    """The corrected exponent and its standard error."""

    exponent: float
    stderr: float

    def interval(self, level: float) -> tuple[float, float]:
        reach = normal_quantile(level) * self.stderr
        return self.exponent - reach, self.exponent + reach


def _tail_index(exponent: Real) -> Real:
    return np.maximum(exponent - 1, 0.4)


def slow_power(exponent: Real) -> Real:
    """ρ after the least-KS search: half of λ − 1."""
    return _tail_index(exponent) / 2


def calibrated(exponent: Real, stderr: Real, bent: Real, bent_stderr: Real) -> tuple[Real, Real]:
    """The corrected exponent and its error after the least-KS search, from both fits."""
    widened = 2.6 * _tail_index(exponent) ** 0.15 * stderr
    return exponent + 0.85 * (bent - exponent), np.maximum(widened, 0.7 * bent_stderr)


@dataclass(frozen=True)
class _Bent:
    """The family above. Its parameters are the exponent, and one for each searched end."""

    low: float
    high: float
    power: float
    parameters: dict[str, Bounds]
    name: str = "bent power law"

    def terms(self, x: Floats) -> Floats:
        t = logs_from(self.low, x)
        every = {"exponent": -t, "xmin": np.exp(-self.power * t), "xmax": x / self.high}
        return np.stack([every[name] for name in self.parameters], axis=-1)

    def log_density(self, x: Floats, **parameters: float) -> Floats:
        return self.terms(x) @ np.array(list(parameters.values()))


@dataclass(frozen=True)
class _BentCoordinates(Coordinates):
    family: _Bent
    exponent: float = field(kw_only=True)
    climbs = 1

    def density(self, x: Floats) -> Density:
        return self.family.terms(x).__matmul__

    def starts(self, outline: Outline) -> list[Floats]:
        return [np.append(self.exponent, np.zeros(len(self.bounds) - 1))]


def robust_estimate(plain: Estimate, ends: tuple[str, ...], least_ks: bool) -> Robust | None:
    """For a power law whose ``ends`` were searched. None if too few values are left."""
    sample, support = plain.sample, plain.model.support
    exponent = plain.model.parameters["exponent"]
    names = ("exponent", *(end for end in ends if end == "xmin" or support.high < math.inf))
    if sample.values[-1] == support.high and sample.unweighted.counts[-1] == 1:
        # The greatest value sets the range, so it is no draw from within it.
        sample = sample.part(0, sample.values.size - 1)
    if count_distinct(sample) <= len(names):
        return None
    low, high = (float(support.sizes(end)) for end in (support.low, support.high))
    power = float(slow_power(exponent)) if least_ks else 1.0
    family = _Bent(low, high, power, dict.fromkeys(names, (-math.inf, math.inf)))
    coordinates = _BentCoordinates(family, exponent=exponent)
    try:
        found = FamilyEstimate.find(Likelihood(sample, support), coordinates, support)
    except NoEstimateError:
        return None
    bent = found.fitted.parameters["exponent"], found.stderrs["exponent"]
    if least_ks:
        bent = calibrated(exponent, plain.stderrs["exponent"], *bent)
    return Robust(*map(float, bent)) if math.isfinite(bent[1]) else None
