"""``rplfit fit``: read the files, run the analysis, and print and draw it."""

import csv
import io
import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click

import rplfit
from rplfit.cli import figure, report
from rplfit.cli.analysis import Analysis
from rplfit.cli.fitting import Input
from rplfit.cli.options import take_reading
from rplfit.cli.output import check_target
from rplfit.cli.steps import steps_for
from rplfit.data.labels import is_numeral
from rplfit.errors import RplfitError
from rplfit.fitting.display import as_text
from rplfit.groups.warnings import listed
from rplfit.plugins.registry import registry

#: A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = tuple("=+-@＝＋－＠")


def run(files: Sequence[str], options: dict[str, Any]) -> int:
    """Run the command. If a later step fails or is stopped, what has finished is still printed."""
    _check(files, options)
    for failure in registry().failures:
        click.echo(f"rplfit: warning: {failure}", err=True)

    analysis = Analysis(_read(files, options), options)
    try:
        analysis.finish()
        if options["report"] is not None:
            report.save(options["report"], analysis)
        if options["plot"] is not None and analysis.fits:
            figure.save(options["plot"], analysis, options["plot_kind"])
    finally:
        _print(analysis, files[0], options)
    return _status(analysis)


def _check(files: Sequence[str], options: dict[str, Any]) -> None:
    """Refuse what would fail only after the work."""
    steps_for(options)
    if options["as_json"] and options["as_csv"]:
        raise RplfitError("--json and --csv each take all of the output: choose one")
    if options["report"] is not None:
        report.check(options["report"], files)
    if options["plot"] is not None:
        figure.file_format(options["plot"])
        for file in files:
            check_target(options["plot"], file)
    elif options["plot_kind"]:
        raise RplfitError("--plot-kind draws nothing by itself: add --plot OUT")
    if options["plot_kind"] == "exponents" and len(files) == 1 and not options["by"]:
        raise RplfitError("--plot-kind exponents compares groups: add --by COLUMN, or more files")


def _name(file: str) -> str:
    return "standard input" if file == "-" else click.format_filename(file)


def _read(files: Sequence[str], options: dict[str, Any]) -> dict[str, Input]:
    """Read each file, and keep its data or its error under a name of its own."""
    inputs: dict[str, Input] = {}
    for file in files:
        name, copy = _name(file), 1
        while name in inputs:
            copy += 1
            name = f"{_name(file)} ({copy})"
        try:
            inputs[name] = rplfit.read(file, **take_reading(dict(options)))
        except RplfitError as error:
            inputs[name] = error
        except OSError as error:
            if len(files) == 1:
                raise
            inputs[name] = RplfitError(f"the file cannot be read: {error.strerror or error}")
    return inputs


def _print(analysis: Analysis, file: str, options: dict[str, Any]) -> None:
    if options["as_json"]:
        click.echo(json.dumps(analysis.to_dict(file), indent=2, allow_nan=False))
        return
    sources = [_source(name, data) for name, data in analysis.inputs.items()]
    if options["as_csv"]:
        if hasattr(sys.stdout, "reconfigure"):  # a table is read by programs, whatever the locale
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        click.echo(_as_csv((analysis.regression or analysis).table()), nl=False)
    text = analysis.remarks() if options["as_csv"] else analysis.summary()
    click.echo("\n".join(filter(None, [*sources, text])), err=options["as_csv"])


def _source(name: str, data: Input) -> str:
    if isinstance(data, RplfitError):
        return as_text(f"Data: {name}", [("failed", data.message)], "command")
    rows = [("read", data.description), *(("note", note) for note in data.notes)]
    return as_text(f"Data: {name}", rows, "command")


def _status(analysis: Analysis) -> int:
    """Name any groups that failed. Return 1 if there are some, 2 if none was fitted, else 0."""
    fits, failed = analysis.fits, analysis.failed
    if not failed:
        return 0
    total = len(fits) + len(fits.failed)
    click.echo(f"rplfit: {len(failed)} of {total} groups failed: {listed(failed)}", err=True)
    return 1 if fits else 2


def _as_csv(table: Mapping[str, Sequence[Any]]) -> str:
    """Columns as CSV, with every digit of each number, and an empty cell where there is none."""
    lines = []
    for row in (table, *zip(*table.values(), strict=True)):
        line = io.StringIO()
        csv.writer(line).writerow(map(_cell, row))  # its own ending makes it quote "\r" too
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return None if math.isnan(value) else int(value) if whole else value
    if not isinstance(value, str) or is_numeral(value):
        return value
    is_formula = value.lstrip().startswith(_FORMULA) or value.startswith(("\t", "\r"))
    return f"'{value}" if is_formula else value
