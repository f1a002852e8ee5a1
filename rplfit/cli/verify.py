"""``rplfit verify``."""

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from rplfit.cli.options import numbers, reading_options, take_reading
from rplfit.errors import RplfitError

if TYPE_CHECKING:
    from rplfit import Dataset


@click.command(
    short_help="Check r_plfit against the original, under Octave.",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("words", nargs=-1, required=True, metavar="FILE [R_PLFIT_OPTIONS]...")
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
@reading_options
def verify(words: Sequence[str], reference: str | None, timeout: float, **options: Any) -> int:
    """Run the original r_plfit.m under Octave and the port on FILE, and compare every field.

    r_plfit's options are read from left to right, with or without dashes:

    \b
      --hist  --range A,B,...  --urange  --cdat  --cleanrange  --rangemin A  --rangemax B
      --nolf  --Nmin M  --Ntail R  --exp_min A  --exp_max B  --Ncut M  --Nimplicit R  --eps E

    A table of counts goes in as 'hist' with its 'range', and bins go to r_plhistfit. The exit
    status is 1 if the two differ.
    """
    import rplfit

    file, varargin = _split(words)
    if not (reference or os.environ.get("RPLFIT_REFERENCE")):
        raise RplfitError(
            "the original is needed: name the folder of your r_plfit.m with --reference or "
            "RPLFIT_REFERENCE (docs/octave.md says where a copy is)"
        )
    data = rplfit.read(file, **take_reading(options), keep_order=True)
    values, *varargin = *_arguments(data), *varargin
    binned = any(isinstance(item, str) and item == "margins" for item in varargin)
    function = "r_plhistfit" if binned else "r_plfit"
    report = rplfit.matlab.verify(
        values, *varargin, reference=reference, function=function, timeout=timeout
    )
    shown = [repr(a) if isinstance(a, str | float) else f"[{len(a)} values]" for a in varargin]
    click.echo("\n".join([f"read: {data.description}", *(f"note: {n}" for n in data.notes)]))
    click.echo(f"call: {function}({', '.join(['data', *shown])})\n{report}")
    return 0 if report.ok else 1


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


def _split(words: Sequence[str]) -> tuple[str, list[Any]]:
    """The file, and varargin."""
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
            if dashed or files:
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
    return files[0], varargin
