"""`regress`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.columns import Columns, columns_of
from rplfit.data.dataset import Dataset
from rplfit.data.labels import Grouping
from rplfit.errors import RplfitError, UnsupportedError, no_warnings, warn
from rplfit.fitting.observations import observe, space_asked_for
from rplfit.fitting.settings import make_settings
from rplfit.groups.api import groups_in
from rplfit.groups.warnings import of_labels
from rplfit.laws.coordinates import Family
from rplfit.laws.estimators import Estimator
from rplfit.laws.law import Normalizer
from rplfit.messages import Message, call
from rplfit.numerics.arrays import all_whole, quiet
from rplfit.regression.covariates import Covariates, covariates_of
from rplfit.regression.of_groups import is_constant, joined_clusters, regress_groups
from rplfit.regression.of_rows import number_rows, regress_rows, require_suitable
from rplfit.regression.result import Regression
from rplfit.search.ranges import Search
from rplfit.spaces.space import space_from


@quiet
def regress(
    x: Any,
    covariates: Any = None,
    by: Any = None,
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
    executor: Any = None,
    progress: bool = False,
) -> Regression:
    """Fit the exponent as λ = intercept + covariates · slopes.

    Parameters
    ----------
    x
        The data, in any form that `fit` takes.
    covariates
        A DataFrame or a dict of columns, with an entry for each row. A column of text or categories
        gets a slope for each level but the first, named like ``site[north]``. A row with a missing
        covariate is left out. A data set from ``read(file, covariates=...)`` has its own.
    by
        Each row's group, as for `fit_groups`. If the covariates are constant in each group, every
        group is fitted, and the line goes through their exponents. If not, the groups are clusters
        of rows. Either way, the errors allow for groups that scatter about the line.
    counts, weights, cluster, serial, xmin, xmax, space, space_settings
        As for `fit`. A cluster may hold several groups.
    family, fixed, search, estimator, normalizer, min_expected, bounds
        As for `fit`, where every group is fitted. The same goes for a searched xmin or xmax.
    executor, progress
        As for `fit_groups`.

    Returns
    -------
    Regression
        With the dicts ``parameters``, ``stderrs`` and ``pvalues``, the number ``between_sd``, and
        the methods ``confidence_interval``, ``predict``, ``table``, ``plot`` and ``to_dict``.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> depth = rng.uniform(0, 10, 20_000)
    >>> x = rng.random(20_000) ** (-1 / (1 + 0.1 * depth))
    >>> line = rplfit.regress(x, {"depth": depth}, xmin=1, xmax=math.inf)
    >>> {name: round(value, 1) for name, value in line.parameters.items()}
    {'intercept': 2.0, 'depth': 0.1}
    """
    more = {"counts": counts, "weights": weights, "cluster": cluster, "xmin": xmin, "xmax": xmax}
    columns = columns_of(x, by=by, covariates=covariates, serial=serial, **more)
    chosen = space_asked_for(space, space_settings)
    settings = make_settings(
        chosen or space_from("continuous"),
        xmin=columns.limits.get("xmin", xmin),
        xmax=columns.limits.get("xmax", xmax),
        family=family,
        search=search,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
        bounds=bounds,
        fixed=fixed,
        own_limits=columns.own_limits,
    )
    if "exponent" in settings.fixed:
        raise UnsupportedError("a fixed exponent cannot change with covariates: leave it free")
    known = covariates_of(
        _own(x, covariates) if isinstance(x, Dataset) else columns.covariates, len(columns)
    )
    grouped = by is not None or (isinstance(x, Dataset) and x.by)
    groups = groups_in(x, columns.by, len(columns)) if grouped else None
    columns, known, groups, left_out, notes = _complete(columns, known, groups)

    with no_warnings():
        if groups is not None and is_constant(known, groups):
            values = columns.x.values
            if chosen is None and not all_whole(values[np.isfinite(values)]):
                chosen = settings.space  # a small group may be all whole numbers by chance
            how = chosen, settings, executor, progress
            result = regress_groups(columns, groups, known, how, left_out, notes)
        else:
            require_suitable(settings)
            codes = None if groups is None else groups.codes
            if codes is not None and columns.cluster is not None:
                columns.cluster = joined_clusters(codes, columns.cluster)[codes]
            number_rows(columns, codes)
            observed = observe(columns, chosen)
            settings = replace(settings, space=observed.space)
            result = regress_rows(observed, settings, known, codes, left_out, notes)
    warn(result.warnings)
    return result


def _own(data: Dataset, names: Any) -> Mapping[str, Any]:
    """The covariates that were read from a file, or those of them that are named."""
    own = data.covariates or {}
    names = [names] if isinstance(names, str) else list(own) if names is None else names
    if not (own and isinstance(names, list | tuple) and all(str(name) in own for name in names)):
        raise RplfitError(
            "the rows of a data set may be reordered or left out, so it must hold its own "
            f"covariates: name their columns in {call('rplfit.read(covariates=...)', 'covariate')}"
        )
    return {name: own[name] for name in names}


def _complete(
    columns: Columns, covariates: Covariates, groups: Grouping | None
) -> tuple[Columns, Covariates, Grouping | None, dict[str, float], tuple[Message, ...]]:
    """The rows that have every covariate and label; the counts of the others; and the warnings."""
    keep, counts = covariates.complete, columns.counts
    counts = np.ones(len(columns)) if counts is None else counts
    left_out, notes = {"with a missing covariate": float(counts[~keep].sum())}, []
    if not keep.all():
        text = f"rows with a missing covariate were left out: {show(counts[~keep].sum())} of them"
        notes.append(Message(text, "left-out"))
    if groups is not None:
        labelled = groups.codes >= 0
        if columns.cluster is not None:
            labelled &= columns.cluster >= 0
        left_out["with a missing label"] = float(counts[keep & ~labelled].sum())
        groups = replace(groups, codes=np.where(labelled, groups.codes, -1))
        notes += of_labels(groups, counts)
        keep &= labelled
    if not keep.any():
        raise RplfitError("there is nothing to fit: every row lacks a covariate", code="no-data")
    if keep.all() and groups is None:
        return columns, covariates, None, left_out, tuple(notes)
    kept = columns.take(keep)
    kept.missing, notes = columns.missing, [*columns.x.warnings, *notes]
    if groups is not None:
        present, codes = np.unique(groups.codes[keep], return_inverse=True)
        groups = Grouping(groups.names, [groups.labels[place] for place in present], codes)
    return kept, covariates.take(keep), groups, left_out, tuple(notes)
