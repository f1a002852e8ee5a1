"""``rplfit fit``: from the file to the summary."""

import json
import secrets
import sys
from dataclasses import dataclass, field
from typing import Any

import click

import rplfit
from rplfit.cli import figure
from rplfit.cli.options import chosen_space, take_reading
from rplfit.cli.output import check_target
from rplfit.cli.wording import in_flags
from rplfit.cli.workers import pool
from rplfit.errors import RplfitError
from rplfit.fitting.doubts import SEARCHED
from rplfit.fitting.report import Report, as_text, plain
from rplfit.inference.alternatives import ALTERNATIVES
from rplfit.inference.comparison import alternative_name
from rplfit.registry import registry

_SHARED = ("xmin", "xmax", "estimator", "normalizer", "min_expected")


@dataclass
class Analysis:
    """All that one command found."""

    data: rplfit.Dataset
    fit: rplfit.Fit
    comparisons: list[rplfit.Comparison] = field(default_factory=list)
    bootstrap: rplfit.Bootstrap | None = None
    goodness: rplfit.GoodnessOfFit | None = None
    seed: int | None = None


def analyse(file: str, options: dict[str, Any]) -> None:
    """Run the command."""
    reading = take_reading(options)
    names = [name for item in options["compare"] for name in item.split(",")]
    names = list(ALTERNATIVES) if "all" in names else [alternative_name(name) for name in names]
    if options["plot"] is not None:
        figure.file_format(options["plot"])
        check_target(options["plot"], file)
    elif options["plot_kind"]:
        raise RplfitError("--plot-kind draws nothing by itself: add --plot OUT")
    for failure in registry().failures:
        click.echo(f"rplfit: warning: {failure}", err=True)

    data = rplfit.read(file, **reading)
    found = Analysis(data, _fit(data, options), seed=options["seed"])
    found.comparisons = [rplfit.compare(found.fit, name) for name in dict.fromkeys(names)]
    if options["bootstrap"] or options["gof"]:
        _resample(found, options)
    if options["plot"] is not None:
        figure.save(options["plot"], found.fit, found.bootstrap, options["plot_kind"])
    if options["as_json"]:
        click.echo(json.dumps(_document(found, file, reading, options), indent=2, allow_nan=False))
    else:
        click.echo(_summary(found, file))


def _fit(data: rplfit.Dataset, options: dict[str, Any]) -> rplfit.Fit:
    given = {name: options[name] for name in _SHARED if options[name] is not None}
    if options["ranks"] and options["frequencies"]:
        raise RplfitError("--ranks and --frequencies are two fits: choose one")
    by_kind = options["ranks"] or options["frequencies"] or data.kind == "words"
    if not by_kind and data.kind != "bins":
        space = chosen_space(options["space"], options["step"], options["states"], "auto")
        return rplfit.fit(data, space=space, bounds=options["bounds"] or "data", **given)
    for name in ("space", "step", "states", "bounds"):
        if options[name] is not None:
            what = "ranks and frequencies" if by_kind else "bins"
            raise RplfitError(f"--{name} does not apply to {what}: leave it out")
    if not by_kind:
        return rplfit.fit_binned(data, **given)
    fitter = rplfit.fit_frequencies if options["frequencies"] else rplfit.fit_ranks
    return fitter(data, **given)


def _resample(found: Analysis, options: dict[str, Any]) -> None:
    if found.seed is None:
        found.seed = secrets.randbelow(10**9)
    with pool(options["jobs"]) as executor:
        how: dict[str, Any] = {"rng": found.seed, "executor": executor}
        how["progress"] = sys.stderr.isatty()
        if options["bootstrap"]:
            found.bootstrap = rplfit.bootstrap(found.fit, n_resamples=options["bootstrap"], **how)
        if options["gof"]:
            found.goodness = rplfit.goodness_of_fit(found.fit, n_resamples=options["gof"], **how)


def _document(
    found: Analysis, file: str, reading: dict[str, Any], options: dict[str, Any]
) -> dict[str, Any]:
    data = found.data
    unchanging = ("as_json", "plot", "plot_kind", "jobs")
    settings = {name: value for name, value in options.items() if name not in unchanging}
    return plain(
        {
            **found.fit.to_dict(),
            "input": {
                "file": file,
                "kind": data.kind,
                "description": data.description,
                "notes": data.notes,
            },
            "options": dict(sorted({**reading, **settings, "seed": found.seed}.items())),
            "seed": found.seed,
            "bootstrap": found.bootstrap.to_dict() if found.bootstrap else None,
            "goodness_of_fit": found.goodness.to_dict() if found.goodness else None,
            "comparisons": [comparison.to_dict() for comparison in found.comparisons],
        }
    )


def _summary(found: Analysis, file: str) -> str:
    name = "standard input" if file == "-" else click.format_filename(file)
    rows = [("read", found.data.description), *(("note", note) for note in found.data.notes)]
    parts = [as_text(f"Data: {name}", rows)]
    reports: list[Report | None] = [found.fit, found.bootstrap, found.goodness, *found.comparisons]
    for report in filter(None, reports):
        title, rows = report._report()
        if found.bootstrap:
            advice = "the range was searched, which this interval ignores: quote the bootstrap's"
            rows = [(name, advice if text == SEARCHED else text) for name, text in rows]
        if report is found.bootstrap or report is found.goodness:
            title += f", seed {found.seed}"
        parts.append(as_text(title, [(name, in_flags(text)) for name, text in rows]))
    return "\n".join(parts)
