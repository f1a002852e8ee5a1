"""`fit` and `fit_binned`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rplfit.data.arguments import as_counts, as_vector, limits_in_unit, unit_of
from rplfit.data.columns import columns_of
from rplfit.data.dataset import Dataset
from rplfit.data.lazy import is_lazy
from rplfit.data.pairing import is_column
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.checks import SEARCHED, warnings_of
from rplfit.fitting.display import as_count
from rplfit.fitting.observations import Observed, adapted, observe, space_asked_for
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings, make_settings
from rplfit.fitting.solve import Solution, solve
from rplfit.laws.coordinates import Family
from rplfit.laws.estimators import Estimator
from rplfit.laws.law import Normalizer, check_normalised
from rplfit.messages import option
from rplfit.numerics.arrays import quiet
from rplfit.search.ranges import Search
from rplfit.spaces.space import space_from
from rplfit.spaces.supports import Bins


@quiet
def fit(
    x: Any,
    *,
    counts: Any = None,
    weights: Any = None,
    cluster: Any = None,
    serial: bool = False,
    xmin: Any = None,
    xmax: Any = None,
    space: Any = "auto",
    family: str | Family = "power-law",
    fixed: Mapping[str, float] | None = None,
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
    cluster
        Each row's label. Rows with one label, such as a site, may depend on each other.
    serial
        Whether the rows are in time order, and may depend on those near them. This and ``cluster``
        change errors, intervals, tests and resampling, but never the estimate.
    xmin
        A number, ``"auto"`` (least KS), ``"clauset"`` (as plfit), None for the least value, or a
        column with each row's own limit.
    xmax
        A number, ``math.inf`` (needs λ > 1), ``"auto"``, None for the greatest value, or a column.
    space
        Which values can occur: a plugin, a support such as `Intervals`, or a list of states.
        ``"auto"`` is ``"integers"`` for whole numbers, and ``"continuous"`` otherwise.
    family
        ``"power-law"``, ``"cutoff"``, ``"shifted"``, ``"lognormal"``, ``"exponential"``,
        ``"stretched-exponential"``, ``"broken-power-law"``, or a plugin.
    fixed
        Parameters that are not to be estimated, as in ``{"exponent": 1.5}``.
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
        fixed=fixed,
    )
    chosen = space_asked_for(space, space_settings)
    if is_lazy(x) and not (
        serial or weights is not None or cluster is not None or is_column(xmin) or is_column(xmax)
    ):
        from rplfit.fitting.chunked import solve_chunked

        limits = limits_in_unit(unit_of(x), {"xmin": xmin, "xmax": xmax})
        found = solve_chunked(x, counts, chosen, partial(settings_for, **limits))
        return announce(build("samples", *found))
    columns = columns_of(
        x, counts=counts, weights=weights, cluster=cluster, serial=serial, xmin=xmin, xmax=xmax
    )
    observed, own_limits, limits = observe(columns, chosen), columns.own_limits, columns.limits
    del columns  # if the values were counted, this frees them
    settings = settings_for(observed.space, own_limits=own_limits, **limits)
    return announce(fit_observed("samples", observed, settings))


@quiet
def fit_binned(
    counts: Any,
    edges: Any = None,
    *,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    family: str | Family = "power-law",
    fixed: Mapping[str, float] | None = None,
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
    family, fixed, search, estimator, normalizer, min_expected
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
        fixed=fixed,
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
    return Observed(data, space, unusable, counted=True, whole_ranges=whole_ranges)


def check_saved(function: str, saved: Mapping[str, Any], *spaces: str) -> None:
    """Allow the keys of saved settings that a function with a space of its own does not use."""
    neutral = {"space": (*spaces, "auto"), "bounds": ("data",), "serial": (False,)}
    for key, value in saved.items():
        if key not in (*neutral, "space_settings", "weights", "cluster"):
            raise TypeError(f"{function}() got an unexpected keyword argument {key!r}")
        is_neutral = isinstance(value, str | bool) and value in neutral.get(key, ())
        if not (is_neutral or value is None or key == "space_settings"):
            other = "each bin as a row of rplfit.Censored(lower, upper), with counts="
            if function != "fit_binned":
                other = "the values themselves"
            raise UnsupportedError(
                f"{function} takes no {option(key, ...)}: leave it out, or give it to rplfit.fit, "
                f"with {other}"
            )


def fit_observed(kind: str, observed: Observed, settings: Settings) -> Fit:
    """Fit, without issuing the result's warnings."""
    return build(kind, observed, solve(observed.data, adapted(settings, observed)))


def _left_out(solution: Solution) -> dict[str, float]:
    """The usable observations that were not fitted, by reason."""
    data, eligible = solution.data, solution.eligible
    whole, found = solution.eligible_law.support, solution.support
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
    if not law.usual:
        check_normalised(law, max(1.5, law.least_exponent + 1))
    counted = dict(observed.unusable)
    if (upper := observed.from_zero[0]).size:
        across = observed.from_zero[1][upper + model.support.step > model.support.low].sum()
        counted["not positive"] -= float(across)
        counted["across an end"] = float(across)
    for reason, count in _left_out(solution).items():
        if count:
            counted[reason] = counted.get(reason, 0) + count
    exact = not observed.counted or solution.data.whole_counts()
    rounding = 0 if exact else 1e-12 * solution.data.size
    left_out = {reason: as_count(n) for reason, n in counted.items() if n > rounding}
    ks = estimate.ks
    return Fit._of(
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
