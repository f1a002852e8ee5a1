"""Conformance checks for plugin authors. Each raises AssertionError with what is wrong."""

import math
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rplfit import builtin, registry
from rplfit.errors import RplfitError
from rplfit.fitting.engine import solve
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.steps import estimate, is_likelihood, settle
from rplfit.inference.draws import draw
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Discrete, Interval, Lattice, Support
from rplfit.numerics.arrays import quiet

__all__ = ["check_estimator", "check_normalizer", "check_plugin", "check_space"]

_EXPONENTS = (-2.0, 0.0, 0.5, 1.0, 1.5, 4.0)


def _supports() -> list[Support]:
    return [
        Lattice(1, 40),
        Lattice(3, 5000),
        Lattice(0.5, 30, 0.25),
        Lattice(2, math.inf),
        Atoms([1.0, 1.5, 4.0, 9.0, 30.0]),
        Interval(2.0, 500.0),
        Interval(2.0, math.inf),
        Bins([1.0, 2.0, 5.0, 10.0, 50.0]),
    ]


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


@contextmanager
def _checking(kind: str, item: Any) -> Iterator[None]:
    """Check what all kinds share, and put the plugin's name on any failure."""
    try:
        fault = registry.missing_member(kind, item)
        _require(fault is None, f"it {fault}")
        try:
            pickle.loads(pickle.dumps(item))
        except Exception as error:
            raise AssertionError(f"it does not pickle, so workers cannot use it: {error}") from None
        yield
    except Exception as error:
        cause = error if isinstance(error, AssertionError | RplfitError) else repr(error)
        name = getattr(item, "name", item)
        raise AssertionError(f"the {kind} {name!r} does not conform: {cause}") from error


def _states(support: Support) -> Any:
    if isinstance(support, Discrete):
        return support.states(np.arange(min(support.size, 10_000)))
    return np.array([support.low, support.high])


