"""The checks of spaces, estimators, families, searches and whole plugins."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rplfit import built_in
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.settings import make_settings
from rplfit.fitting.solve import solve
from rplfit.inference.draws import draw
from rplfit.laws.coordinates import Family
from rplfit.laws.estimators import Estimator, estimate, is_likelihood
from rplfit.laws.law import law_on
from rplfit.numerics.arrays import quiet
from rplfit.plugins import registry
from rplfit.search.ranges import Search
from rplfit.spaces.space import Given, SampleSpace, settle
from rplfit.spaces.supports import Atoms, Bins, Discrete, Interval, Lattice, Support
from rplfit.spaces.supports.base import log_grid
from rplfit.spaces.supports.logarithmic import GREATEST
from rplfit.testing.common import checking, drawn, require, supports
from rplfit.testing.normalizers import check_normalizer


def _states(support: Support) -> Any:
    if isinstance(support, Discrete):
        return support.states(np.arange(min(support.size, 10_000)))
    return np.asarray(getattr(support, "pieces", [support.low, support.high])).ravel()


@quiet
def check_space(space: SampleSpace, *, xmin: float = 1.0, xmax: float = 1000.0) -> None:
    """Check a sample space, on a range in which it has several states.

    Parameters
    ----------
    space
        The plugin object.
    xmin, xmax
        The range to check on.

    Examples
    --------
    >>> rplfit.testing.check_space(rplfit.Grid(0.25))
    """
    with checking("sample space", space):
        xmin, xmax = float(xmin), float(xmax)
        if getattr(space, "signed", False) and xmax > GREATEST:  # a scale of logarithms
            xmin, xmax = math.log10(xmin), math.log10(xmax)
        sample = Sample(np.linspace(xmin, xmax, 1000))
        chosen = settle(space, sample)
        support = chosen.support(sample, xmin, xmax)
        require(
            isinstance(support, Support),
            "support() must return a support, such as Atoms or Interval",
        )
        slack = 1e-9 * (xmax - xmin)
        require(
            xmin - slack <= support.low and support.high <= xmax + slack,
            f"{support!r} reaches outside the range {xmin:g} to {xmax:g}",
        )
        require(support.size >= 3, "it has under 3 states here: pass a wider xmin and xmax")
        states = _states(support)
        place = len(states) // 3 if support.discrete else 0
        between = float(2 * states[place] + states[place + 1]) / 3
        for low in (float(states[place]), between):
            try:
                own = _states(chosen.support(sample.between(low, xmax), low, xmax))
            except RplfitError:
                if low == between and support.discrete:  # it may refuse a limit that is no state
                    continue
                raise
            part = _states(support.between(low, xmax))
            require(
                own.shape == part.shape and np.allclose(own, part, rtol=1e-9, atol=0),
                "its states must not move with xmin, and must include an xmin that is a state",
            )
        data = drawn(law_on(support), 1.5, 5000)
        if isinstance(support, Discrete):  # every state seen, for spaces that depend on the data
            data = Sample.from_table(
                np.append(data.values, states), np.append(1e6 * data.counts, np.ones(states.size))
            )
            data = (
                data.moved(data.values, support.factor(data.values) > 0) if support.factor else data
            )
        result = solve(data, make_settings(chosen, xmin=xmin, xmax=xmax))
        exponent = result.model.parameters["exponent"]
        error = 1 / math.sqrt(5000 * result.law.moments(1.5).variance)
        require(
            abs(exponent - 1.5) < 6 * error,
            f"draws with the exponent 1.5 were fitted as {exponent:.4g}",
        )


@quiet
def check_estimator(estimator: Estimator, *, tolerance: float = 0.25) -> None:
    """Check that an estimator comes near the exponent of large samples, on each kind of support.

    It may decline a kind by raising `RplfitError`. One that claims ``maximum_likelihood`` must
    agree with the built-in "ml".

    Parameters
    ----------
    estimator
        The plugin object.
    tolerance
        The relative error allowed.

    Examples
    --------
    >>> rplfit.testing.check_estimator(rplfit.Grid(1))
    Traceback (most recent call last):
    AssertionError: the estimator 'grid' does not conform: it has no method estimate()
    """
    with checking("estimator", estimator):
        answered = False
        for support in (
            Lattice(1, 30),
            Atoms(np.arange(2.0, 60)),
            Interval(2, 200),
            Bins([1, 2, 5, 10, 50]),
        ):
            law = law_on(support)
            sample = drawn(law, 2.5, 100_000)
            try:
                estimator.estimate(sample, law)
            except RplfitError:
                continue
            answered, first = True, estimate(sample, law, estimator)
            require(first == estimate(sample, law, estimator), "it gives one sample two answers")
            require(
                abs(first - 2.5) <= tolerance * 2.5,
                f"on {support!r}, draws with the exponent 2.5 gave {first:.4g}",
            )
            best = estimate(sample, law, registry.estimator("ml"))
            require(
                not is_likelihood(estimator) or abs(first - best) < 1e-6,
                f"it claims maximum_likelihood, but gives {first:.8g} where that is {best:.8g}",
            )
        require(answered, "it declined every kind of support")


@quiet
def check_family(family: Family, *, xmin: float = 1.0, xmax: float = 1000.0) -> None:
    """Check that a family can be fitted, and is found again in its own draws.

    Parameters
    ----------
    family
        The plugin object.
    xmin, xmax
        The range to check on.

    Examples
    --------
    >>> rplfit.testing.check_family(rplfit.Window())
    Traceback (most recent call last):
    AssertionError: the family 'window' does not conform: it has no method log_density()
    """
    with checking("family", family):
        rng = np.random.default_rng(0)
        # Any family has some best fit to this tail, which bends from one slope to another.
        x = xmin + (xmax / xmin) ** 0.3 * xmin * rng.pareto(1.5, 20_000)
        data = Sample.from_sorted(np.sort(x[x < xmax]))
        bins = Bins(log_grid(float(xmin), float(xmax), 24))
        for support in Interval(xmin, xmax), Atoms(bins.edges), bins:
            settings = make_settings(Given(support), family=family)
            placed = data.moved(support.nearest_ends(data.values)) if support.size == 25 else data
            first = solve(placed, settings)
            parameters, sizes = first.model.parameters, bins.edges
            if not first.estimate.at_bound:
                logs = family.log_density(sizes, **parameters)
                alone = [family.log_density(sizes[[i]], **parameters)[0] for i in range(sizes.size)]
                require(
                    np.allclose(logs, alone), "log_density() at one x must not depend on the others"
                )
                gaps = (logs - first.model.log_shape(sizes))[np.isfinite(logs)]
                require(
                    np.ptp(gaps) < 1e-6 * (1 + np.abs(gaps).max()),
                    "its coordinates are not its log_density()",
                )
            sample = draw(first.model, 20_000, rng)
            gain = solve(sample, settings).estimate.loglik - sample.counts @ first.model.pointwise(
                sample
            )
            require(
                -1e-6 < gain < 10 + 2 * len(parameters),
                f"on {support!r}, the fit of its own draws with {parameters} has a log-likelihood "
                f"{gain:.3g} from the true one: give it a better start()",
            )


@quiet
def check_search(search: Search) -> None:
    """Check that a search gives one range within the support, on each kind of support.

    It may decline a kind by raising `RplfitError`.

    Parameters
    ----------
    search
        The plugin object.

    Examples
    --------
    >>> rplfit.testing.check_search(rplfit.LeastKS(high=10))
    """
    with checking("search", search):
        answered, ml = False, registry.estimator("ml")
        for support in supports():
            law = law_on(support)
            sample = drawn(law, 1.8, 200)
            try:
                found = search.find(sample, law, ml)
            except RplfitError:
                continue
            answered = True
            require(np.shape(found) == (2,), f"find() must return (low, high), not {found!r:.60}")
            require(
                tuple(found) == tuple(search.find(sample, law, ml)),
                "it gives one sample two ranges",
            )
            low, high = found
            require(
                support.low <= low < high <= support.high,
                f"on {support!r}, the range {low:g} to {high:g} is empty or reaches outside it",
            )
            require(sample.between(low, high).n > 0, f"on {support!r}, its range holds no data")
        require(answered, "it declined every kind of support")


def check_plugin(plugin: Any, *, xmin: float = 1.0, xmax: float = 1000.0) -> None:
    """Check a plugin module or object: its hooks, its names, and all that it offers.

    Parameters
    ----------
    plugin
        What an entry point names, or what `rplfit.register` takes.
    xmin, xmax
        The range on which its spaces and families are checked.

    Examples
    --------
    >>> class Plugin:
    ...     @rplfit.hookimpl
    ...     def rplfit_searches(self):
    ...         return [rplfit.LeastKS()]
    >>> rplfit.testing.check_plugin(Plugin())  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: the plugin 'Plugin' was not loaded: its search repeats the name 'least-ks', ...
    """
    own, source = registry.Registry(), getattr(plugin, "__name__", type(plugin).__name__)
    try:
        if plugin is not built_in:
            own.add(built_in, "rplfit")
        own.add(plugin, source)
    except RplfitError as error:
        raise AssertionError(str(error)) from error
    checks: dict[str, Callable[[Any], None]] = {
        "sample space": lambda space: check_space(space, xmin=xmin, xmax=xmax),
        "normalizer": check_normalizer,
        "estimator": check_estimator,
        "family": lambda family: check_family(
            family, xmin=xmin if xmin > 0 else 1e-3 * xmax, xmax=xmax
        ),
        "search": check_search,
    }
    for kind, named in own.offers.items():
        for offer in named.values():
            if offer.plugin is plugin:
                checks[kind](offer.item)
