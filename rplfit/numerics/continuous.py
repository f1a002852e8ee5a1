"""The continuous power law. In t = ln x it is an exponential law of rate λ − 1, cut to a width."""

import math

import numpy as np

from rplfit.numerics.arrays import Floats, Real, log_ratio, scaled

#: B(2k) / (2k)! for k = 1..6.
BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
_SERIES_BELOW = 0.4
#: Stands in for a rate of 0, where every formula has a finite limit.
_TINY_RATE = 1e-200


def _series(theta: Real, width: Real) -> tuple[Real, Real]:
    b1, b2, b3, b4, b5, b6 = BERNOULLI
    s = theta * theta
    mean = 0.5 - theta * (b1 + s * (b2 + s * (b3 + s * (b4 + s * (b5 + s * b6)))))
    variance = b1 + s * (3 * b2 + s * (5 * b3 + s * (7 * b4 + s * (9 * b5 + s * (11 * b6)))))
    return mean * width, variance * width * width


def segment(rate: float, width: float) -> tuple[float, float, float]:
    """Mass, mean and variance of exp(−rate·t) on [0, width], for rate ≥ 0; width may be inf."""
    rate = max(rate, _TINY_RATE)
    width = min(width, 700 / rate)
    theta = rate * width
    mass = -math.expm1(-theta) / rate
    if theta < _SERIES_BELOW:
        return mass, *_series(theta, width)
    cut, scale = width / math.expm1(theta), 1 / rate
    return mass, scale - cut, scale * scale - cut * (cut + width)


def masses(rate: Real, width: Real) -> Floats:
    """The first result of `segment`, for arrays."""
    rate = np.maximum(rate, _TINY_RATE)
    return np.expm1(-rate * width) / -rate


def spreads(rate: Real, width: Real) -> tuple[Floats, Floats]:
    """The mean and variance of `segment`, for arrays."""
    scale = 1 / np.maximum(rate, _TINY_RATE)
    width = np.minimum(width, 700 * scale)
    theta = rate * width
    cut = width / np.expm1(theta)
    mean, variance = scale - cut, scale * scale - cut * (cut + width)
    small = (theta < _SERIES_BELOW).nonzero()[0]
    if small.size:
        mean[small], variance[small] = _series(theta[small], width[small])
    return mean, variance


def share_below(rate: Real, t: Real, width: Real) -> Floats:
    """The cdf at t of exp(−rate·t) on [0, width], for a rate of either sign."""
    decay = -np.maximum(np.abs(rate), _TINY_RATE)
    share = np.expm1(decay * t) / np.expm1(decay * width)
    if np.count_nonzero(rate < 0):
        share *= np.exp(np.minimum(rate, 0) * (width - t))
    return share


def tails(exponent: float, low: float, high: float, x: Floats) -> tuple[Floats, Floats]:
    """The cdf and the survival function at low ≤ x ≤ high, each to full relative precision."""
    rate = abs(exponent - 1)
    near, far = log_ratio(x, low), log_ratio(high, x)
    if exponent < 1:
        near, far = far, near
    total = masses(rate, log_ratio(high, low))
    dense, sparse = masses(rate, near) / total, np.exp(-rate * near) * masses(rate, far) / total
    return (dense, sparse) if exponent >= 1 else (sparse, dense)


def quantiles(exponent: float, low: float, high: float, below: Floats, above: Floats) -> Floats:
    """The points with mass ``below`` under them and ``above`` = 1 − below over them."""
    rate = max(abs(exponent - 1), _TINY_RATE)
    theta = rate * log_ratio(high, low)
    dense, sparse = (below, above) if exponent >= 1 else (above, below)
    if theta < 1:
        t = np.log1p(dense * math.expm1(-theta)) / rate
    else:
        t = np.log(sparse + dense * math.exp(-theta)) / rate
    x = scaled(low, -t) if exponent >= 1 else scaled(high, t)
    return np.clip(x, low, high)
