"""The laws that a power law is compared with, each fitted to its true optimum.

Each has the form ln f(t) = base(t) − c·statistic(t) for a fixed shape, with t = ln(x/centre).
The likelihood is concave in c, so Newton's method finds c; a scan and Brent's method then find
the shape. All but the exponential become the power law as the shape goes to 0.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rplfit.inference.quadrature import Quadrature
from rplfit.numerics.arrays import Floats, dot, log_sum_exp
from rplfit.numerics.roots import newton

Function = Callable[[Floats], Floats]
Parameters = dict[str, float]


class Fitted(NamedTuple):
    """The mean log-likelihood, the coefficient c, and ln p of each distinct observation."""

    loglik: float
    c: float
    pointwise: Floats


def _moments(logs: Floats, statistic: Floats) -> tuple[float, float]:
    weights = np.exp(logs - log_sum_exp(logs))
    mean = dot(weights, statistic)
    return mean, dot(weights * (statistic - mean), statistic - mean)


def _by_bin(rule: Quadrature, logs: Floats, statistic: Floats) -> tuple[Floats, Floats, Floats]:
    """ln of the mass, and the statistic's mean and variance, in each occupied bin."""
    assert rule.cells is not None
    lengths = np.diff(rule.cells, append=logs.size)
    top = np.maximum.reduceat(logs, rule.cells)
    weights = np.exp(logs - np.repeat(top, lengths))
    mass = np.add.reduceat(weights, rule.cells)
    mean = np.add.reduceat(weights * statistic, rule.cells) / mass
    squares = np.add.reduceat(weights * (statistic - np.repeat(mean, lengths)) ** 2, rule.cells)
    return (top + np.log(mass))[rule.seen], mean[rule.seen], (squares / mass)[rule.seen]


def fit_linear(
    rule: Quadrature, base: Function, statistic: Function, start: float, least: float = -math.inf
) -> Fitted:
    """The best c ≥ ``least`` for one shape. ``start`` also sets the scale of the search."""
    fixed, varying = rule.log_weights + base(rule.nodes), statistic(rule.nodes)
    observed = statistic(rule.t)
    target = dot(rule.shares, observed)

    def evaluate(c: float) -> tuple[float, float]:
        logs = fixed - c * varying
        mean, variance = _moments(logs, varying)
        gap = mean - target
        if rule.cells is not None:
            _, means, variances = _by_bin(rule, logs, varying)
            gap, variance = mean - dot(rule.shares, means), variance - dot(rule.shares, variances)
        return gap, gap / variance if variance > 0 else math.inf

    if least > -math.inf and rule.bounded and evaluate(least)[0] <= 0:
        c = least
    else:
        c = newton(evaluate, start, low=least, scale=abs(start))
    logs = fixed - c * varying
    own = base(rule.t) - c * observed if rule.cells is None else _by_bin(rule, logs, varying)[0]
    pointwise = own - log_sum_exp(logs)
    return Fitted(dot(rule.shares, pointwise), c, pointwise)


def _best_shape(fit: Callable[[float], Fitted], least: float, most: float) -> tuple[float, Fitted]:
    """The shape of the highest likelihood, searched in its logarithm."""
    from scipy.optimize import minimize_scalar

    def loss(log_shape: float) -> float:
        loglik = fit(math.exp(log_shape)).loglik
        return -loglik if math.isfinite(loglik) else 1e300

    grid = np.arange(math.log(least), math.log(most) + 1, 1.0)
    best = grid[int(np.argmin([loss(point) for point in grid]))]
    found = minimize_scalar(
        lambda offset: loss(best + offset),
        bounds=(-1, 1),
        method="bounded",
        options={"xatol": 1e-9},
    )
    shape = math.exp(best + found.x)
    return shape, fit(shape)


def _exp(t: Floats) -> Floats:
    """expm1, held finite far beyond the data, where any density that uses it is 0."""
    return np.expm1(np.minimum(t, 340))


def _exponent_scale(rule: Quadrature) -> float:
    return 1 + 1 / rule.spread


def power_law(rule: Quadrature, exponent: float) -> Fitted:
    """The power law on the same rule, so that the rule's own error cancels from the ratio."""
    return fit_linear(rule, np.zeros_like, lambda t: t, exponent or 1.0)


def lognormal(rule: Quadrature) -> tuple[Fitted, Parameters]:
    """x^−1·exp(−(ln x − mu)² / (2·sigma²))."""

    def fit(beta: float) -> Fitted:
        return fit_linear(rule, lambda t: -beta * t * t, lambda t: t, _exponent_scale(rule))

    beta, fitted = _best_shape(fit, 1e-9 / rule.spread**2, 1e3 / rule.spread**2)
    mu = math.log(rule.centre) + (1 - fitted.c) / (2 * beta)
    return fitted, {"mu": mu, "sigma": 1 / math.sqrt(2 * beta)}


def exponential(rule: Quadrature) -> tuple[Fitted, Parameters]:
    """exp(−rate·x). On a bounded range the rate may be negative."""
    start = 1 / (dot(rule.shares, _exp(rule.t)) - math.expm1(rule.low))
    fitted = fit_linear(rule, np.zeros_like, _exp, start, -math.inf if rule.bounded else 0.0)
    return fitted, {"rate": fitted.c / rule.centre}


def stretched_exponential(rule: Quadrature) -> tuple[Fitted, Parameters]:
    """x^(beta − 1)·exp(−(x/scale)^beta)."""

    def fit(beta: float) -> Fitted:
        def statistic(t: Floats) -> Floats:
            return _exp(beta * t) / beta

        start = 1 / (dot(rule.shares, statistic(rule.t)) - math.expm1(beta * rule.low) / beta)
        return fit_linear(rule, lambda t: (beta - 1) * t, statistic, start, 0.0)

    beta, fitted = _best_shape(fit, 1e-9 / rule.spread, 30 / max(rule.t[-1], rule.spread))
    scale = rule.centre * float(np.exp(np.log(np.divide(beta, fitted.c)) / beta))
    return fitted, {"beta": beta, "scale": scale}


def cutoff(rule: Quadrature) -> tuple[Fitted, Parameters]:
    """x^−exponent·exp(−rate·x)."""

    def fit(rate: float) -> Fitted:
        # The part of e^t that is linear in t goes to c, which keeps the two apart on narrow data.
        return fit_linear(rule, lambda t: rate * (t - _exp(t)), lambda t: t, _exponent_scale(rule))

    bend = _exp(rule.t) - rule.t
    rate, fitted = _best_shape(fit, 1e-9 / bend.max(), 1e3 / dot(rule.shares, bend))
    return fitted, {"exponent": fitted.c - rate, "rate": rate / rule.centre}


class Alternative(NamedTuple):
    """A law's fitter, its name in words, and its parameters where it is the power law, if ever."""

    fit: Callable[[Quadrature], tuple[Fitted, Parameters]]
    words: str
    edge: Callable[[float], Parameters] | None


ALTERNATIVES = {
    "lognormal": Alternative(
        lognormal,
        "lognormal",
        lambda exponent: {"mu": math.copysign(math.inf, 1 - exponent), "sigma": math.inf},
    ),
    "exponential": Alternative(exponential, "exponential", None),
    "stretched-exponential": Alternative(
        stretched_exponential,
        "stretched exponential",
        lambda exponent: {
            "beta": max(1 - exponent, 0.0),
            "scale": 0.0 if exponent > 1 else math.inf,
        },
    ),
    "cutoff": Alternative(
        cutoff,
        "power law with exponential cut-off",
        lambda exponent: {"exponent": exponent, "rate": 0.0},
    ),
}
