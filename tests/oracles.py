"""Independent answers: mpmath and brute force. Nothing here calls rplfit."""

import math

import mpmath as mp
import numpy as np
from scipy import optimize, special

mp.mp.dps = 50


def lattice_moments(exponent, a, b):
    """ln Z and the mean and variance of ln x on a, a + 1, ..., b."""
    s = mp.mpf(exponent)
    if b - a < 3000:
        x = [mp.mpf(a) + k for k in range(round(b - a) + 1)]
        sums = [mp.fsum(v**-s * mp.log(v) ** k for v in x) for k in range(3)]
    else:
        s += mp.mpf(10) ** -20 * (exponent == 1)  # off the pole, which cancels
        with mp.workdps(130):
            ends = [mp.mpf(a)] + ([mp.mpf(b) + 1] if b < math.inf else [])
            parts = [[(-1) ** k * mp.zeta(s, end, k) for k in range(3)] for end in ends]
            sums = [parts[0][k] - (parts[1][k] if b < math.inf else 0) for k in range(3)]
    mean = sums[1] / sums[0]
    return mp.log(sums[0]), mean, sums[2] / sums[0] - mean**2


def binned_exponent(counts, edges, start):
    """The maximum of the multinomial likelihood of the bins."""

    def loglik(s):
        def mass(a, b):
            a, b = mp.mpf(float(a)), mp.mpf(float(b))
            return mp.log(b / a) if s == 1 else (b ** (1 - s) - a ** (1 - s)) / (1 - s)

        total = mass(edges[0], edges[-1])
        pairs = zip(counts, edges[:-1], edges[1:], strict=True)
        return mp.fsum(float(k) * mp.log(mass(a, b) / total) for k, a, b in pairs if k)

    h = mp.mpf(10) ** -15
    root = mp.findroot(
        lambda s: (loglik(s + h) - loglik(s - h)) / (2 * h * float(sum(counts))),
        (start + 0.011, start + 0.023),
        tol=1e-28,
        verify=False,
    )
    return float(root)


def fit_states(x, states):
    """The exponent and the KS distance, summing over every state."""
    logs = np.log(states / states[0])

    def p(s):
        return special.softmax(-s * logs)

    target = np.log(x / states[0]).mean()
    s = optimize.brentq(lambda s: p(s) @ logs - target, -1e5, 1e5, xtol=1e-14)
    seen = np.searchsorted(np.sort(x), states, "right") / x.size
    return s, np.abs(seen - np.cumsum(p(s))).max()


def fit_continuous(x, low, high, *, clauset=False):
    """The exponent and the KS distance of the continuous law."""
    t, width = np.log(np.sort(x) / low), math.log(high / low)
    if high == math.inf:
        rate = 1 / t.mean()
        cdf = -np.expm1(-rate * t)
    else:

        def mean(theta):
            if abs(theta) < 1e-3:
                return 0.5 - theta / 12
            return 1 / theta - 1 / math.expm1(min(theta, 700))

        theta = optimize.brentq(lambda v: mean(v) - t.mean() / width, -1e9, 1e9, xtol=1e-14)
        rate = theta / width
        u = t if rate > 0 else width - t
        cdf = np.expm1(-abs(rate) * u) / math.expm1(-abs(theta)) if theta else t / width
        cdf = cdf if rate >= 0 else 1 - cdf
    steps = np.arange(x.size) / x.size
    if clauset:
        return rate + 1, np.abs(cdf - steps).max()
    return rate + 1, max((cdf - steps).max(), (steps + 1 / x.size - cdf).max())


def fit_zeta(x, low):
    """The exponent and the KS distance on all the integers from ``low`` up."""
    target = np.log(x).mean()
    s = optimize.minimize_scalar(
        lambda s: s * target + math.log(special.zeta(s, low)),
        bounds=(1.0001, 700 / math.log(low + 1)),
        method="bounded",
        options={"xatol": 1e-11},
    ).x
    points = np.unique(np.concatenate([x, x[x > low] - 1]))
    seen = np.searchsorted(np.sort(x), points, "right") / x.size
    return s, np.abs(seen - 1 + special.zeta(s, points + 1) / special.zeta(s, low)).max()