@quiet
def check_space(space: Any, *, xmin: float = 1.0, xmax: float = 1000.0) -> None:
    """Check a sample space, on a range in which it has several states."""
    with _checking("sample space", space):
        sample = Sample(np.linspace(xmin, xmax, 1000))
        chosen = settle(space, sample)
        support = chosen.support(sample, xmin, xmax)
        _require(isinstance(support, Support), "support() must return Atoms, Lattice or Interval")
        slack = 1e-9 * (xmax - xmin)
        _require(
            xmin - slack <= support.low and support.high <= xmax + slack,
            f"{support!r} reaches outside the range {xmin:g} to {xmax:g}",
        )
        _require(support.size >= 3, "it has under 3 states here: pass a wider xmin and xmax")
        states = _states(support)
        low = float(states[len(states) // 3]) if len(states) > 2 else (2 * xmin + xmax) / 3
        own = _states(chosen.support(sample.between(low, xmax), low, xmax))
        part = _states(support.between(low, xmax))
        _require(
            own.shape == part.shape and np.allclose(own, part, rtol=1e-9, atol=0),
            "its states must not move with xmin, and must include an xmin that is a state",
        )
        data = draw(registry.law(support), 1.5, 5000, np.random.default_rng(0))
        if isinstance(support, Discrete):  # every state seen, for spaces that depend on the data
            data = Sample.from_table(
                np.append(data.values, states), np.append(1e6 * data.counts, np.ones(states.size))
            )
        ml = registry.estimator("ml")
        result = solve(data, Recipe(chosen, None, ml, float(xmin), float(xmax), None, "data"))
        error = 1 / math.sqrt(5000 * result.law.moments(1.5).variance)
        _require(
            abs(result.exponent - 1.5) < 6 * error,
            f"draws with the exponent 1.5 were fitted as {result.exponent:.4g}",
        )


def _reference(support: Support, exponent: float, x: Any) -> tuple[float, float, float, Any]:
    """ln Z, the mean and variance of ln x, and the cdf, by plain sums and SciPy's quadrature."""
    from scipy.integrate import quad

    def integral(low: float, high: float, power: int) -> float:
        def f(t: float) -> float:
            return t**power * math.exp((1 - exponent) * t)

        return quad(f, math.log(low), math.log(high), epsabs=0, epsrel=1e-12)[0]

    if isinstance(support, Interval):
        total, one, two = (integral(support.low, support.high, k) for k in range(3))
        cdf = np.array([integral(support.low, end, 0) if end > support.low else 0 for end in x])
    else:
        assert isinstance(support, Discrete)
        states = support.states(np.arange(min(support.size, 200_000)))
        weights, logs = states**-exponent, np.log(states)
        if isinstance(support, Bins):
            pairs = list(zip(states, support.edges[1:], strict=True))
            weights = np.array([integral(*pair, 0) for pair in pairs])
            logs = np.array([integral(*pair, 1) for pair in pairs]) / weights
        total, one, two = (float((weights * logs**k).sum()) for k in range(3))
        cdf = np.cumsum(weights)[states.searchsorted(x, "right") - 1]
    return math.log(total), one / total, two / total - (one / total) ** 2, cdf / total


@quiet
def check_normalizer(normalizer: Any, *, tolerance: float = 1e-8) -> None:
    """Check a normalizer against plain sums and integrals, on every kind of support it knows."""
    with _checking("normalizer", normalizer):
        known = [support for support in _supports() if normalizer.knows(support)]
        _require(known, "it knows none of the standard supports")
        for support in known:
            for exponent in _EXPONENTS if support.high < math.inf else (4.0, 6.0):
                _check_law(Law(support, normalizer), exponent, tolerance)


def _check_law(law: Law, exponent: float, tolerance: float) -> None:
    support = law.support
    q = np.array([0.001, 0.13, 0.47, 0.91, 0.999])
    x = registry.law(support).ppf(exponent, q)
    log_z, mean, variance, cdf = _reference(support, exponent, x)
    own = law.moments(exponent)
    shift = math.log(own.origin)
    pairs: dict[str, tuple[Any, Any]] = {
        "ln Z": (own.log_z - exponent * shift, log_z),
        "the mean of ln x": (own.mean + shift, mean),
        "the variance of ln x": (own.variance, variance),
        "the cdf": (law.cdf(exponent, x), cdf),
        "sf": (law.sf(exponent, x), 1 - cdf),
        "ppf": (law.ppf(exponent, q) / x, 1.0),
        "isf": (law.isf(exponent, 1 - q) / x, 1.0),
    }
    if isinstance(support, Bins):
        sample = Sample(support.values, np.exp(law.logpdf(exponent, support.values)))
        observed, expected, slope = law.balance(sample)(exponent)
        pairs["balance"] = (np.array([expected - observed, slope]), np.array([0, variance]))
    for name, (actual, right) in pairs.items():
        limit = tolerance * (1e4 if name in ("ppf", "isf") else 1)
        _require(
            np.allclose(actual, right, rtol=limit, atol=limit),
            f"on {support!r} with the exponent {exponent:g}, {name} is {actual}, not {right}",
        )


@quiet
def check_estimator(estimator: Any, *, tolerance: float = 0.25) -> None:
    """Check that an estimator comes near the exponent of large samples, on each kind of support.

    It may decline a kind by raising `RplfitError`. One that claims ``maximum_likelihood`` must
    agree with the built-in "ml".
    """
    with _checking("estimator", estimator):
        answered = False
        for support in Lattice(1, 30), Atoms(np.arange(2.0, 60)), Interval(2, 200), _supports()[-1]:
            law = registry.law(support)
            sample = draw(law, 2.5, 100_000, np.random.default_rng(0))
            try:
                estimator.estimate(sample, law)
            except RplfitError:
                continue
            answered, first = True, estimate(sample, law, estimator)
            _require(first == estimate(sample, law, estimator), "it gives one sample two answers")
            _require(
                abs(first - 2.5) <= tolerance * 2.5,
                f"on {support!r}, draws with the exponent 2.5 gave {first:.4g}",
            )
            best = estimate(sample, law, registry.estimator("ml"))
            _require(
                not is_likelihood(estimator) or abs(first - best) < 1e-6,
                f"it claims maximum_likelihood, but gives {first:.8g} where that is {best:.8g}",
            )
        _require(answered, "it declined every kind of support")


def check_plugin(plugin: Any, *, xmin: float = 1.0, xmax: float = 1000.0) -> None:
    """Check a plugin module or object: its hooks, its names, and all that it offers."""
    own, source = registry.Registry(), getattr(plugin, "__name__", type(plugin).__name__)
    try:
        if plugin is not builtin:
            own.add(builtin, "rplfit")
        own.add(plugin, source)
    except RplfitError as error:
        raise AssertionError(str(error)) from error
    checks: dict[str, Callable[[Any], None]] = {
        "sample space": lambda space: check_space(space, xmin=xmin, xmax=xmax),
        "normalizer": check_normalizer,
        "estimator": check_estimator,
    }
    for kind, named in own.offers.items():
        for offer in named.values():
            if offer.plugin is plugin:
                checks[kind](offer.item)
