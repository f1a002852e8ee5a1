"""``rplfit fit``: from the files to what is printed and drawn."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

import rplfit
from rplfit.cli import figure
from rplfit.cli.analysis import Analysis, rivals
from rplfit.cli.options import take_reading
from rplfit.cli.output import check_target
from rplfit.cli.spreadsheet import as_csv
from rplfit.errors import RplfitError
from rplfit.fitting.display import as_text
from rplfit.plugins.registry import registry

if TYPE_CHECKING:
    from rplfit.cli.grouped import GroupAnalysis


def run(files: Sequence[str], options: dict[str, Any]) -> int:
    """Run the command. If a later step fails or is stopped, what has finished is still printed."""
    _check(files, options)
    for failure in registry().failures:
        click.echo(f"rplfit: warning: {failure}", err=True)

    found = _start(files, options)
    try:
        found.finish()
        if options["plot"] is not None and (isinstance(found, Analysis) or found.fits):
            figure.save(options["plot"], found, options["plot_kind"])
    finally:
        _print(found, files, options)
    return 0 if isinstance(found, Analysis) else _status(found)


def _start(files: Sequence[str], options: dict[str, Any]) -> "Analysis | GroupAnalysis":
    if len(files) == 1 and not (options["by"] or options["as_csv"]):
        return Analysis.start(_read(files[0], options), options)
    from rplfit.cli.grouped import GroupAnalysis

    if len(files) > 1:
        return GroupAnalysis.of_files(_read_each(files, options), options)
    return GroupAnalysis.start(_read(files[0], options), options, _name(files[0]))


def _check(files: Sequence[str], options: dict[str, Any]) -> None:
    """Refuse what would fail only after the work."""
    rivals(options)
    if options["as_json"] and options["as_csv"]:
        raise RplfitError("--json and --csv each take all of the output: choose one")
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


def _read(file: str, options: dict[str, Any]) -> rplfit.Dataset:
    return rplfit.read(file, **take_reading(dict(options)))


def _read_each(
    files: Sequence[str], options: dict[str, Any]
) -> Iterator[tuple[str, rplfit.Dataset | RplfitError]]:
    """Each file's data or error, under a name of its own."""
    names: set[str] = set()
    for file in files:
        name, copy = _name(file), 1
        while name in names:
            copy += 1
            name = f"{_name(file)} ({copy})"
        names.add(name)
        try:
            yield name, _read(file, options)
        except RplfitError as error:
            yield name, error
        except OSError as error:
            yield name, RplfitError(f"the file cannot be read: {error.strerror or error}")


def _print(
    found: "Analysis | GroupAnalysis", files: Sequence[str], options: dict[str, Any]
) -> None:
    if options["as_json"]:
        click.echo(json.dumps(found.to_dict(files[0]), indent=2, allow_nan=False))
    elif isinstance(found, Analysis):
        click.echo(f"{_source(_name(files[0]), found.data)}\n{found.summary()}")
    else:
        sources = [_source(name, data) for name, data in found.inputs.items()]
        if options["as_csv"]:
            click.echo(as_csv(found.table()), nl=False)
        text = found.remarks() if options["as_csv"] else found.summary()
        click.echo("\n".join(filter(None, [*sources, text])), err=options["as_csv"])


def _source(name: str, data: rplfit.Dataset | RplfitError) -> str:
    if isinstance(data, RplfitError):
        return as_text(f"Data: {name}", [("failed", data.message)], "command")
    rows = [("read", data.description), *(("note", note) for note in data.notes)]
    return as_text(f"Data: {name}", rows, "command")


def _status(found: "GroupAnalysis") -> int:
    """0 if all went well, 1 if some of the work failed, and 2 if no group was fitted."""
    from rplfit.groups.warnings import listed

    failed = {**found.fits.failed, **found.unfinished}
    if failed:
        total = len(found.fits) + len(found.fits.failed)
        click.echo(f"rplfit: {len(failed)} of {total} groups failed: {listed(failed)}", err=True)
    return 2 if not found.fits else int(bool(failed))
