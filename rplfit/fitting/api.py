"""`fit` and `fit_binned`."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

from rplfit.data.dataset import Dataset
from rplfit.data.inputs import as_counts, as_vector
from rplfit.data.inputs.lazy import is_lazy
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, warn
from rplfit.fitting.checks import SEARCHED, warnings_of
from rplfit.fitting.display import as_count
from rplfit.fitting.observations import Observed, observe
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings, make_settings
from rplfit.fitting.solve import Solution, solve
from rplfit.laws.coordinates import Family
from rplfit.laws.estimation import Estimator
from rplfit.laws.law import Normalizer, check_normalised
from rplfit.numerics.arrays import quiet
from rplfit.search.protocol import Search
from rplfit.spaces.space import settle, space_from
from rplfit.spaces.supports import Bins


@quiet
def fit(
    x: Any,
    *,
    counts: Any = None,
    weights: Any = None,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    space: Any = "auto",
    family: str | Family = "power-law",
    search: str | Search | None = None,
    estimator: str | Estimator = "ml",
    normalizer: str | Normalizer | None = None,
    min_expected: float | None = None,
    bounds: str = "data",
    space_settings: Mapping[str, Any] | None = None,
) -> Fit:
    """Fit p(x) ∝ x^−λ, or another family, from ``xmin`` to ``xmax``, for any exponent.

    Parameters
    ----------
    x
        The samples, the values that ``counts`` counts, `Censored` rows, or the result of `read`.
        A Dask array or series is reduced chunk by chunk, and may be larger than memory.
    counts
        How often each value was observed.
    weights
        How much of the population each value stands for. Only their ratios matter.
    xmin
        A number, ``"auto"`` (least KS), ``"clauset"`` (as plfit), or None for the least value.
    xmax
        A number, ``math.inf`` (needs λ > 1), ``"auto"``, or None for the greatest value.
    space
        Which values can occur: a plugin, a support such as `Intervals`, or a list of states.
        ``"auto"`` is ``"integers"`` for whole numbers, and ``"continuous"`` otherwise.
    family
        ``"power-law"``, ``"cutoff"``, ``"shifted"``, ``"lognormal"``, ``"exponential"``,
        ``"stretched-exponential"``, or a plugin.
    search
        `LeastKS`, `Window` or a plugin, to choose the range within ``xmin`` and ``xmax``.
    estimator
        ``"ml"``, ``"grid"``, ``"csn"``, ``"least-squares"``, or a plugin.
    normalizer
        A plugin; by default the one that suits the space.
    min_expected
        Drop the top states, from where a state expects fewer observations than this.
    bounds
        ``"bayes"`` estimates the ends that are left out of a continuous range.
    space_settings
        The parameters of a space that is given by name, as saved settings hold them.

    Returns
    -------
    Fit

    Notes
    -----
    A plugin is given as an object, by its name, or as ``"NAME:key=value,..."``.

    References
    ----------
    R. Hanel, B. Corominas-Murtra, B. Liu and S. Thurner, PLoS ONE 12(2): e0170920 (2017).

    Examples
    --------
    >>> x = rplfit.PowerLaw(0.7, xmax=1000).rvs(5000, rng=1)
    >>> fit = rplfit.fit(x)
    >>> round(fit.exponent, 2), round(fit.stderr, 3)
    (0.7, 0.008)
    """
    settings_for = partial(
        make_settings,
        xmin=xmin,
        xmax=xmax,
        family=family,
        search=search,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
        bounds=bounds,
    )
    if is_lazy(x):
        from rplfit.fitting.chunked import solve_large

        solved = solve_large(x, counts, weights, space, space_settings, settings_for, adapted)
        return announce(build("samples", *solved))
    observed = observe(x, counts, weights, space, space_settings)
    return announce(fit_observed("samples", observed, settings_for(observed.space)))


@quiet
def fit_binned(
    counts: Any,
    edges: Any = None,
    *,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    family: str | Family = "power-law",
    search: str | Search | None = None,
    estimator: str | Estimator = "ml",
    normalizer: str | Normalizer | None = None,
    min_expected: float | None = None,
    **saved: Any,
) -> Fit:
    """Fit the continuous law to a histogram, in which bin i holds edges[i] ≤ x < edges[i + 1].

    Parameters
    ----------
    counts
        The count of each bin, or a data set of bins from `read`.
    edges
        One more than there are counts. The last may be ``math.inf``.
    xmin, xmax
        As for `fit`. Only whole bins between them are fitted.
    family, search, estimator, normalizer, min_expected
        As for `fit`.
    **saved
        The other keys of a result's saved settings, which have no choices here.

    Returns
    -------
    Fit

    Examples
    --------
    >>> round(rplfit.fit_binned([500, 300, 100, 80], [1, 2, 5, 10, 50]).exponent, 6)
    2.0
    """
    check_saved("fit_binned", saved, "bins")
    observed = observe_bins(counts, edges)
    settings = make_settings(
        observed.space,
        xmin=xmin,
        xmax=xmax,
        family=family,
        search=search,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
    )
    return announce(fit_observed("bins", observed, settings))


def observe_bins(counts: Any, edges: Any) -> Observed:
    """Check a histogram."""
    whole_ranges = isinstance(counts, Dataset) and counts.whole_ranges
    if isinstance(counts, Dataset) and counts.kind == "bins" and edges is None:
        edges, counts = counts.table()
    if edges is None:
        raise RplfitError("the edges are missing: call fit_binned(counts, edges)")
    counts, edges = as_counts(counts, "counts"), as_vector(edges, "edges")
    if edges.size != counts.size + 1:
        raise RplfitError(
            f"{counts.size} counts need {counts.size + 1} edges, not {edges.size}: "
            "pass the bins' edges, not their centres"
        )
    if not (edges[1:] > edges[:-1]).all():
        raise RplfitError("the edges must be numbers in rising order, with none repeated")
    usable = edges[:-1] > 0
    data = Sample.from_table(edges[:-1][usable], counts[usable])
    if data.n == 0:
        raise RplfitError(
            "there is nothing to fit: no bin that starts above 0 holds any counts", code="no-data"
        )
    space = space_from(Bins(edges[edges > 0]))
    unusable = {"not positive": float(counts[~usable].sum())}
    return Observed(data, space, unusable, whole_ranges=whole_ranges)


def check_saved(function: str, saved: Mapping[str, Any], *spaces: str) -> None:
    """Allow the keys of saved settings that a function with a space of its own does not use."""
    allowed = {"space": spaces, "bounds": ("data",)}
    for key, value in saved.items():
        if key != "space_settings" and not (
            isinstance(value, str) and value in allowed.get(key, ())
        ):
            raise TypeError(f"{function}() got an unexpected keyword argument {key!r}")


def adapted(settings: Settings, observed: Observed) -> Settings:
    """The settings for this data: its space, settled, and the limits in the data's precision."""
    data, xmin, xmax, space = observed.data, settings.xmin, settings.xmax, observed.space
    if isinstance(xmin, float):
        xmin = min(xmin, observed.limit(xmin))
        xmin -= 0.5 if observed.whole_ranges and xmin.is_integer() and xmin > 0 else 0
    if isinstance(xmax, float):
        xmax = max(xmax, observed.limit(xmax))
        xmax += 0.5 if observed.whole_ranges and xmax.is_integer() else 0
    if (xmin, xmax) != (settings.xmin, settings.xmax) or space is not settings.space:
        settings = dataclasses.replace(settings, space=space, xmin=xmin, xmax=xmax)
    if not hasattr(space, "settled"):
        return settings
    in_range = data.between(*settings.limits(data))
    return dataclasses.replace(settings, space=settle(space, in_range if in_range.n else data))


