"""Every kind of observation and space, each with its log-likelihood written out independently."""

import math
from itertools import pairwise

import numpy as np
from scipy import special

import rplfit

DENSITIES = {
    "power-law": lambda x, exponent: -exponent * np.log(x),
    "lognormal": lambda x, mu, sigma: -np.log(x) - (np.log(x) - mu) ** 2 / (2 * sigma**2),
    "exponential": lambda x, rate: -rate * x,
    "stretched-exponential": lambda x, beta, scale: (beta - 1) * np.log(x) - (x / scale) ** beta,
    "cutoff": lambda x, exponent, rate: -exponent * np.log(x) - rate * x,
    "shifted": lambda x, exponent, shift: -exponent * np.log(x + shift),
}
_RNG = np.random.default_rng(0)
X = 1 + 30 * _RNG.weibull(0.7, 400)
WEIGHTS = _RNG.uniform(1, 5, X.size) / np.sqrt(X)
EDGES = np.array([1, 2, 5, 10, 30, 100, math.inf])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(100)


def efficiency(x):
    """It has a jump."""
    return np.where(x < 7.5, 0.4, 1) * x / (x + 5)


def log_integral(f, low, high):
    """In ln x, in pieces that end at the jump of `efficiency`."""
    high = min(high, 1e60)
    cuts = np.log([low, *(c for c in (7.5, 1e3, 1e5, 1e15) if low < c < high), high])
    half = np.diff(cuts)[:, None] / 2
    t = cuts[:-1, None] + half * (1 + _NODES)
    return np.logaddexp.reduce((f(np.exp(t)) + t + np.log(half * _WEIGHTS)).ravel())


def coarsened(x):
    """Exact up to 20, then in bins of two sets that overlap, and top-coded from 120."""
    shift = 20 * (np.arange(x.size) % 2)
    lower = np.clip(np.floor((x - shift) / 40) * 40 + shift, 20, 120)
    upper = np.minimum(np.floor((x - shift) / 40) * 40 + shift + 40, 120)
    return np.where(x < 20, x, np.where(x < 120, lower, 120)), np.where(
        x < 20, x, np.where(x < 120, upper, math.inf)
    )


def _pointwise(lower, upper, mass, total):
    rows, place = np.unique(np.array([lower, upper])[:, lower < upper], axis=1, return_inverse=True)

    def pointwise(f):
        logs = f(lower)
        logs[lower < upper] = np.array([mass(f, a, b) for a, b in rows.T])[place.ravel()]
        return logs - total(f)

    return pointwise


def case(form):
    """The data, the options of `fit`, and a function from a log-density to each row's ln p."""
    x, options, words = X, {}, form.split()
    pieces, g = [(1, math.inf if {"open", "censored", "bins"} & {*words} else 2000)], np.ones_like
    if "factor" in words:
        g = efficiency
    if "gaps" in words:
        pieces, x = [(1, 10), (30, 2000)], x[(x < 10) | (x > 30)]
    if "weighted" in words:
        options["weights"] = WEIGHTS[: x.size]
    mass, factor = log_integral, None if g is np.ones_like else g

    def total(f):
        return special.logsumexp([mass(f, *piece) for piece in pieces])

    if "whole" in words:
        x, pieces = np.ceil(x), [(1, 2000)]
        options["space"] = rplfit.Lattice(1, 2000, factor=factor)

        def mass(f, low, high):
            return special.logsumexp(f(np.arange(low, min(high, 2000) + 1.0)))

    elif "gaps" in words:
        options["space"] = rplfit.Intervals(pieces, factor=factor)
    else:
        options["space"] = rplfit.Interval(*pieces[0], factor=factor)
    data, lower, upper = x, x, x
    if "censored" in words:
        lower, upper = coarsened(x)
        upper = np.minimum(upper, pieces[0][1])
        data = rplfit.Censored(lower, upper)
    if "bins" in words:
        lower, upper = np.array(list(pairwise(EDGES)))[EDGES.searchsorted(x, "right") - 1].T
        options["space"] = rplfit.Bins(EDGES)
    rows = _pointwise(lower, upper, mass, total)
    if "log10" in words:
        data, options = np.log10(x), {"space": "log10", "xmin": 0, "xmax": math.log10(2000)}
        return data, options, lambda f: rows(f) + np.log(x * math.log(10))
    return data, options, lambda f: rows(lambda v: f(v) + np.log(g(v)))


FORMS = [
    "plain",
    "open",
    "whole",
    "weighted",
    "censored",
    "censored weighted",
    "censored whole",
    "censored factor",
    "bins",
    "bins weighted",
    "gaps",
    "gaps factor weighted",
    "open factor",
    "whole factor",
    "log10",
]
