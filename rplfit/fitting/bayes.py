"""Bayesian estimates of a continuous range's ends, which lie a little outside the data."""

import math

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.laws.estimators import Estimator, estimate
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, option
from rplfit.numerics.arrays import dot, log_ratio, scaled
from rplfit.spaces.supports import Interval

_LEAST = 5
# A tanh-sinh rule on (0, 1), as both integrands are singular at 1: its nodes, 1 − nodes, weights.
_T = np.arange(-64, 65) / 16
_BELOW, _ABOVE = 1 / (1 + np.exp(-np.pi * np.sinh(_T))), 1 / (1 + np.exp(np.pi * np.sinh(_T)))
_WEIGHTS = np.pi / 16 * np.cosh(_T) * _BELOW * _ABOVE


def mean_gaps(rate: float, width: float, interior: float) -> tuple[float, float]:
    """The posterior mean gaps in ln x beyond the dense and the sparse extreme.

    The mass beyond an extreme, as a ratio k to the mass inside, has the posterior density
    ∝ (1 + k)^−(interior + 1), under the prior (xmin·xmax)^−λ. ``rate`` is |λ − 1|.
    """
    rate = max(rate, 1e-100)
    theta = min(rate * width, 600)
    dense = np.log1p(np.expm1(-np.log(_ABOVE) / interior) * -math.expm1(-theta))
    most = 1 / math.expm1(theta)  # all the mass that there is past the sparse extreme
    depth = interior * math.log1p(most)
    drop = _BELOW * math.expm1(-depth)
    logs = np.where(drop > -0.5, np.log1p(drop), np.log(_ABOVE + _BELOW * math.exp(-depth)))
    sparse = -np.log1p(-np.minimum(np.expm1(-logs / interior) / most, 1 - 2.0**-53))
    return dot(_WEIGHTS, dense) / rate, dot(_WEIGHTS, sparse) / rate


def widen(sample: Sample, law: Law, estimator: Estimator, lower: bool, upper: bool) -> Interval:
    """The range with each chosen end moved from the data's extreme to its posterior mean."""
    if sample.n < _LEAST:
        raise RplfitError(
            f"{option('bounds', 'bayes')} needs {_LEAST} values or more: give {XMIN} and {XMAX}"
        )
    low, high = law.support.low, law.support.high
    counts = np.array(sample.counts)
    counts[0] -= lower
    counts[-1] -= upper
    interior = Sample.from_states(sample.values, counts)
    exponent = estimate(interior, law, estimator)
    gaps = mean_gaps(abs(exponent - 1), log_ratio(high, low), interior.n)
    below, above = gaps if exponent >= 1 else gaps[::-1]
    return Interval(
        max(scaled(low, -below), 5e-324) if lower else low,
        min(scaled(high, above), np.finfo(float).max) if upper else high,
    )
