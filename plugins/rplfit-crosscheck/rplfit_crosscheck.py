"""A normalizer and an estimator that share no formula with the built-in ones.

rplfit.fit(x, normalizer="quadrature", estimator="median")
"""

import math

import numpy as np
from numpy.typing import NDArray

import rplfit

Floats = NDArray[np.float64]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def _rule(exponent: float, widths: Floats) -> tuple[Floats, Floats]:
    """Nodes t = ln(x/xmin) from 0 to each width, and ln of their shares of ∫ e^((1−λ)t) dt."""
    if abs(exponent - 1) * widths.max() > 500:
        raise rplfit.RplfitError(
            'this law is too steep for "quadrature": use normalizer="integral"'
        )
    half = np.maximum(widths, 1e-300)[:, None] / 2
    t = half * (1 + _NODES)
    return t, np.log(half) + np.log(_WEIGHTS) + (1 - exponent) * t


class Quadrature:
    """Integrates a bounded continuous range numerically, by Gauss and Legendre's rule."""

    name = "quadrature"

    def knows(self, support: object) -> bool:
        return isinstance(support, rplfit.Interval) and support.high < math.inf

    def moments(self, support: rplfit.Interval, exponent: float) -> rplfit.Moments:
        t, logs = _rule(exponent, np.log([support.high / support.low]))
        log_mass = float(np.logaddexp.reduce(logs[0]))
        p = np.exp(logs - log_mass)
        mean = float((p * t).sum())
        log_z = math.log(support.low) + log_mass
        return rplfit.Moments(log_z, mean, float((p * (t - mean) ** 2).sum()), origin=support.low)

    def cdf(self, support: rplfit.Interval, exponent: float, x: Floats) -> Floats:
        logs = _rule(exponent, np.log(np.append(x, support.high) / support.low))[1]
        masses = np.logaddexp.reduce(logs, axis=1)
        return np.exp(masses[:-1] - masses[-1])


class Median:
    """Matches the share of the data up to its median. Outliers in the range barely move it."""

    name = "median"

    def estimate(self, sample: rplfit.Sample, law: rplfit.Law) -> float:
        # Every use of rplfit loads this module, so its heavy imports wait until they are needed.
        from scipy.optimize import brentq

        shares = np.cumsum(sample.counts)[:-1] / sample.n
        if shares.size == 0:
            raise rplfit.RplfitError('"median" needs two distinct values: use estimator="ml"')
        middle = int(np.abs(shares - 0.5).argmin())
        cut = sample.values[middle : middle + 1]
        if isinstance(law.support, rplfit.Interval):
            cut = (cut + sample.values[middle + 1]) / 2

        def excess(exponent: float) -> float:
            return float(law.cdf(exponent, cut)[0] - shares[middle])

        low, high = max(-2.0, law.least_exponent + 1e-9), 4.0
        while excess(high) < 0:
            high *= 2
        while excess(low) > 0 and low < 0:
            low *= 2
        return float(brentq(excess, low, high))


@rplfit.hookimpl
def rplfit_normalizers() -> list[Quadrature]:
    return [Quadrature()]


@rplfit.hookimpl
def rplfit_estimators() -> list[Median]:
    return [Median()]
