"""`fit_groups`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rplfit import parallel
from rplfit.data.columns import Columns, columns_of
from rplfit.data.dataset import Dataset
from rplfit.data.labels import Grouping, grouping, without_blanks
from rplfit.errors import PluginError, RplfitError, UnsupportedError, warn
from rplfit.fitting.api import build
from rplfit.fitting.checks import SEARCHED
from rplfit.fitting.observations import Observed, adapted, observe, space_asked_for
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings, make_settings
from rplfit.fitting.solve import Solution, solve
from rplfit.groups.result import GroupFits
from rplfit.groups.warnings import of_labels
from rplfit.laws.coordinates import Family, is_pure
from rplfit.laws.estimators import Estimator
from rplfit.laws.law import Normalizer
from rplfit.messages import call
from rplfit.numerics.arrays import Indices, blocks, quiet
from rplfit.plugins import registry
from rplfit.search.ranges import Search
from rplfit.spaces.space import SampleSpace, space_from

#: Groups of fewer rows than this are fitted this many at a time.
_PIECE_ROWS, _PIECE_GROUPS = 1000, 200


def groups_of(data: Dataset, by: Any = None) -> Grouping:
    """The groups of a file's rows: by the columns that were read, or by those that ``by`` names."""
    names = [by] if isinstance(by, str) else list(data.by or ()) if by is None else by
    named = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if not (data.by and named and set(names) <= set(data.by)):
        known = f" (it has {', '.join(map(repr, data.by))})" if data.by else ""
        raise RplfitError(
            "the rows of a data set may be reordered or left out, so it must hold its own labels"
            f"{known}: name their column in {call('rplfit.read(by=...)', 'by')}"
        )
    columns = {name: without_blanks(data.by[name]) for name in names}
    return grouping(columns, len(data.table()[0]))


def parts(data: Dataset, groups: Grouping) -> Iterator[Dataset]:
    """Each group's rows."""
    order, starts = groups.runs()
    columns = {
        name: column
        for name in ("_values", "_counts", "upper", "weights")
        if (column := getattr(data, name)) is not None
    }
    for start, stop in pairwise(starts.tolist()):
        rows = order[start:stop]
        yield replace(data, by=None, missing=0, **{k: v[rows] for k, v in columns.items()})


@quiet
def fit_groups(
    x: Any,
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
) -> GroupFits:
    """Fit each group of the data, as `fit` would fit it alone.

    A group that cannot be fitted is recorded in ``failed``, and stops no other. The groups'
    warnings are gathered into one for each code.

    Parameters
    ----------
    x
        The data of all groups, in any form that `fit` takes.
    by
        Each row's label. For several key columns, pass a list or dict of columns, or a DataFrame;
        the labels are then tuples. A row whose label is missing is left out. A data set from
        ``read(file, by=...)`` has its own labels.
    counts, weights, cluster
        One for each row, as for `fit`.
    serial, fixed, space_settings
        As for `fit`.
    xmin, xmax, space, family, search, estimator, normalizer, min_expected, bounds
        As for `fit`. What is searched or taken from the data is found for each group separately.
    executor
        A `concurrent.futures` executor or a Dask client, to fit the groups on.
    progress
        Show a progress bar.

    Returns
    -------
    GroupFits
        A mapping from label to `Fit`, in the order of the labels.

    Examples
    --------
    >>> x = np.append(rplfit.PowerLaw(2).rvs(4000, rng=0), rplfit.PowerLaw(3).rvs(4000, rng=1))
    >>> fits = rplfit.fit_groups(x, by=np.repeat(["north", "south"], 4000), xmin=1, xmax=math.inf)
    >>> {site: round(fit.exponent, 1) for site, fit in fits.items()}
    {'north': 2.0, 'south': 3.0}
    """
    columns = columns_of(
        x,
        by=by,
        counts=counts,
        weights=weights,
        cluster=cluster,
        serial=serial,
        xmin=xmin,
        xmax=xmax,
    )
    groups, chosen = groups_in(x, columns.by, len(columns)), space_asked_for(space, space_settings)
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
    return fit_each(columns, groups, chosen, settings, executor, progress)


def groups_in(x: Any, by: Any, size: int) -> Grouping:
    """The groups of the data's rows, from ``by`` as users pass it."""
    if isinstance(x, Dataset):
        return groups_of(x, by)
    if by is None or isinstance(by, str):
        raise RplfitError(
            "by= must hold one label for each value: pass the column itself, as in "
            'fit_groups(table["size"], by=table["site"])'
        )
    return grouping(by, size)


def fit_each(
    columns: Columns,
    groups: Grouping,
    space: SampleSpace | None,
    settings: Settings,
    executor: Any = None,
    progress: bool = False,
) -> GroupFits:
    """Fit each group's rows. Without a ``space``, each group gets the one that suits it."""
    spaces = [space] if space else registry.own_objects("sample space").values()
    by_space = {each.name: replace(settings, space=each) for each in spaces}
    order, starts = groups.runs()
    count, size = len(groups.labels), 1
    if is_pure(settings.family) and len(columns) < _PIECE_ROWS * count:
        size = min(_PIECE_GROUPS, math.ceil(count / (8 * parallel.count_workers(executor))))
    edges = [starts[block.start : block.stop + 1] for block in blocks(count, size)]
    pieces = [(columns.take(order[own[0] : own[-1]]), own - own[0]) for own in edges]
    done = parallel.run(
        _fit_piece, (space, by_space), pieces, executor, progress=progress, fits=count
    )
    outcomes = [outcome for piece in done for outcome in piece]
    require_usable_options(outcomes)
    notes = *columns.x.warnings, *of_labels(groups, None if columns.counted else columns.counts)
    result = GroupFits._of(groups.names, groups.labels, outcomes, notes)
    warn(text for text in result.warnings if text.code != SEARCHED)
    return result


@quiet
def _fit_piece(
    shared: tuple[SampleSpace | None, dict[str, Settings]], piece: tuple[Columns, Indices]
) -> list[Fit | RplfitError]:
    """Fit as `fit` does. A piece has the rows of some groups, and where each starts.

    Each step is taken for all these groups in turn, which is a fifth quicker.
    """
    (space, by_space), (columns, starts) = shared, piece

    def observed(group: slice) -> Observed:
        rows = columns.take(group)
        rows.x.series, rows.x.values = rows.x.values, rows.x.values.copy()
        return observe(rows, space)

    def solved(rows: Observed) -> tuple[Observed, Solution]:
        return rows, solve(rows.data, adapted(by_space[rows.space.name], rows))

    outcomes: list[Any] = [slice(*ends) for ends in pairwise(starts.tolist())]
    for step in (observed, solved, lambda pair: build("samples", *pair)):
        for place, group in enumerate(outcomes):
            try:
                outcomes[place] = group if isinstance(group, RplfitError) else step(group)
            except RplfitError as error:
                outcomes[place] = error
    return outcomes


def require_usable_options(outcomes: Sequence[Fit | RplfitError]) -> None:
    """Raise if no group could be fitted, and the options or a plugin are to blame."""
    if not any(isinstance(outcome, Fit) for outcome in outcomes):
        for outcome in outcomes:
            if isinstance(outcome, PluginError | UnsupportedError):
                raise outcome
