"""The analysis that ``rplfit fit`` and MATLAB's ``rplfit_fit`` run, and its text and JSON.

Every analysis is of a table of groups. One file without ``--by`` is a table of one group, and
differs only in how it is shown: in full, and with an error in place of a failed row.
"""

import os
import secrets
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import rplfit
from rplfit.cli.fitting import Input, fit_inputs, regress_input, with_xmin_auto
from rplfit.cli.steps import Step, steps_for
from rplfit.data.arguments import show
from rplfit.data.labels import label_text
from rplfit.errors import RplfitError
from rplfit.fitting.display import as_text, plain, quote
from rplfit.fitting.result import solution_of
from rplfit.groups.table import Columns, TextTable, as_columns, number_cell
from rplfit.groups.warnings import gathered
from rplfit.messages import Front, Message, option, worded
from rplfit.numerics.arrays import quiet

#: The options that change no number.
_OF_OUTPUT = ("as_json", "as_csv", "plot", "plot_kind", "report", "jobs")


def analyse(data: rplfit.Dataset, options: Mapping[str, Any]) -> "Analysis":
    """Do all that the options ask. They are those of ``rplfit fit``, with its defaults."""
    analysis = Analysis({"": data}, options)
    analysis.finish()
    return analysis


class Analysis:
    """The fits of some inputs, which are made at once, and all that `finish` has found so far."""

    def __init__(self, inputs: Mapping[str, Input], options: Mapping[str, Any]) -> None:
        self.inputs, self.options, self.steps = inputs, options, steps_for(options)
        self.datasets = [data for data in inputs.values() if isinstance(data, rplfit.Dataset)]
        self.grouped = len(inputs) > 1 or any(data.by for data in self.datasets)
        self.as_table = self.grouped or bool(options.get("as_csv"))
        with _workers(options["jobs"] if self.grouped else 1) as executor:
            self.regression = None
            if options["covariate"]:
                self.regression = regress_input(inputs, options, executor)
            own = self.regression and self.regression.fits
            self.fits: rplfit.GroupFits = own or fit_inputs(inputs, options, executor)

        #: Where one fit on the default range is poor: the fit with its lower end searched.
        self.searched: rplfit.Fit | None = None
        if not (self.as_table or self.regression):
            [fit] = self.fits.values()
            self.searched = with_xmin_auto(fit, self.datasets[0], options)
        self.seed: int | None = options["seed"]
        if self.seed is None and any(step.random for step in self.steps):
            self.seed = secrets.randbelow(10**9)
        #: The results that concern all groups together, by their key in the JSON.
        self.overall: dict[str, Any] = {}
        #: Why there is no test of equal exponents.
        self.untested: Message | None = None
        #: Each step's results by group, and the error at which a group's steps stopped.
        self._results: dict[Step, dict[Hashable, Any]] = {step: {} for step in self.steps}
        self._errors: dict[Hashable, Message] = {}

    def finish(self) -> None:
        """Test the exponents for equality and run the steps. Each result is kept as it is found."""
        if self.regression:
            self.overall["regression"] = self.regression
        elif len(self.fits) + len(self.fits.failed) > 1:
            try:
                self.overall["exponent_comparison"] = rplfit.compare_exponents(self.fits)
            except RplfitError as error:
                self.untested = error.message
        any_random = any(step.random for step in self.steps)
        with _workers(self.options["jobs"] if any_random else 1) as executor:
            for step in sorted(self.steps, key=lambda step: step.random):  # the quick ones first
                self._run(step, executor)

    def _run(self, step: Step, executor: Any) -> None:
        from rplfit.groups.inference import each_group  # a plain run starts sooner without it

        def of_group(label: Hashable) -> Any:
            return step.run(self.fits[label], self.seed, executor)

        for label, found in each_group(of_group, [k for k in self.fits if k not in self._errors]):
            if not isinstance(found, RplfitError):
                self._results[step][label] = found
            elif self.as_table:
                self._errors[label] = found.message
            else:
                raise found

    def results_of(self, label: Hashable) -> dict[Step, Any]:
        """One group's result of each step that has finished."""
        return {step: found[label] for step, found in self._results.items() if label in found}

    @property
    def _unfinished(self) -> dict[Hashable, Message]:
        return {label: self._errors[label] for label in self.fits if label in self._errors}

    @property
    def failed(self) -> dict[Hashable, Message]:
        """The error of each group that has no fit, or whose steps stopped."""
        return self.fits.failed | self._unfinished

    @property
    def warnings(self) -> list[Message]:
        """The warnings of every result."""
        if self.as_table:
            own, others = [*self.fits._shown_warnings(), *self._step_warnings()], []
        else:
            [(label, fit)] = self.fits.items()
            own, others = list(fit.warnings), list(self.results_of(label).values())
        more = (text for found in (*others, *self.overall.values()) for text in found.warnings)
        return list(dict.fromkeys([*own, *more]))

    def _step_warnings(self) -> Iterator[Message]:
        labelled = [
            (label, Message(f"stopped after the fit: {why.marked}", "groups-unfinished"))
            for label, why in self._unfinished.items()
        ]
        for label in self.fits:
            for found in self.results_of(label).values():
                labelled += [(label, text) for text in found.warnings]
        return gathered(labelled, len(self.fits))

    def table(self, front: Front = "command") -> Columns:
        """The groups' table, with the columns of the steps."""
        table, labels, failed = self.fits.table(), list(self.fits._outcomes), self.failed
        notes = {"warnings": table.pop("warnings"), "error": table.pop("error")}
        notes["error"] = [worded(failed[k], front) if k in failed else None for k in labels]
        for name, column in self._step_columns(labels).items():
            table[f"{name}_" if name in table else name] = column
        return table | notes

    def _step_columns(self, labels: Iterable[Hashable]) -> Columns:
        if not self.steps:
            return {}
        from rplfit.groups.inference import cells

        rows = []
        for label in labels:
            results = self.results_of(label)
            row: dict[str, Any] = {}
            for found in results.values():
                row |= cells(found)
            if any(step.random for step in results):
                row["seed"] = self.seed
            rows.append(row)
        return as_columns(rows)

    def to_dict(self, file: str | None = None, front: Front = "command") -> dict[str, Any]:
        """The JSON. ``file`` names the input, if there is only one."""
        settings = {name: value for name, value in self.options.items() if name not in _OF_OUTPUT}
        options = dict(sorted({**settings, "seed": self.seed}.items()))
        repeat = plain({"options": options, "seed": self.seed})
        inputs = [
            _input_json(data, file if len(self.inputs) == 1 else name, front)
            for name, data in self.inputs.items()
        ]
        overall = {key: _json(found, front) for key, found in self.overall.items()}
        if self.as_table:
            tables = {"table": plain(self.table(front)), "exponent_comparison": None}
            return self._groups_json(front) | tables | overall | {"inputs": inputs} | repeat
        [(label, fit)] = self.fits.items()
        return {
            **_json(fit, front),
            "input": inputs[0],
            **repeat,
            "with_xmin_auto": self.searched and _json(self.searched, front),
            **self._steps_json(label, front),
            **overall,
        }

    def _groups_json(self, front: Front) -> dict[str, Any]:
        document, failed = _json(self.fits, front), self.failed
        for label, entry in zip(self.fits._outcomes, document["groups"], strict=True):
            if label in self.fits:
                entry["fit"]["warnings"] = _warnings_json(self.fits[label], front)
            if label in failed:
                entry |= {"error": worded(failed[label], front), "error_code": failed[label].code}
            if self.steps and self.fits:
                entry |= self._steps_json(label, front)
        return document

    def _steps_json(self, label: Hashable, front: Front) -> dict[str, Any]:
        keys: dict[str, Any] = {"bootstrap": None, "goodness_of_fit": None, "comparisons": []}
        for step, found in self.results_of(label).items():
            if step.repeated:
                keys.setdefault(step.key, []).append(_json(found, front))
            else:
                keys[step.key] = _json(found, front)
        return keys

    @quiet
    def summary(self, front: Front = "command") -> str:
        """The results as text."""
        parts = self._table_texts(front) if self.as_table else self._full_texts(front)
        return "\n".join([*parts, *self._overall_texts(front)])

    def remarks(self, front: Front = "command") -> str:
        """What `table` does not hold: the warnings in full, and the results of all groups."""
        texts = (*self.fits._shown_warnings(), *self._step_warnings())
        notes: list[tuple[str, str]] = [("warning", text) for text in texts]
        parts = [as_text(self.fits._title(), notes, front)] if notes else []
        return "\n".join([*parts, *self._overall_texts(front)])

    def _full_texts(self, front: Front) -> Iterator[str]:
        [(label, fit)] = self.fits.items()
        title, rows = fit._report()
        if other := self.searched:
            text = (
                f"{option('xmin', 'auto')} would give {quote(solution_of(other))}, "
                f"from {show(other.xmin)} up: {show(other.n)} observations, KS {other.ks:.2g}"
            )
            rows.append(("searched", text))
        yield as_text(title, rows, front)
        for step, found in self.results_of(label).items():
            title, rows = found._report()
            yield as_text(f"{title}, seed {self.seed}" if step.random else title, rows, front)

    def _table_texts(self, front: Front) -> Iterator[str]:
        yield self.fits._display(None).text(front)
        title = "More about each group"
        notes: list[tuple[str, str]] = [("warning", text) for text in self._step_warnings()]
        if columns := self._step_columns(self.fits):
            columns.pop("seed", None)
            if self.seed is not None:
                title += f", seed {self.seed}"
            rows = [
                [label_text(label), *map(number_cell, numbers)]
                for label, *numbers in zip(self.fits, *columns.values(), strict=True)
            ]
            header = [label_text(self.fits.names), *columns]
            yield TextTable(title, header, rows, 1, notes).text(front)
        elif notes:
            yield as_text(title, notes, front)

    def _overall_texts(self, front: Front) -> Iterator[str]:
        if self.untested:
            yield as_text("No test of equal exponents", [("reason", self.untested)], front)
        for found in self.overall.values():
            title, rows = found._report()
            shown = (
                self.fits._shown_warnings()
                if self.as_table
                else next(iter(self.fits.values())).warnings
            )
            yield as_text(title, [row for row in rows if row[1] not in shown], front)


def _workers(jobs: int) -> AbstractContextManager[Any]:
    """An executor whose workers end with the ``with`` block, or None for one job."""
    jobs = min(jobs, max(os.cpu_count() or 1, 2))
    if jobs == 1:
        return nullcontext()
    from rplfit.parallel.pool import ProcessPool

    return ProcessPool(jobs)


def _json(result: Any, front: Front) -> dict[str, Any]:
    return {**result.to_dict(), "warnings": _warnings_json(result, front)}


def _warnings_json(result: Any, front: Front) -> list[str]:
    """The command's JSON equals ``to_dict()`` to the letter, so it keeps Python's wording."""
    wording = "python" if front == "command" else front
    return [worded(text, wording) for text in result.warnings]


def _input_json(data: Input, file: str | None, front: Front) -> dict[str, Any]:
    if isinstance(data, RplfitError):
        return {"file": file, "error": worded(data.message, front)}
    return {
        "file": file,
        "kind": data.kind,
        "description": worded(data.description, front),
        "notes": [worded(note, front) for note in data.notes],
    }