def fit_observed(kind: str, observed: Observed, settings: Settings) -> Fit:
    """Fit, without issuing the result's warnings."""
    return build(kind, observed, solve(observed.data, adapted(settings, observed)))


def _left_out(solution: Solution) -> dict[str, float]:
    """The usable observations that were not fitted, by reason."""
    data, eligible = solution.data, solution.eligible
    whole, found = solution.eligible_law.support, solution.model.support
    if solution.sample.size == data.size:
        return {}
    below = data.size_below(whole.lowest_placed, whole.discrete)
    below += eligible.size_below(found.low, found.discrete)
    low, high = solution.settings.limits(data)
    across = data.size_across(min(low, whole.low), max(high, whole.high), whole.discrete)
    across += eligible.size_across(found.low, found.high, found.discrete)
    gap = 0.0 if whole.discrete else whole.select(data).size - eligible.size
    return {
        "below xmin": below,
        "above xmax": data.size - below - solution.sample.size - solution.cut - across - gap,
        "beyond the cut-off": solution.cut,
        "across an end": across,
        "in a gap": gap,
    }


def build(kind: str, observed: Observed, solution: Solution) -> Fit:
    """The result, with its warnings."""
    estimate, settings, law = solution.estimate, solution.settings, solution.law
    sample, model = estimate.sample, estimate.model
    exponent = model.parameters.get("exponent", float("nan"))
    check_normalised(law, max(1.5, law.least_exponent + 1))
    counted = {**observed.unusable, **_left_out(solution)}
    exact = not any(n % 1 for n in counted.values()) or solution.data.whole_counts()
    rounding = 0 if exact else 1e-12 * solution.data.size
    left_out = {reason: as_count(n) for reason, n in counted.items() if n > rounding}
    ks = estimate.ks
    return Fit(
        exponent=exponent,
        stderr=estimate.stderrs.get("exponent", float("nan")) if estimate.likelihood else None,
        ks=ks,
        loglik=estimate.loglik,
        n=as_count(sample.size),
        xmin=model.support.low,
        xmax=model.support.high,
        kind=kind,
        space=settings.space.name,
        normalizer=law.normalizer.name,
        estimator=settings.estimator.name,
        warnings=(*observed.warnings, *warnings_of(solution, observed, left_out, ks)),
        check=None,
        _left_out=tuple(left_out.items()),
        _solution=solution,
    )


def announce(result: Fit) -> Fit:
    """Issue a fit's warnings. The one about the search waits until the interval is asked for."""
    warn(text for text in result.warnings if text.code != SEARCHED)
    return result
