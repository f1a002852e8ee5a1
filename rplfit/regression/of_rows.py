"""The regression by the likelihood of all rows."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from rplfit.data.columns import Columns
from rplfit.data.distance import mass_below
from rplfit.data.rows import Rows
from rplfit.errors import UnsupportedError
from rplfit.fitting.api import fit_observed
from rplfit.fitting.checks import POOR_FIT, is_arranged, of_runs
from rplfit.fitting.observations import Observed
from rplfit.fitting.result import solution_of
from rplfit.fitting.settings import Settings
from rplfit.groups.spread import Line
from rplfit.laws.coordinates import is_pure
from rplfit.laws.estimators import is_default
from rplfit.messages import XMAX, XMIN, Message, option
from rplfit.numerics.arrays import Floats, Indices
from rplfit.regression import errors
from rplfit.regression.covariates import Covariates
from rplfit.regression.fitted import Design, FittedLine, Points
from rplfit.regression.likelihood import RowLikelihood, Terms
from rplfit.regression.result import Regression

#: The most points in a plot of rows: of a covariate's own values, and of bins of them.
_MOST_VALUES, _MOST_BINS = 40, 12
#: The most rows that the checks of the fit read.
_MOST_CHECKED = 20_000


def require_suitable(settings: Settings) -> None:
    """Refuse what holds only for one exponent at a time."""
    other = f"{option('by', ...)}, with covariates that are constant in each group"
    if settings.search or settings.min_expected or settings.bounds == "bayes":
        raise UnsupportedError(
            "rows with different exponents have no one law whose range could be found: give "
            f"{XMIN} and {XMAX} as numbers or columns, or find each group's range, by {other}"
        )
    if not (is_pure(settings.family) and is_default(settings.estimator)) or settings.normalizer:
        raise UnsupportedError(
            "the rows' likelihood is that of the pure power law: for another family, estimator or "
            f"normalizer, use {other}"
        )


def number_rows(columns: Columns, groups: Indices | None) -> None:
    """Make the rows remember their covariates. Groups are clusters, unless there are others."""
    columns.numbers = np.arange(len(columns))
    if groups is not None and columns.cluster is None:
        columns.cluster, columns.serial = groups, False


def regress_rows(
    observed: Observed,
    settings: Settings,
    covariates: Covariates,
    groups: Indices | None,
    left_out: Mapping[str, float],
    notes: tuple[Message, ...],
) -> Regression:
    """Start from the fit of one exponent to all rows, which settles the range and checks them."""
    pooled = fit_observed("samples", observed, settings)
    solution = solution_of(pooled)
    sample = solution.sample
    assert isinstance(sample, Rows)
    rows = sample.columns
    design = Design(covariates.take(rows["numbers"]), "rows")
    likelihood = RowLikelihood(solution.support, rows)
    start = np.full(sample.lower.size, pooled.exponent)
    moves, terms = likelihood.maximum(design.columns, start)
    exponents = start + design.columns @ moves
    moves[0] += pooled.exponent / design.columns[0, 0]
    total = likelihood.information(design.columns, terms)
    covariance = errors.of_rows(rows, design.columns, terms, total)

    points: Points = partial(_bins, likelihood, exponents, terms)
    scatter = None
    if groups is not None:
        own = np.unique(groups[rows["numbers"]], return_inverse=True)[1]
        points, scatter = _of_groups(likelihood, exponents, terms, own)
    checks = [text for text in pooled.warnings if text.code not in (POOR_FIT, "runs")]
    checks += _of_line(likelihood, exponents, terms, sample)
    line = FittedLine(design, moves, covariance, points, scatter)
    return line.result([pooled], None, sample.described(), left_out, (*notes, *checks))


def _means(likelihood: RowLikelihood, column: Floats, groups: Indices) -> Floats:
    return np.bincount(groups, likelihood.masses * column) / np.bincount(groups, likelihood.masses)


def _bins(
    likelihood: RowLikelihood, exponents: Floats, terms: Terms, column: Floats, numeric: bool
) -> tuple[Floats, Floats, Floats]:
    """Points for each value of a covariate, or for bins of them. Dependent rows get no errors."""
    some = column[:: max(column.size // _MOST_CHECKED, 1)]
    edges = np.unique(some if numeric else column)
    if numeric and edges.size > _MOST_VALUES:
        count = min(max(column.size // 30, 2), _MOST_BINS)
        edges = np.unique(np.quantile(some, np.arange(count) / count, method="lower"))
    bins = edges[1:].searchsorted(column, "right")
    offsets, variances = likelihood.offsets(exponents, terms, bins)
    if "cluster" in likelihood.rows or "time" in likelihood.rows:
        variances[:] = math.nan
    return _means(likelihood, column, bins), offsets, np.sqrt(variances)


def _of_groups(
    likelihood: RowLikelihood, exponents: Floats, terms: Terms, groups: Indices
) -> tuple[Points, Line | None]:
    """A point for each group, and how far the groups scatter about the line."""
    offsets, variances = likelihood.offsets(exponents, terms, groups)

    def points(column: Floats, numeric: bool) -> tuple[Floats, Floats, Floats]:
        if not numeric:
            return _bins(likelihood, exponents, terms, column, numeric)
        return _means(likelihood, column, groups), offsets, np.sqrt(variances)

    known = variances > 0
    if known.sum() < 2:
        return points, None
    line = Line(np.ones((known.sum(), 1)), offsets[known], variances[known], 0.0)
    return points, line.with_best_spread()


def _of_line(
    likelihood: RowLikelihood, exponents: Floats, terms: Terms, sample: Rows
) -> Iterator[Message]:
    """The warnings of runs and of a poor fit, with each row held against its own law."""
    numbers: Any = sample.numbers
    if not sample.dependent and sample.size == numbers.size >= 30:
        first = np.flatnonzero(numbers < numbers.min() + _MOST_CHECKED)
        first = first[numbers[first].argsort()]
        scores = terms.scores[first] / np.sqrt(abs(terms.information[first]))
        correlation = float(scores[1:] @ scores[:-1] / (scores @ scores))
        if correlation > max(4 / math.sqrt(first.size), 0.1) and not is_arranged(
            sample.lower[first]
        ):
            yield of_runs(correlation)
    some = slice(None, None, max(numbers.size // _MOST_CHECKED, 1))
    if sample.size > numbers.size or sample.weighted:
        some = slice(None)
    part = likelihood.part(some)
    above, own = part.shares_above(exponents[some])
    shares = np.linspace(0, 1, 201)
    seen = mass_below(1 - above, 1 - above + own, part.masses)(shares) / part.masses.sum()
    ks, size = float(abs(seen - shares).max()), sample.effective_size
    if sample.dependent:  # a few clusters or episodes may be all that the rows amount to
        size = min(size, 100)
    if ks > max(0.05, 2.5 / math.sqrt(size)):
        yield Message(
            f"the power law fits poorly even with an exponent for each row (KS {ks:.2g}, far "
            "beyond chance), so the line means little: look at the plots of some groups, and "
            f"raise {XMIN}",
            POOR_FIT,
        )
