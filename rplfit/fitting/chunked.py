"""The fit of a Dask collection: solve on its cells, and look again at those that matter."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rplfit.chunked import reduction
from rplfit.chunked.cells import Cells, Trace
from rplfit.chunked.reduction import Reduced, condensed
from rplfit.chunked.source import ChunkReader
from rplfit.data.columns import name_of
from rplfit.data.pairing import in_chunks
from rplfit.data.sample import Sample
from rplfit.data.values import Column, rounding_warnings
from rplfit.errors import NoEstimateError, NoRangeError
from rplfit.fitting.observations import Observed, adapted, space_for
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution, solve
from rplfit.numerics.arrays import Indices
from rplfit.spaces.space import SampleSpace, is_signed, prepare, space_from
from rplfit.spaces.supports import Discrete

_MOST_PASSES = 30


def solve_chunked(
    x: Any,
    counts: Any,
    chosen: SampleSpace | None,
    settings_for: Callable[[SampleSpace], Settings],
) -> tuple[Observed, Solution]:
    """As `observe` and `solve`. The settings are checked before any chunk is computed."""
    settings = settings_for(chosen or space_from("continuous"))
    reader = ChunkReader(partial(prepare, space=chosen), is_signed(chosen))
    chunks = in_chunks([("x", x)] if counts is None else [("x", x), ("counts", counts)])
    low, high = settings.given_limits
    limits = -math.inf if low is None else low, math.inf if high is None else high
    found = Reduced.of(reader, chunks, limits)
    observed = replace(_observed(found, chosen), name=name_of(x), counted=counts is not None)
    settings = adapted(settings, observed)
    if found.layout is None:
        return observed, solve(observed.data, settings)
    solution = _solve_cells(found, settings)
    # The warning about counts that look like weights reads single values, which cells hide.
    return replace(observed, data=solution.data, counted=False), solution


def _observed(found: Reduced, chosen: SampleSpace | None) -> Observed:
    census, table = found.census, found.table
    if found.layout is None:
        data = Sample.from_sorted(table.least, table.counts)
    else:
        data = Cells(table, census.whole)
    reasons = ("missing", "infinite", "not positive")
    unusable = {reason: float(census.unusable[reason]) for reason in reasons}
    known = Column(table.least[~table.inexact], precision=census.precision)
    space = space_for(data, chosen)
    warnings = *census.warnings, *rounding_warnings(census.rounded, "x")
    return Observed(data, space, unusable, warnings, limit=known.limit)


def _solve_cells(found: Reduced, settings: Settings) -> Solution:
    """Pass after pass, until no cell matters, or continuous data has too many that do."""
    passes = 1
    while True:
        trace, whole = Trace(), found.census.whole
        try:
            solution = solve(Cells(found.table, whole, trace=trace), settings)
        except (NoRangeError, NoEstimateError):
            cells = _to_refine(found, found.cells_at(trace.unresolved), found.coarse_cells(), whole)
            if cells.size == 0 or passes == _MOST_PASSES:
                raise
        else:
            for lagged in {False, solution.lagged}:
                solution.sample.distance(solution.model, lagged=lagged)
            unresolved, ends = found.cells_at(trace.unresolved), _ends(found, solution)
            needed = np.union1d(found.cells_at(ends.unresolved), found.coarse_cells())
            cells = _to_refine(found, unresolved, needed, solution.support.discrete)
            if cells.size == 0 or passes == _MOST_PASSES:
                fullest = found.table.counts[np.union1d(unresolved, needed)].max(initial=0)
                return _kept(found, solution, ends, float(fullest / solution.sample.n))
        found, passes = found.refined(cells), passes + 1


def _to_refine(found: Reduced, unresolved: Indices, needed: Indices, exactly: bool) -> Indices:
    if exactly or found.rows_in(unresolved).sum() <= reduction.MAX_RESOLVED:
        return np.union1d(unresolved, needed)
    return needed


def _ends(found: Reduced, solution: Solution) -> Trace:
    """The trace of what a result rests on: its ranges, the edges of its bins, and its distance."""
    trace, table, support = Trace(), found.table, solution.eligible_law.support
    data = Cells(table, found.census.whole, trace=trace)
    data.between(*solution.settings.limits(data))
    eligible = support.place(data)
    if isinstance(support, Discrete) and support.binned:
        data.note(support.index(table.least) != support.index(table.greatest))
        return trace
    sample = solution.support.select(eligible)
    across = list(trace.unresolved)
    for lagged in {False, solution.lagged}:
        sample.distance(solution.model, lagged=lagged)
    return Trace(across, trace.landmarks)


def _kept(found: Reduced, solution: Solution, ends: Trace, resolution: float) -> Solution:
    """The same solution on fewer cells, which have the same range, exponent and distance."""
    table, support = found.table, solution.support
    first, last = table.holding(np.array([support.low, support.high])).tolist()
    top = np.arange(max(table.size - 8, 0), table.size)
    landmarks = np.concatenate([table.holding(values) for values in ends.landmarks] + [top])
    starts = np.empty(0, np.intp)
    if support.binned:
        edges = solution.eligible_law.support.listed()  # type: ignore[attr-defined]
        starts = table.least.searchsorted(edges)
    cells = condensed(table, slice(first, last + 1), landmarks, starts)
    data = Cells(cells, found.census.whole, resolution)
    if support.binned:
        return replace(solution, data=data)
    eligible = solution.eligible_law.support.place(data)
    estimate = replace(solution.estimate, sample=support.select(eligible))  # type: ignore[type-var]
    return replace(solution, data=data, eligible=eligible, estimate=estimate)
