"""An exponent and an error that hold after a search.

A search stops where the remaining bend is too small to see, which is where its bias is as large as
the error. So the range is fitted once more, with a term at each searched end that absorbs a bend:

    p(x) ∝ x^−λ · exp(a·xmin/x + b·x/xmax)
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
from rplfit.numerics.arrays import Floats, logs_from


class Robust(NamedTuple):
    """The corrected exponent and its standard error."""

    exponent: float
    stderr: float

    def interval(self, level: float) -> tuple[float, float]:
        reach = normal_quantile(level) * self.stderr
        return self.exponent - reach, self.exponent + reach


@dataclass(frozen=True)
class _Bent:
    """The family above. Its parameters are the exponent, and one for each searched end."""

    low: float
    high: float
    parameters: dict[str, Bounds]
    name: str = "bent power law"

    def terms(self, x: Floats) -> Floats:
        every = {"exponent": -logs_from(self.low, x), "xmin": self.low / x, "xmax": x / self.high}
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


def robust_estimate(plain: Estimate, ends: tuple[str, ...]) -> Robust | None:
    """For a power law whose ``ends`` were searched. None if too few values are left."""
    sample, support = plain.sample, plain.model.support
    names = ("exponent", *(end for end in ends if end == "xmin" or support.high < math.inf))
    if sample.values[-1] == support.high and sample.unweighted.counts[-1] == 1:
        # The greatest value sets the range, so it is no draw from within it.
        sample = sample.part(0, sample.values.size - 1)
    if count_distinct(sample) <= len(names):
        return None
    low, high = (float(support.sizes(end)) for end in (support.low, support.high))
    family = _Bent(low, high, dict.fromkeys(names, (-math.inf, math.inf)))
    coordinates = _BentCoordinates(family, exponent=plain.model.parameters["exponent"])
    try:
        found = FamilyEstimate.find(Likelihood(sample, support), coordinates, support)
    except NoEstimateError:
        return None
    return Robust(found.fitted.parameters["exponent"], found.stderrs["exponent"])
