"""Fit what the command has read. The result is always a table of groups, if only of one."""

import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import rplfit
from rplfit.cli.options import chosen_space, fixed_parameters
from rplfit.data.labels import SIMILAR_LABELS
from rplfit.errors import RplfitError
from rplfit.fitting.checks import POOR_FIT
from rplfit.fitting.result import solution_of
from rplfit.groups.warnings import NO_LABEL, of_labels
from rplfit.messages import Message, option

#: What a file holds, or why it could not be read.
Input = rplfit.Dataset | RplfitError
#: The options that are passed on under their own names: to every fit, to one of values, of ranks.
_SHARED = ("xmin", "xmax", "family", "search", "estimator", "normalizer", "min_expected")
_OF_SAMPLES, _OF_RANKS = ("space", "step", "states", "bounds", "serial"), ("method", "kinds")


def fit_inputs(
    inputs: Mapping[str, Input], options: Mapping[str, Any], executor: Any
) -> rplfit.GroupFits:
    """Fit each input, or each of its groups. An input that fails stops no other."""
    found: dict[str, rplfit.GroupFits | RplfitError] = {}
    for name, data in inputs.items():
        if isinstance(data, RplfitError):
            found[name] = data
            continue
        try:
            found[name] = _fit_input(name, data, options, executor)
        except RplfitError as error:
            found[name] = error
    errors = [each for each in found.values() if isinstance(each, RplfitError)]
    if len(errors) == len(found) and len(set(map(str, errors))) == 1:
        raise errors[0]  # there is one input, or most likely an option is at fault
    first = next(iter(found.values()))
    if len(found) == 1 and isinstance(first, rplfit.GroupFits):
        return first
    return _joined(found, options["by"])


def regress_input(inputs: Mapping[str, Input], options: Mapping[str, Any], executor: Any) -> Any:
    """The regression that --covariate asks for."""
    data, *others = inputs.values()
    if others:
        raise RplfitError(f"{option('covariate')} takes one file: join the files into one table")
    if isinstance(data, RplfitError):
        raise data
    function, given = _fitter_for(data, options)
    if function is not rplfit.fit:
        raise RplfitError(f"{option('covariate')} is for a column of values, not for bins or ranks")
    return rplfit.regress(data, executor=executor, progress=sys.stderr.isatty(), **given)


def with_xmin_auto(
    fit: rplfit.Fit, data: rplfit.Dataset, options: Mapping[str, Any]
) -> rplfit.Fit | None:
    """Fit again with xmin searched, if the fit's warning advises that and the search is quick."""
    function, given = _fitter_for(data, options)
    advice = [text.marked for text in fit.warnings if text.code == POOR_FIT]
    advised = any(option("xmin", "auto") in text for text in advice)
    solution = solution_of(fit)
    if not advised or solution.searched or {"xmin", "search", "family", "fixed"} & given.keys():
        return None
    rows, law = solution.eligible, solution.eligible_law
    compiled = law.compiled and rows.plain and solution.estimate.likelihood
    if rows.truncated or not (
        compiled or rows.values.size * max(law.support.listed_size, 5000) <= 5e6
    ):
        return None
    try:
        return function(data, **given, xmin="auto")
    except RplfitError:
        return None


def _fitter_for(
    data: rplfit.Dataset, options: Mapping[str, Any]
) -> tuple[Callable[..., rplfit.Fit], dict[str, Any]]:
    """The function that fits this data, and its arguments."""
    if options["ranks"] and options["frequencies"]:
        raise RplfitError(f"{option('ranks')} and {option('frequencies')} are two fits: choose one")
    function: Callable[..., rplfit.Fit]
    own: tuple[str, ...]
    if options["frequencies"]:
        function, what, own = rplfit.fit_frequencies, "ranks and frequencies", ()
    elif options["ranks"] or data.kind == "words":
        function, what, own = rplfit.fit_ranks, "ranks and frequencies", _OF_RANKS
    elif data.kind == "bins":
        function, what, own = rplfit.fit_binned, "bins", ()
    else:
        function, what, own = rplfit.fit, "values", _OF_SAMPLES

    def is_given(name: str) -> bool:
        return options[name] is not None and options[name] is not False

    for name in (*_OF_SAMPLES, *_OF_RANKS):
        if is_given(name) and name not in own:
            advice = (
                f"is for {option('ranks')}" if name in _OF_RANKS else f"does not apply to {what}"
            )
            raise RplfitError(f"{option(name)} {advice}: leave it out")
    given = {name: options[name] for name in (*_SHARED, *own) if is_given(name)}
    if options["fix"]:
        given["fixed"] = fixed_parameters(options["fix"])
    if function is rplfit.fit:
        space, step, states = (given.pop(name, None) for name in ("space", "step", "states"))
        given["space"] = chosen_space(space, step, states, "auto")
    return function, given


def _fit_input(
    name: str, data: rplfit.Dataset, options: Mapping[str, Any], executor: Any
) -> rplfit.GroupFits:
    """Fit the groups of one data set. Without any, it is one group that has this name."""
    function, given = _fitter_for(data, options)
    if not data.by:
        return rplfit.GroupFits._of(["file"], [name], [function(data, **given)])
    if function is rplfit.fit:
        return rplfit.fit_groups(data, executor=executor, progress=sys.stderr.isatty(), **given)
    # A plain run starts sooner without these.
    from rplfit.groups.api import groups_of, parts, require_usable_options

    groups = groups_of(data)
    found: list[rplfit.Fit | RplfitError] = []
    for part in parts(data, groups):
        try:
            found.append(function(_without_missing(part), **given))
        except RplfitError as error:
            found.append(error)
    require_usable_options(found)
    return rplfit.GroupFits._of(groups.names, groups.labels, found, list(of_labels(groups)))


def _without_missing(data: rplfit.Dataset) -> rplfit.Dataset:
    """A group's counts of kinds, as they would be read from a file of their own."""
    values, counts = data.table()
    if data.kind == "words" or not (lost := np.isnan(values)).any():
        return data
    kept = {"_values": values[~lost], "_counts": None if counts is None else counts[~lost]}
    return replace(data, missing=int(lost.sum()), **kept)


def _joined(found: Mapping[str, rplfit.GroupFits | RplfitError], by: Any) -> rplfit.GroupFits:
    """Join the groups of several files, with the file as their first key."""
    fitted = [fits for fits in found.values() if not isinstance(fits, RplfitError)]
    keys = tuple(fitted[0].names if fitted else by) if by else ()
    outcomes: dict[Hashable, rplfit.Fit | Message] = {}
    notes: list[Message] = []
    for name, fits in found.items():
        if isinstance(fits, RplfitError):
            outcomes[(name, *[""] * len(keys)) if keys else name] = fits.message
        elif not keys:
            outcomes |= fits._outcomes
        else:
            for label, outcome in fits._outcomes.items():
                outcomes[(name, *label) if isinstance(label, tuple) else (name, label)] = outcome
            own = (text for text in fits.warnings if text.code in (NO_LABEL, SIMILAR_LABELS))
            notes += (Message(f"in {name}, {text.marked}", text.code) for text in own)
    return rplfit.GroupFits._of(("file", *keys), list(outcomes), list(outcomes.values()), notes)
