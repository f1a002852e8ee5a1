"""All that the options of ``rplfit fit`` ask of one data set, and how the results are told."""

import secrets
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import rplfit
from rplfit.cli.options import chosen_space
from rplfit.cli.workers import pool
from rplfit.data.inputs import show
from rplfit.errors import RplfitError
from rplfit.fitting.checks import POOR_FIT
from rplfit.fitting.display import Report, as_text, plain
from rplfit.fitting.result import solution_of
from rplfit.fitting.summary import quote
from rplfit.inference.comparison import alternative_family
from rplfit.laws.coordinates import Family
from rplfit.messages import Front, Message, option, worded
from rplfit.numerics.arrays import quiet
from rplfit.search.one_by_one import is_quick

_SHARED = ("xmin", "xmax", "family", "search", "estimator", "normalizer", "min_expected")
_OF_SAMPLES, _OF_RANKS = ("space", "step", "states", "bounds"), ("method", "kinds")
#: What ``--compare all`` stands for.
_USUAL_RIVALS = ("lognormal", "exponential", "stretched-exponential", "cutoff")
#: The options that change no number.
_UNCHANGING = ("as_json", "as_csv", "plot", "plot_kind", "jobs")


def rivals(options: Mapping[str, Any]) -> list[Family]:
    """The families of ``--compare``. One with parameters of its own must stand alone."""
    names = [
        name for item in options["compare"] for name in ([item] if ":" in item else item.split(","))
    ]
    own = (options.get("family") or "power-law").partition(":")[0]
    usual = [name for name in ("power-law", *_USUAL_RIVALS) if name != own]
    names = [each for name in names for each in (usual if name == "all" else [name])]
    families = (alternative_family(name) for name in names)
    return list({id(family): family for family in families}.values())


def fitter_for(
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
    for name in (*_OF_SAMPLES, *_OF_RANKS):
        if options[name] is not None and name not in own:
            advice = (
                f"is for {option('ranks')}" if name in _OF_RANKS else f"does not apply to {what}"
            )
            raise RplfitError(f"{option(name)} {advice}: leave it out")
    given = {name: options[name] for name in (*_SHARED, *own) if options[name] is not None}
    if function is rplfit.fit:
        space, step, states = (given.pop(name, None) for name in ("space", "step", "states"))
        given["space"] = chosen_space(space, step, states, "auto")
    return function, given


def seed_for(options: Mapping[str, Any]) -> int | None:
    """The seed that was given, or a new one if a long run needs it."""
    if options["seed"] is None and (options["bootstrap"] or options["gof"]):
        return secrets.randbelow(10**9)
    return options["seed"]


def told(report: Any, front: Front) -> dict[str, Any]:
    """A result's JSON. The command's is the saved form of the result, to the letter."""
    saved = "python" if front == "command" else front
    return {**report.to_dict(), "warnings": [worded(text, saved) for text in report.warnings]}


def input_keys(data: rplfit.Dataset, file: str | None, front: Front) -> dict[str, Any]:
    """What was read, for the JSON."""
    return {
        "file": file,
        "kind": data.kind,
        "description": worded(data.description, front),
        "notes": [worded(note, front) for note in data.notes],
    }


def option_keys(options: Mapping[str, Any], seed: int | None) -> dict[str, Any]:
    """What repeats the run, for the JSON."""
    settings = {name: value for name, value in options.items() if name not in _UNCHANGING}
    return {"options": dict(sorted({**settings, "seed": seed}.items())), "seed": seed}


@dataclass
class Analysis:
    """A fit, and as much else as has been found."""

    data: rplfit.Dataset
    options: Mapping[str, Any]
    fit: rplfit.Fit
    #: Where the default range fits poorly: the fit with its lower end searched.
    searched: rplfit.Fit | None = None
    comparisons: "list[rplfit.Comparison]" = field(default_factory=list)
    bootstrap: "rplfit.Bootstrap | None" = None
    goodness: "rplfit.GoodnessOfFit | None" = None
    seed: int | None = None

    @classmethod
    def start(cls, data: rplfit.Dataset, options: Mapping[str, Any]) -> "Analysis":
        """The fit alone."""
        function, given = fitter_for(data, options)
        found = cls(data, options, function(data, **given), seed=options["seed"])
        advice = [text.marked for text in found.fit.warnings if text.code == POOR_FIT]
        wanted = any(option("xmin", "auto") in text for text in advice)
        if wanted and not {"xmin", "search", "family"} & given.keys():
            found.searched = _searched(function, data, given, found.fit)
        return found

    def finish(self) -> None:
        """The comparisons and the long runs. Each result is kept as soon as it is found."""
        self.seed = seed_for(self.options)
        resamples = self.options["bootstrap"] or self.options["gof"]
        with pool(self.options["jobs"] if resamples else 1) as executor:
            self.examine(executor)

    def examine(self, executor: Any) -> None:
        """`finish`, with the seed settled and the workers started."""
        options = self.options
        for family in rivals(options):
            self.comparisons.append(rplfit.compare(self.fit, family))
        how: dict[str, Any] = {"rng": self.seed, "executor": executor}
        how["progress"] = sys.stderr.isatty()
        if options["bootstrap"]:
            self.bootstrap = rplfit.bootstrap(self.fit, n_resamples=options["bootstrap"], **how)
        if options["gof"]:
            self.goodness = rplfit.goodness_of_fit(self.fit, n_resamples=options["gof"], **how)

    def _reports(self) -> Iterator[Report]:
        return filter(None, (self.fit, self.bootstrap, self.goodness, *self.comparisons))

    @property
    def warnings(self) -> list[Message]:
        """Those of every result."""
        return [text for report in self._reports() for text in report.warnings]

    def to_dict(self, file: str | None = None, front: Front = "command") -> dict[str, Any]:
        """The command's JSON."""
        return plain(
            {
                **told(self.fit, front),
                "input": input_keys(self.data, file, front),
                **option_keys(self.options, self.seed),
                "with_xmin_auto": self.searched and told(self.searched, front),
                **self.further_keys(front),
            }
        )

    def further_keys(self, front: Front) -> dict[str, Any]:
        """The JSON of the comparisons and the long runs."""
        return {
            "bootstrap": self.bootstrap and told(self.bootstrap, front),
            "goodness_of_fit": self.goodness and told(self.goodness, front),
            "comparisons": [told(comparison, front) for comparison in self.comparisons],
        }

    @quiet
    def summary(self, front: Front = "command") -> str:
        """The results as text."""
        parts = []
        for report in self._reports():
            title, rows = report._report()
            if report is self.bootstrap or report is self.goodness:
                title += f", seed {self.seed}"
            if report is self.fit and self.searched:
                other = self.searched
                text = (
                    f"{option('xmin', 'auto')} would give {quote(solution_of(other))}, "
                    f"from {show(other.xmin)} up: {show(other.n)} observations, KS {other.ks:.2g}"
                )
                rows.append(("searched", text))
            parts.append(as_text(title, rows, front))
        return "\n".join(parts)


def _searched(
    function: Callable[..., rplfit.Fit],
    data: rplfit.Dataset,
    given: dict[str, Any],
    fit: rplfit.Fit,
) -> rplfit.Fit | None:
    """The fit with xmin searched, if that is quick and succeeds."""
    solution = solution_of(fit)
    if solution.searched or not is_quick(
        solution.eligible, solution.eligible_law, solution.settings.estimator
    ):
        return None
    try:
        return function(data, **given, xmin="auto")
    except RplfitError:
        return None
