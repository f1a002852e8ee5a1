"""``rplfit_fit``: the command's options and its analysis, on MATLAB's arrays."""

import contextlib
import difflib
import os
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click
import numpy as np

import rplfit
from rplfit.cli import figure, report
from rplfit.cli.analysis import Analysis, analyse
from rplfit.cli.fit import fit
from rplfit.cli.options import take_reading
from rplfit.cli.output import check_target
from rplfit.data.arguments import as_counts, is_matrix
from rplfit.data.dataset import Kind
from rplfit.errors import RplfitError
from rplfit.inference.resampling import Bootstrap
from rplfit.matlab.classes import written
from rplfit.matlab.dropin.replies import Reply, for_matlab, of_axes
from rplfit.matlab.dropin.values import argument, as_struct
from rplfit.messages import Message
from rplfit.plugins.registry import registry

#: These choose what the command prints, where ``rplfit_fit`` returns a struct.
_OF_OUTPUT = ("json", "csv")
_OPTIONS = {
    name: parameter
    for parameter in fit.params
    if isinstance(parameter, click.Option)
    for flag in parameter.opts
    if (name := flag.lstrip("-").replace("-", "_")) not in _OF_OUTPUT
}
#: The options that name a file's columns, and so hold the columns themselves if there is no file.
_NUMBERS = ("counts", "weights", "lower", "upper", "xmin_column", "xmax_column")
_COLUMNS = (*_NUMBERS, "by", "cluster", "covariate")


def pairs(arguments: Sequence[Any]) -> dict[str, Any]:
    """Each option's value, by its first name. A later one overrides an earlier one."""
    found: dict[str, Any] = {}
    rest = list(arguments)
    while rest:
        name = _name(rest.pop(0))
        parameter = _OPTIONS[name]
        is_switch = parameter.is_flag or _value_is_optional(parameter) or name == "plot"
        if is_switch and (not rest or (isinstance(rest[0], str) and _spelt(rest[0]) in _OPTIONS)):
            rest.insert(0, np.array(True))
        if not rest:
            raise RplfitError(f"the option '{name}' has no value: follow it with one")
        found[name] = rest.pop(0)
    return found


def _value_is_optional(parameter: click.Option) -> bool:
    return isinstance(parameter.flag_value, int | str)


def _spelt(text: str) -> str:
    return text.lstrip("-").replace("-", "_").lower()


def _name(item: Any) -> str:
    if not isinstance(item, str):
        raise RplfitError(
            f"the value {written(item)} stands where the name of an option should: after the "
            "data, write names and values in pairs, as in 'xmin', 5"
        )
    if _spelt(item) in _OPTIONS:
        return _spelt(_OPTIONS[_spelt(item)].opts[0])
    wanted = {"rangemin": "xmin", "rangemax": "xmax", "range": "states"}.get(item, _spelt(item))
    close = difflib.get_close_matches(wanted[:50], _OPTIONS, n=1)
    advice = f"the closest is '{close[0]}'" if close else "rplfit_fit('help') lists them"
    raise RplfitError(f"{item!r:.60} is not one of the options: {advice}")


def is_unset(value: Any) -> bool:
    """Whether this is [] or {}, which by MATLAB's custom asks for the default."""
    return value == [] if isinstance(value, list) else getattr(value, "size", 1) == 0


def as_switch(name: str, value: Any) -> bool:
    """The meaning of true, false, 1 or 0."""
    if not (isinstance(value, np.ndarray) and value.size == 1 and value.item() in (0, 1)):
        raise RplfitError(f"'{name}' takes true or false, not {written(value)}")
    return bool(value.item())


def command_options(given: dict[str, Any]) -> dict[str, Any]:
    """Parse these options as ``rplfit fit`` does, with its defaults for all others."""
    words = [word for name, value in given.items() for word in _as_words(name, value)]
    try:
        options = dict(fit.make_context("fit", [*words, "--", "-"]).params)
    except click.BadParameter as error:
        name = _spelt(error.param.opts[0]) if error.param else "an option"
        raise RplfitError(f"the value of '{name}' is not valid: {error.message}") from None
    return {p.name: options[p.name] for p in _OPTIONS.values() if p.name}


def _as_words(name: str, value: Any) -> Iterator[str]:
    parameter = _OPTIONS[name]
    flag, is_logical = parameter.opts[0], getattr(value, "dtype", None) == np.bool_
    if is_unset(value):
        return
    if parameter.is_flag:
        yield from [flag] if as_switch(name, value) else parameter.secondary_opts
    elif is_logical and _value_is_optional(parameter):
        if as_switch(name, value):
            yield f"{flag}={parameter.flag_value}"
    else:
        items = value if isinstance(value, list) else [value]
        texts = [text for item in items for text in _texts(name, item)]
        yield from (
            f"{flag}={text}" for text in (texts if parameter.multiple else [",".join(texts)])
        )


