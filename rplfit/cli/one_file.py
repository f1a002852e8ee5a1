"""``rplfit fit``: from the file to what is printed and drawn."""

import json
from typing import Any

import click

import rplfit
from rplfit.cli import figure
from rplfit.cli.analysis import Analysis, rivals
from rplfit.cli.options import take_reading
from rplfit.cli.output import check_target
from rplfit.errors import RplfitError
from rplfit.fitting.report import as_text
from rplfit.registry import registry


def run(file: str, options: dict[str, Any]) -> None:
    """Run the command. If a later step fails or is stopped, what has finished is still printed."""
    rivals(options)
    if options["plot"] is not None:
        figure.file_format(options["plot"])
        check_target(options["plot"], file)
    elif options["plot_kind"]:
        raise RplfitError("--plot-kind draws nothing by itself: add --plot OUT")
    for failure in registry().failures:
        click.echo(f"rplfit: warning: {failure}", err=True)

    found = Analysis.start(rplfit.read(file, **take_reading(dict(options))), options)
    try:
        found.finish()
        if options["plot"] is not None:
            figure.save(options["plot"], found.fit, found.bootstrap, options["plot_kind"])
    finally:
        if options["as_json"]:
            click.echo(json.dumps(found.to_dict(file), indent=2, allow_nan=False))
        else:
            click.echo(f"{_source(file, found.data)}\n{found.summary()}")


def _source(file: str, data: rplfit.Dataset) -> str:
    name = "standard input" if file == "-" else click.format_filename(file)
    rows = [("read", data.description), *(("note", note) for note in data.notes)]
    return as_text(f"Data: {name}", rows, "command")
