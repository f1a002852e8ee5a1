"""The check of normalizers, against plain sums and SciPy's quadrature."""

import math
from typing import Any

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.law import Law, Normalizer, law_on
from rplfit.numerics.arrays import Floats, quiet
from rplfit.spaces.supports import Bins, Discrete, Support
from rplfit.spaces.supports.continuum import Continuum
from rplfit.testing.common import checking, require, supports, supports_with_factors

_EXPONENTS = (-2.0, 0.0, 0.5, 1.0, 1.5, 4.0)


def _integral(support: Support, exponent: float, low: float, high: float, power: int) -> float:
    """∫ g(x)·x^−λ·(ln x)^power dx between two values."""
    from scipy.integrate import quad

    def f(t: float) -> float:
        g = support.factor(support.values_of(np.exp([t])))[0] if support.factor else 1.0
        return g * t**power * math.exp((1 - exponent) * t)

    if high <= low:
        return 0.0
    first, last = np.log(support.sizes(np.array([low, high])))
    return quad(
        f, first, min(last, first + 100), epsabs=1e-300, epsrel=1e-11, limit=200, full_output=1
    )[0]


def _reference(support: Support, exponent: float, x: Floats) -> tuple[float, float, float, Any]:
    """ln Z, the mean and variance of ln x, and the cdf."""
    if isinstance(support, Continuum):

        def up_to(end: float, power: int) -> float:
            pieces = np.minimum(support.pieces, end).tolist()
            return sum(_integral(support, exponent, low, high, power) for low, high in pieces)

        total, one, two = (up_to(math.inf, k) for k in range(3))
        cdf = np.array([up_to(end, 0) for end in x])
    else:
        assert isinstance(support, Discrete)
        states = support.states(np.arange(min(support.size, 200_000)))
        logs = np.log(support.sizes(states))
        weights = np.exp(support.log_factor(states) - exponent * logs)
        if isinstance(support, Bins):
            pairs = list(zip(states, support.edges[1:], strict=True))
            weights = np.array([_integral(support, exponent, *pair, 0) for pair in pairs])
            logs = np.array([_integral(support, exponent, *pair, 1) for pair in pairs]) / weights
        total, one, two = (float((weights * logs**k).sum()) for k in range(3))
        cdf = np.cumsum(weights)[states.searchsorted(x, "right") - 1]
    return math.log(total), one / total, two / total - (one / total) ** 2, cdf / total


@quiet
def check_normalizer(normalizer: Normalizer, *, tolerance: float = 1e-8) -> None:
    """Check a normalizer against plain sums and integrals, on every kind of support that it knows.

    Parameters
    ----------
    normalizer
        The plugin object.
    tolerance
        The relative and absolute error allowed.

    Examples
    --------
    >>> rplfit.testing.check_normalizer(rplfit.Grid(1))
    Traceback (most recent call last):
    AssertionError: the normalizer 'grid' does not conform: it has no method knows()
    """
    with checking("normalizer", normalizer):
        # One that ignores a factor need not know of factors: a fit with one refuses it.
        factors = supports_with_factors() if getattr(normalizer, "factors", False) else []
        known = [support for support in supports() + factors if normalizer.knows(support)]
        require(known, "it knows none of the standard supports")
        for support in known:
            for exponent in _EXPONENTS if support.high < math.inf else (4.0, 6.0):
                _check_law(Law(support, normalizer), exponent, tolerance)


def _check_law(law: Law, exponent: float, tolerance: float) -> None:
    support = law.support
    q = np.array([0.001, 0.13, 0.47, 0.91, 0.999])
    x = law_on(support).ppf(exponent, q)
    log_z, mean, variance, cdf = _reference(support, exponent, x)
    own = law.moments(exponent)
    shift = math.log(own.origin)
    pairs: dict[str, tuple[Any, Any]] = {
        "ln Z": (own.log_z - exponent * shift, log_z),
        "the mean of ln x": (own.mean + shift, mean),
        "the variance of ln x": (own.variance, variance),
        "the cdf": (law.cdf(exponent, x), cdf),
        "sf": (law.sf(exponent, x), 1 - cdf),
        "ppf": (support.sizes(law.ppf(exponent, q)) / support.sizes(x), 1.0),
        "isf": (support.sizes(law.isf(exponent, 1 - q)) / support.sizes(x), 1.0),
    }
    if isinstance(support, Bins):
        sample = Sample(support.values, np.exp(law.logpdf(exponent, support.values)))
        observed, expected, slope = law.balance(sample)(exponent)
        pairs["balance"] = (np.array([expected - observed, slope]), np.array([0, variance]))
    for name, (actual, right) in pairs.items():
        limit = tolerance * (1e4 if name in ("ppf", "isf") else 1)
        require(
            np.allclose(actual, right, rtol=limit, atol=limit),
            f"on {support!r} with the exponent {exponent:g}, {name} is {actual}, not {right}",
        )