def _texts(name: str, value: Any) -> list[str]:
    if isinstance(value, str):
        return [value]
    if not isinstance(value, np.ndarray) or value.dtype == np.bool_:
        raise RplfitError(f"'{name}' takes numbers or text")
    # NumPy writes the shortest digits that give the number back, so single(0.7) is 0.7.
    return [item if isinstance(item, str) else str(item).removesuffix(".0") for item in value.flat]


def manual() -> str:
    """Every option, with the command's own description of it."""
    lines = ["s = rplfit_fit(x, 'name', value, ...). See also: help rplfit_fit", ""]
    for parameter in dict.fromkeys(_OPTIONS.values()):
        choices = getattr(parameter.type, "choices", ())
        value = "true|false" if parameter.is_flag else parameter.metavar or "|".join(choices)
        head = f"  '{_spelt(parameter.opts[0])}', {value}"
        words = (parameter.help or "").split()
        text = " ".join(f"'{_spelt(word)}'" if word.startswith("--") else word for word in words)
        lines += [head, *textwrap.wrap(text, 90, initial_indent=" " * 6, subsequent_indent=" " * 6)]
    return "\n".join(lines)


def answer(request: Mapping[str, Any]) -> Reply:
    """The reply to a call of rplfit_fit."""
    inputs = [argument(value) for value in request["inputs"]]
    if not inputs:
        raise RplfitError("there is no data: help rplfit_fit shows how to call it")
    if isinstance(inputs[0], str) and inputs == ["help"]:
        return {"out": dict.fromkeys(("result", "summary"), manual())}
    with warnings.catch_warnings(), contextlib.chdir(request["folder"]):
        warnings.simplefilter("ignore", rplfit.RplfitWarning)  # the results keep them
        return _answer(inputs[0], pairs(inputs[1:]))


def _answer(x: Any, given: dict[str, Any]) -> Reply:
    given = {name: value for name, value in given.items() if not is_unset(value)}
    file = os.path.expanduser(x) if isinstance(x, str) else None
    for name in ("xmin", "xmax"):  # a vector is each row's own limit
        if file is None and getattr(given.get(name), "size", 1) == np.size(x) > 2:
            given[f"{name}_column"] = given.pop(name)
    columns = {name: given.pop(name) for name in _COLUMNS if name in given and file is None}
    draws = False
    if not isinstance(given.get("plot", ""), str):
        draws = as_switch("plot", given.pop("plot"))
    options = command_options(given)
    if options["plot"] is not None:
        options["plot"] = os.path.expanduser(options["plot"])  # no shell has done this
        figure.file_format(options["plot"])
        check_target(options["plot"], file)
    elif options["plot_kind"] and not draws:
        raise RplfitError("'plot_kind' draws nothing by itself: add 'plot', true")
    if options["report"] is not None:
        options["report"] = os.path.expanduser(options["report"])
        report.check(options["report"], [file])

    reading = take_reading(dict(options))
    if file is not None:
        data = rplfit.read(file, **reading)
    elif unused := given.keys() & reading.keys() - {"kind"}:
        raise RplfitError(f"'{min(unused)}' is for reading a file, but the data is an array")
    else:
        data = _dataset(x, columns, reading["kind"])
        options["by"], options["covariate"] = tuple(data.by or ()), tuple(data.covariates or ())
    found = analyse(data, options)
    if options["report"] is not None:
        report.save(options["report"], found, "matlab")
    if options["plot"] is not None:
        figure.save(options["plot"], found, options["plot_kind"])
    failures = [Message(str(failure), "plugin") for failure in registry().failures]
    reply = {
        "out": {
            "result": as_struct(_with_replicates(found.to_dict(file, "matlab"), found)),
            "summary": found.summary("matlab"),
        },
        "warnings": [for_matlab(message) for message in (*failures, *found.warnings)],
    }
    if draws:
        from matplotlib.figure import Figure

        ax = Figure().subplots()
        figure.draw(ax, found, options["plot_kind"])
        reply["picture"] = of_axes(ax)
    return reply


def _with_replicates(document: dict[str, Any], found: Analysis) -> dict[str, Any]:
    """Add each resample's parameters and ends to the bootstrap of a fit, or of every group."""
    entries = document.get("groups", [document])
    for label, entry in zip(found.fits._outcomes, entries, strict=True):
        for result in found.results_of(label).values():
            if isinstance(result, Bootstrap):
                columns = {**result.parameters, "xmin": result.xmins, "xmax": result.xmaxs}
                entry["bootstrap"]["replicates"] = {k: v.tolist() for k, v in columns.items()}
    return document


def _vector(value: Any, name: str, *, or_texts: bool = False) -> Any:
    """One row or column of numbers."""
    kinds = "biufO" if or_texts else "biuf"
    if not isinstance(value, np.ndarray) or value.dtype.kind not in kinds:
        texts = ", or a cell array of texts" if or_texts else ""
        raise RplfitError(f"{name} must be a vector of numbers{texts}")
    if is_matrix(value):
        size = "-by-".join(map(str, value.shape))
        raise RplfitError(f"{name} must be one row or column, not a {size} matrix")
    return value.ravel()


