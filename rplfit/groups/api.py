"""`fit_groups`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rplfit import parallel
from rplfit.data.dataset import Dataset
from rplfit.errors import PluginError, RplfitError, UnsupportedError, warn
from rplfit.fitting.many import fit_many
from rplfit.fitting.observations import Observed, observe
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings, make_settings
from rplfit.data.labels import grouping
from rplfit.groups.result import GroupFits
from rplfit.groups.split import as_dataset, groups_of, observe_groups
from rplfit.groups.warnings import of_labels
from rplfit.laws.coordinates import Family, is_pure
from rplfit.laws.estimation import Estimator
from rplfit.laws.law import Normalizer
from rplfit.messages import Message
from rplfit.numerics.arrays import quiet
from rplfit.search.protocol import Search

#: The most groups, and about the most distinct values, that are fitted in one piece of work.
_PIECE_GROUPS, _PIECE_VALUES = 1024, 100_000


@quiet
def fit_groups(
    x: Any,
    by: Any = None,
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
    counts, weights
        One for each row, as for `fit`.
    xmin, xmax, space, family, search, estimator, normalizer, min_expected, bounds, space_settings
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
    notes: tuple[Message, ...] = ()
    if isinstance(x, Dataset):
        data, whole = x, observe(x, counts, weights, space, space_settings)
        groups = groups_of(data, by)
    else:
        if by is None or isinstance(by, str):
            raise RplfitError(
                "by= must hold one label for each value: pass the column itself, as in "
                'fit_groups(table["size"], by=table["site"])'
            )
        _require_same_order(x, by)
        data, notes = as_dataset(x, counts, weights)
        whole = observe(data, None, None, space, space_settings)
        groups = grouping(by, len(data.table()[0]))
    settings = make_settings(
        whole.space,
        xmin=xmin,
        xmax=xmax,
        family=family,
        search=search,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
        bounds=bounds,
    )
    del whole
    observed = observe_groups(data, groups, space, space_settings)
    outcomes = _fit_all(observed, settings, executor, progress)
    result = GroupFits._of(groups.names, groups.labels, outcomes, (*notes, *of_labels(groups)))
    warn(result._shown_warnings())
    return result


def _require_same_order(x: Any, by: Any) -> None:
    """Rows are paired by position, where pandas would pair them by their index."""
    columns = by.values() if isinstance(by, Mapping) else by if isinstance(by, list) else [by]
    for column, _ in zip(columns, range(100), strict=False):
        if not (hasattr(x, "iloc") and hasattr(column, "iloc")) or x.index.equals(column.index):
            continue
        if len(x) == len(column) and x.index.isin(column.index).all():
            raise RplfitError(
                "x and by have the same index in different orders, and rows are paired by "
                "position: take both from one table, or pass by.loc[x.index]"
            )


def _fit_all(
    observed: Sequence[Observed | RplfitError], settings: Settings, executor: Any, progress: bool
) -> list[Fit | RplfitError]:
    usable = [group for group in observed if isinstance(group, Observed)]
    most = _PIECE_GROUPS if is_pure(settings.family) else 1
    if executor is not None or progress:
        most = min(most, math.ceil(len(usable) / (8 * parallel.count_workers(executor))))
    pieces = list(_pieces(usable, most))
    done = parallel.run(_fit_piece, settings, pieces, executor, progress=progress, fits=len(usable))
    found = [outcome for piece in done for outcome in piece]
    require_usable_options(found)
    remaining = iter(found)
    return [next(remaining) if isinstance(group, Observed) else group for group in observed]


def require_usable_options(outcomes: Sequence[Fit | RplfitError]) -> None:
    """Raise if no group could be fitted, and the options or a plugin are to blame."""
    if not any(isinstance(outcome, Fit) for outcome in outcomes):
        for outcome in outcomes:
            if isinstance(outcome, PluginError | UnsupportedError):
                raise outcome


def _pieces(observed: Sequence[Observed], most: int) -> Iterator[Sequence[Observed]]:
    start, values = 0, 0
    for stop, group in enumerate(observed, 1):
        values += group.data.values.size
        if values >= _PIECE_VALUES or stop - start == most or stop == len(observed):
            yield observed[start:stop]
            start, values = stop, 0


@quiet
def _fit_piece(settings: Settings, piece: Sequence[Observed]) -> list[Fit | RplfitError]:
    try:
        return fit_many("samples", piece, settings)
    except RplfitError as error:
        if len(piece) == 1:
            return [error]
    # What stopped the piece may be the fault of one group only.
    return [outcome for group in piece for outcome in _fit_piece(settings, [group])]
