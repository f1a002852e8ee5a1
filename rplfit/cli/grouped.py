"""All that the options of ``rplfit fit`` ask of several groups or files, and how it is told."""

import math
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import rplfit
from rplfit.cli.analysis import (
    Analysis,
    fitter_for,
    input_keys,
    option_keys,
    rivals,
    seed_for,
    told,
)
from rplfit.cli.workers import pool
from rplfit.errors import RplfitError
from rplfit.fitting.display import Rows, as_text, plain
from rplfit.groups.api import require_usable_options
from rplfit.groups.display import Display
from rplfit.data.labels import label_text
from rplfit.groups.split import groups_of, parts
from rplfit.groups.table import Columns
from rplfit.groups.warnings import NO_LABEL, SIMILAR_LABELS, gathered, of_labels
from rplfit.messages import Front, Message, worded

Input = rplfit.Dataset | RplfitError


@dataclass
class GroupAnalysis:
    """The fits of groups, and as much else as has been found."""

    #: What each file holds, or why it could not be read.
    inputs: dict[str, Input]
    options: Mapping[str, Any]
    fits: rplfit.GroupFits
    #: The test that the exponents are equal, or why there is none.
    test: rplfit.ExponentComparison | None = None
    untested: Message | None = None
    #: Each group's comparisons and long runs, and the error at which they stopped.
    further: dict[Hashable, Analysis] = field(default_factory=dict)
    unfinished: dict[Hashable, Message] = field(default_factory=dict)
    seed: int | None = None

    @classmethod
    def start(
        cls, data: rplfit.Dataset, options: Mapping[str, Any], name: str = ""
    ) -> "GroupAnalysis":
        """The fits of one data set's groups. Without any, it is one group that has this name."""
        with pool(options["jobs"] if data.by else 1) as executor:
            return cls({name: data}, options, _fit(data, options, name, executor))

    @classmethod
    def of_files(
        cls, files: Iterable[tuple[str, Input]], options: Mapping[str, Any]
    ) -> "GroupAnalysis":
        """The fits of each file, or of each of its groups. A file that fails stops no other."""
        inputs: dict[str, Input] = {}
        found: dict[str, rplfit.GroupFits | RplfitError] = {}
        with pool(options["jobs"] if options["by"] else 1) as executor:
            for name, data in files:
                inputs[name] = data
                try:
                    if isinstance(data, RplfitError):
                        raise data
                    found[name] = _fit(data, options, name, executor)
                except RplfitError as error:
                    found[name] = error
        errors = [each for each in found.values() if isinstance(each, RplfitError)]
        if len(errors) == len(found) and len(set(map(str, errors))) == 1:
            raise errors[0]  # most likely the fault of an option
        return cls(inputs, options, _joined(found, options["by"]))

    def finish(self) -> None:
        """The test, the comparisons and the long runs. Each result is kept as it is found."""
        options = self.options
        if len(self.fits) + len(self.fits.failed) > 1:
            try:
                self.test = rplfit.compare_exponents(self.fits)
            except RplfitError as error:
                self.untested = error.message
        self.seed = seed_for(options)
        if not (options["compare"] or options["bootstrap"] or options["gof"]):
            return
        read = [data for data in self.inputs.values() if isinstance(data, rplfit.Dataset)]
        with pool(options["jobs"]) as executor:
            for label, fit in self.fits.items():
                self.further[label] = Analysis(read[0], options, fit, seed=self.seed)
                try:
                    self.further[label].examine(executor)
                except BrokenExecutor:
                    raise
                except RplfitError as error:
                    self.unfinished[label] = error.message

    def _further_warnings(self) -> Iterator[Message]:
        stopped = (
            (label, Message(f"stopped after the fit: {why.marked}", "groups-unfinished"))
            for label, why in self.unfinished.items()
        )
        own = (
            (label, text)
            for label, found in self.further.items()
            for text in found.warnings[len(found.fit.warnings) :]
        )
        return gathered([*stopped, *own], len(self.fits))

    @property
    def warnings(self) -> list[Message]:
        """Those of every result."""
        tested = self.test.warnings if self.test else ()
        return [*self.fits._shown_warnings(), *self._further_warnings(), *tested]

    def _further_columns(self, labels: Iterable[Hashable]) -> Columns:
        cells = {label: dict(_cells(found)) for label, found in self.further.items()}
        names = {name: None for row in cells.values() for name in row}
        rows = [cells.get(label, {}) for label in labels]
        return {name: [row.get(name, math.nan) for row in rows] for name in names}

    def table(self, front: Front = "command") -> Columns:
        """The groups' table, with the results of the comparisons and the long runs."""
        table, labels = self.fits.table(), list(self.fits._outcomes)
        notes = {"warnings": table.pop("warnings"), "error": table.pop("error")}
        errors = self.fits.failed | self.unfinished
        notes["error"] = [worded(errors[k], front) if k in errors else None for k in labels]
        for name, column in self._further_columns(labels).items():
            table[f"{name}_" if name in table else name] = column
        return table | notes

    def to_dict(self, file: str | None = None, front: Front = "command") -> dict[str, Any]:
        """The command's JSON."""
        saved: Front = "python" if front == "command" else front
        document, errors = told(self.fits, front), self.fits.failed | self.unfinished
        for label, entry in zip(self.fits._outcomes, document["groups"], strict=True):
            if label in self.fits:
                entry["fit"]["warnings"] = [worded(w, saved) for w in self.fits[label].warnings]
            if label in errors:
                entry |= {"error": worded(errors[label], front), "error_code": errors[label].code}
            if self.further:
                entry |= {"bootstrap": None, "goodness_of_fit": None, "comparisons": []}
            if label in self.further:
                entry |= self.further[label].further_keys(front)
        inputs = [
            {"file": name, "error": worded(data.message, front)}
            if isinstance(data, RplfitError)
            else input_keys(data, file if len(self.inputs) == 1 else name, front)
            for name, data in self.inputs.items()
        ]
        more = {
            "table": self.table(front),
            "exponent_comparison": self.test and told(self.test, front),
            "inputs": inputs,
            **option_keys(self.options, self.seed),
        }
        return document | plain(more)

    def summary(self, front: Front = "command") -> str:
        """The results as text."""
        parts = [self.fits._display(None).text(front)]
        notes: Rows = [("warning", text) for text in self._further_warnings()]
        if columns := self._further_columns(self.further):
            columns.pop("seed", None)
            rows = [
                [label_text(label), *("" if math.isnan(x) else f"{x:.4g}" for x in cells)]
                for label, *cells in zip(self.further, *columns.values(), strict=True)
            ]
            title = "More about each group" + f", seed {self.seed}" * (self.seed is not None)
            header = [label_text(self.fits.names), *columns]
            parts.append(Display(title, header, rows, 1, notes).text(front))
        elif notes:
            parts.append(as_text("More about each group", notes, front))
        return "\n".join([*parts, *self._test_text(front)])

    def remarks(self, front: Front = "command") -> str:
        """What the table does not hold: the warnings in full, and the test."""
        texts = (*self.fits._shown_warnings(), *self._further_warnings())
        notes: Rows = [("warning", text) for text in texts]
        title = [as_text(self.fits._title(), notes, front)] if notes else []
        return "\n".join([*title, *self._test_text(front)])

    def _test_text(self, front: Front) -> Iterator[str]:
        if self.test:
            yield as_text(*self.test._report(), front)
        elif self.untested:
            yield as_text("No test of equal exponents", [("reason", self.untested)], front)


