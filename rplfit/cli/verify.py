"""``rplfit verify``."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from rplfit.cli.options import numbers, reading_options, take_reading
from rplfit.errors import RplfitError
from rplfit.messages import worded

if TYPE_CHECKING:
    from rplfit import Dataset


@click.command(
    short_help="Check r_plfit against the original, under Octave.",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("words", nargs=-1, required=True, metavar="FILE... [R_PLFIT_OPTIONS]...")
@click.option(
    "--reference", metavar="DIR", help="The folder of your r_plfit.m.  [default: RPLFIT_REFERENCE]"
)
@click.option(
    "--timeout",
    type=float,
    default=60,
    metavar="S",
    help="Seconds for the original.  [default: 60]",
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print the report as JSON; for several, a list."
)
@reading_options
def verify(
    words: Sequence[str], reference: str | None, timeout: float, as_json: bool, **options: Any
) -> int:
    """Run the original r_plfit.m under Octave and the port on each FILE, and compare every field.

    r_plfit's options are read from left to right, with or without dashes:

    \b
      --hist  --range A,B,...  --urange  --cdat  --cleanrange  --rangemin A  --rangemax B
      --nolf  --Nmin M  --Ntail R  --exp_min A  --exp_max B  --Ncut M  --Nimplicit R  --eps E
      --strict, which makes the port give the original's number wherever it can

    A table of counts goes in as 'hist' with its 'range', and bins go to r_plhistfit. The exit
    status is 1 if the two differ on any file, and 2 if any file could not be checked.
    """
    files, varargin = _split(words)
    if not (reference or os.environ.get("RPLFIT_REFERENCE")):
        raise RplfitError(
            "the original is needed: name the folder of your r_plfit.m with --reference or "
            "RPLFIT_REFERENCE (docs/octave.md says where a copy is)"
        )
    reading, documents = take_reading(options), []
    for file in files:
        try:
            document, text = _check(file, varargin, reading, reference, timeout)
        except (RplfitError, OSError) as error:
            if len(files) == 1:
                raise
            cause = error.message.worded("command") if isinstance(error, RplfitError) else error
            click.echo(f"rplfit: {click.format_filename(file)}: {cause}", err=True)
            document, text = {"ok": False, "outcome": "error", "error": str(cause)}, ""
        documents.append({"file": file, **document})
        if text and not as_json:
            several = f"file: {click.format_filename(file)}\n{text}\n"
            click.echo(text if len(files) == 1 else several)
    outcomes = Counter(document["outcome"] for document in documents)
    if as_json:
        import json

        click.echo(json.dumps(documents[0] if len(files) == 1 else documents, indent=2))
    elif len(files) > 1:
        counts = ", ".join(f"{outcome} {count}" for outcome, count in outcomes.items())
        click.echo(f"{len(files)} files: {counts}")
    return 2 if outcomes["error"] else int(outcomes["agree"] < len(files))


def _check(
    file: str, options: list[Any], reading: dict[str, Any], reference: str | None, timeout: float
) -> tuple[dict[str, Any], str]:
    """The report on one file, for JSON and as text."""
    import rplfit

    data = rplfit.read(file, **reading, keep_order=True)
    values, *varargin = *_arguments(data), *options
    binned = any(isinstance(item, str) and item == "margins" for item in varargin)
    function = "r_plhistfit" if binned else "r_plfit"
    report = rplfit.matlab.verify(
        values, *varargin, reference=reference, function=function, timeout=timeout
    )
    shown = [repr(a) if isinstance(a, str | float) else f"[{len(a)} values]" for a in varargin]
    call = f"{function}({', '.join(['data', *shown])})"
    notes = [worded(note, "command") for note in data.notes]
    lines = [f"read: {data.description}", *(f"note: {note}" for note in notes), f"call: {call}"]
    read = {"description": data.description, "notes": notes}
    return {"input": read, "call": call, **report.to_dict()}, "\n".join([*lines, str(report)])


def _arguments(data: "Dataset") -> list[Any]:
    """The data as r_plfit or r_plhistfit takes it."""
    import numpy as np

    values, counts = data.values, data.counts
    if counts is None:
        return [values]
    if data.kind != "counts":
        return [counts, "hist"] if data.kind == "words" else [counts, "margins", values]
    if (values % 1 == 0).all() and np.ptp(values) <= 1e6:
        # As for samples, the whole numbers that the table skips are states too.
        counts = np.bincount((values - values.min()).astype(int), counts).astype(np.float64)
        values = values.min() + np.arange(counts.size)
    return [counts[values > 0], "hist", "range", values[values > 0]]


def _split(words: Sequence[str]) -> tuple[list[str], list[Any]]:
    """The files, and varargin. A word after the first file is an option if one has its name."""
    from rplfit.matlab import options

    def pieces() -> Iterator[str]:
        for word in words:
            yield from word.split("=", 1) if word.startswith("--") else [word]

    known = {name.lower(): name for names in options.KNOWN.values() for name in names}
    files: list[str] = []
    varargin: list[Any] = []
    items = pieces()
    for word in items:
        dashed = word.startswith("--")
        name = known.get(word.removeprefix("--").replace("-", "_").lower())
        if name is None or not (dashed or files):
            # A word like "nolff" is more likely a misspelt option than a missing file.
            if dashed or (files and word.isidentifier() and not os.path.exists(word)):
                raise click.UsageError(f"{word!r} is not an option of r_plfit or of this command")
            files.append(word)
            continue
        varargin.append(name)
        if options.ALIASES.get(name, name) in options.FLAGS:
            continue
        if (text := next(items, None)) is None:
            raise RplfitError(f"{word} has no value: follow it with one")
        value: Any = text if name in options.PLUGINS else numbers(text, word)
        varargin.append(value[0] if isinstance(value, list) and len(value) == 1 else value)
    if not files:
        raise click.UsageError("FILE is missing")
    return files, varargin
