"""The regression of the groups' own exponents."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.columns import Columns
from rplfit.data.labels import Grouping
from rplfit.errors import RplfitError
from rplfit.fitting.result import solution_of
from rplfit.fitting.settings import Settings
from rplfit.groups.api import fit_each
from rplfit.groups.exponents import require_comparable, usable_exponents
from rplfit.groups.spread import line_through
from rplfit.groups.warnings import listed
from rplfit.messages import Message, option
from rplfit.numerics.arrays import Floats, Indices
from rplfit.regression import errors
from rplfit.regression.covariates import Covariates, parameter_names
from rplfit.regression.fitted import Design, FittedLine
from rplfit.regression.result import Regression
from rplfit.spaces.space import SampleSpace


def first_rows(groups: Grouping) -> Indices:
    """A row of each group."""
    rows = np.zeros(len(groups.labels), dtype=np.intp)
    rows[groups.codes] = np.arange(groups.codes.size)
    return rows


def is_constant(covariates: Covariates, groups: Grouping) -> bool:
    """Whether each group has one value of every covariate."""
    return bool((covariates.values == covariates.values[first_rows(groups)[groups.codes]]).all())


def joined_clusters(groups: Indices, cluster: Indices) -> Any:
    """For each group, a number that it shares with the groups with which it shares a cluster."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = groups.max() + 1
    links = np.ones(groups.size, dtype=bool), (groups, count + cluster)
    size = count + cluster.max() + 1
    return connected_components(coo_array(links, shape=(size, size)), directed=False)[1][:count]


def regress_groups(
    columns: Columns,
    groups: Grouping,
    covariates: Covariates,
    how: tuple[SampleSpace | None, Settings, Any, bool],
    left_out: Mapping[str, float],
    notes: tuple[Message, ...],
) -> Regression:
    """``how`` has the other arguments of `fit_each`."""
    sites = None
    if columns.cluster is not None:
        sites = joined_clusters(groups.codes, columns.cluster)
        pairs = np.unique(columns.cluster * len(groups.labels) + groups.codes)
        if np.bincount(pairs % len(groups.labels)).min() < 2:
            # Such a group has no error by clusters. What its rows share goes into the spread.
            columns.cluster = None
    fits = fit_each(columns, groups, *how)
    needed = len(parameter_names(covariates.levels)) + 1
    usable = {}
    if fits:
        require_comparable(fits)
        usable = usable_exponents(fits)
    if len(usable) < needed:
        reason = f" ({next(iter(fits.failed.values())).marked})" if fits.failed else ""
        raise RplfitError(
            f"{len(usable)} groups have an exponent with an error{reason}, and this line needs "
            f"{needed} or more: use fewer covariates, or leave {option('by', ...)} out to fit the "
            "rows",
            code="too-few-fits",
        )
    place_of = {label: place for place, label in enumerate(groups.labels)}
    places = np.array([place_of[label] for label in usable])
    design = Design(covariates.take(first_rows(groups)[places]), "groups")
    values, stderrs = np.transpose(list(usable.values()))
    line = line_through([solution_of(fits[k]) for k in usable], values, stderrs, design.columns)
    size = sum(fits[label].n for label in usable)
    described, covariance = f"{show(size)} observations, in {len(usable)} groups", line.covariance
    if sites is not None and (count := np.unique(sites[places]).size) < len(usable):
        scores = line.weights * line.residuals
        covariance = errors.of_clusters(sites[places], design.columns, scores, line.weights)
        described += f", in {count} clusters"
    if (corrections := values - [fits[label].exponent for label in usable]).any():
        doubt = line.shared_error(corrections)
        covariance = covariance._replace(matrix=covariance.matrix + np.outer(doubt, doubt))

    def points(column: Floats, numeric: bool) -> tuple[Floats, Floats, Floats]:
        return column, values - design.columns @ line.coefficients, stderrs

    notes += tuple(fits._shown_warnings())
    if unused := [label for label in fits if label not in usable]:
        text = f"the line leaves out the groups whose exponent has no error: {listed(unused)}"
        notes += (Message(text, "not-tested"),)
    sizes = np.bincount(groups.codes, columns.counts, len(groups.labels))
    lost = math.fsum(sizes) - math.fsum(sizes[places])
    fitted = FittedLine(design, line.coefficients, covariance, points, line)
    left_out = {**left_out, "in a group without a fit": lost}
    return fitted.result([fits[label] for label in usable], fits, described, left_out, notes)