def analyse(data: rplfit.Dataset, options: Mapping[str, Any]) -> Analysis | GroupAnalysis:
    """Do all that the options ask. They are those of ``rplfit fit``, with its defaults."""
    rivals(options)
    found = GroupAnalysis.start(data, options) if data.by else Analysis.start(data, options)
    found.finish()
    return found


def _cells(found: Analysis) -> Iterator[tuple[str, float]]:
    """The numbers of one group's comparisons and long runs, by the name of their column."""
    if found.bootstrap:
        names = list(found.fit.parameters)
        name = "exponent" if "exponent" in names else names[0]
        yield "bootstrap_stderr", found.bootstrap.stderrs[name]
        ends = found.bootstrap.confidence_interval(parameter=name)
        yield from zip(("bootstrap_ci_low", "bootstrap_ci_high"), ends, strict=True)
    if found.goodness:
        yield "gof_pvalue", found.goodness.pvalue
    for comparison in found.comparisons:
        yield f"{comparison.alternative}_log_ratio", comparison.loglik_ratio
        yield f"{comparison.alternative}_pvalue", comparison.pvalue
    if found.seed is not None and (found.bootstrap or found.goodness):
        yield "seed", found.seed


def _fit(
    data: rplfit.Dataset, options: Mapping[str, Any], name: str, executor: Any
) -> rplfit.GroupFits:
    function, given = fitter_for(data, options)
    if not data.by:
        return rplfit.GroupFits._of(["file"], [name], [function(data, **given)])
    if function is rplfit.fit:
        return rplfit.fit_groups(data, executor=executor, progress=sys.stderr.isatty(), **given)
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
    """One set of groups, whose first key is the file."""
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