def _dataset(x: Any, columns: dict[str, Any], kind: str) -> rplfit.Dataset:
    """Build the data set that `rplfit.read` would give for a file with these columns."""
    by = _labels(columns.pop("by"), "by", "group") if "by" in columns else {}
    covariates = _covariates(columns.pop("covariate")) if "covariate" in columns else {}
    vectors = {
        name: _vector(value, f"'{name}'", or_texts=name not in _NUMBERS)
        for name, value in columns.items()
    }
    values = _vector(x, "the data", or_texts=True)
    if "lower" in vectors:
        if values.size and not np.array_equal(values, vectors["lower"], equal_nan=True):
            raise RplfitError("'lower' takes the place of the data: pass [] as the data")
        values = vectors.pop("lower")
        if "upper" not in vectors:
            raise RplfitError("'lower' needs 'upper': give the upper end of each row")
    if values.size == 0:
        raise RplfitError("the data is empty: pass the values to be fitted", code="no-data")
    if values.dtype == object or kind == "words":
        return _words(values, vectors | covariates, by)
    if values.dtype.kind in "iu":
        values = values.astype(float)
    if kind == "bins":
        if "counts" not in vectors or vectors["counts"].size != values.size - 1:
            raise RplfitError(
                f"{values.size} edges need {values.size - 1} 'counts', one for each bin"
            )
        if not (by or covariates) and vectors.keys() == {"counts"}:
            counts = as_counts(vectors["counts"], "'counts'")
            return rplfit.Dataset("bins", values.astype(float), counts, f"{counts.size} bins")
        values, vectors["upper"] = values[:-1], values[1:]
    _check_sizes(values, vectors | covariates, by)
    found: Kind = (
        "censored" if "upper" in vectors else "counts" if "counts" in vectors else "samples"
    )
    if kind not in ("auto", "bins", found):
        raise RplfitError(f"'kind' is '{kind}', but the arguments describe {found}: leave it out")
    repeats, upper, weights, xmin, xmax = (
        vectors[name].astype(float) if name in vectors else None
        for name in ("counts", "upper", "weights", "xmin_column", "xmax_column")
    )
    return rplfit.Dataset(
        found,
        values,
        repeats,
        f"{values.size:,} {'samples' if found == 'samples' else 'rows'}",
        upper=upper,
        weights=weights,
        by=by or None,
        cluster=vectors.get("cluster"),
        xmin=xmin,
        xmax=xmax,
        covariates=covariates or None,
    )


def _covariates(given: Any) -> dict[str, Any]:
    """From a vector, a matrix with a column for each, or a cell of names and vectors in turn."""
    if isinstance(given, np.ndarray) and is_matrix(given):
        given = list(given.T)
    if isinstance(given, list) and isinstance(given[0], str):
        if len(given) % 2 or not all(isinstance(name, str) for name in given[::2]):
            raise RplfitError("'covariate' takes names and vectors in turn, as in {'depth', d}")
        named = zip(given[::2], given[1::2], strict=True)
        return {name: _vector(value, "'covariate'", or_texts=True) for name, value in named}
    return _labels(given, "covariate", "covariate")


def _check_sizes(values: Any, vectors: dict[str, Any], by: dict[str, Any]) -> None:
    for name, column in (*vectors.items(), *(("by", labels) for labels in by.values())):
        if column.size != values.size:
            edges = name == "counts" and column.size == values.size - 1
            advice = "add 'kind', 'bins' if these are edges" if edges else "give one for each"
            raise RplfitError(
                f"there are {values.size} values, but '{name}' has {column.size} entries: {advice}"
            )


def _labels(given: Any, option: str, stem: str) -> dict[str, Any]:
    """One column or several, under names made of a stem. Whole numbers print as such."""
    named = {stem: given}
    if isinstance(given, list):
        named = {f"{stem}{place}": column for place, column in enumerate(given, 1)}
    columns = {name: _vector(value, f"'{option}'", or_texts=True) for name, value in named.items()}
    for name, labels in columns.items():
        if labels.dtype.kind == "f" and (np.abs(labels) < 2**53).all() and not (labels % 1).any():
            columns[name] = labels.astype(np.int64)
    return columns


def _words(words: Any, vectors: dict[str, Any], by: dict[str, Any]) -> rplfit.Dataset:
    """One row for each distinct word of each group, with its count."""
    if other := vectors.keys() - {"counts"}:
        raise RplfitError(f"'{min(other)}' does not apply to words: leave it out")
    _check_sizes(words, vectors, by)
    codes = [np.unique(column, return_inverse=True)[1] for column in (*by.values(), words)]
    _, first, rows = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    given = as_counts(vectors["counts"], "'counts'") if vectors else None
    counts = np.bincount(rows.ravel(), given).astype(float)
    groups = {name: labels[first] for name, labels in by.items()} or None
    return rplfit.Dataset("words", words[first], counts, f"{counts.sum():,.0f} words", by=groups)
