"""The bootstrap, the test of fit and the comparison, for one fit or for each of many groups."""

import functools
import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from rplfit.data.labels import label_text
from rplfit.errors import RplfitError, no_warnings, warn
from rplfit.fitting.result import Fit
from rplfit.groups.result import ByGroup, GroupFits
from rplfit.groups.table import (
    MOST_SHOWN,
    Columns,
    TextTable,
    as_columns,
    count_groups,
    label_cells,
    number_cell,
    with_labels,
)
from rplfit.groups.warnings import FAILED, gathered
from rplfit.inference import comparison, goodness, resampling
from rplfit.messages import Message

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def each_group(
    function: Callable[[Any], _Result], labels: Iterable[Hashable]
) -> Iterator[tuple[Hashable, _Result | RplfitError]]:
    """Yield each label with its result or its error, as it is found. Only a lost worker raises."""
    for label in labels:
        found: _Result | RplfitError
        try:
            with no_warnings():  # the result keeps them
                found = function(label)
        except BrokenExecutor:
            raise
        except RplfitError as error:
            found = error
        yield label, found


@functools.singledispatch
def cells(result: Any) -> dict[str, float]:
    """A result's numbers in a table of groups, by the name of their column."""
    raise NotImplementedError


@cells.register
def _bootstrap_cells(result: resampling.Bootstrap) -> dict[str, float]:
    stderrs = result.stderrs
    name = "exponent" if "exponent" in stderrs else next(iter(stderrs))
    low, high = result.confidence_interval(parameter=name)
    return {"bootstrap_stderr": stderrs[name], "bootstrap_ci_low": low, "bootstrap_ci_high": high}


@cells.register
def _goodness_cells(result: goodness.GoodnessOfFit) -> dict[str, float]:
    return {"gof_pvalue": result.pvalue}


@cells.register
def _comparison_cells(result: comparison.Comparison) -> dict[str, float]:
    name = result.alternative
    return {f"{name}_log_ratio": result.loglik_ratio, f"{name}_pvalue": result.pvalue}


class GroupResults(ByGroup[_Result]):
    """A mapping from each group's label to its bootstrap, test of fit or comparison."""

    def __init__(self, names: tuple[str, ...], outcomes: dict[Hashable, Any]) -> None:
        super().__init__(names, outcomes)
        reasons = [
            (label, Message(f"no result: {why.marked}", FAILED))
            for label, why in self.failed.items()
        ]
        own = [(label, text) for label, found in self._results.items() for text in found.warnings]
        #: The warnings of all groups, with one text for each ``code``.
        self.warnings = tuple(gathered([*reasons, *own], len(outcomes)))

    def _numbers(self, labels: Iterable[Hashable]) -> Columns:
        return as_columns([cells(self[label]) if label in self else {} for label in labels])

    def table(self) -> Columns:
        """One flat row for each group, failed ones too, in the order of `GroupFits.table`."""
        codes, errors = [], []
        for found in self._outcomes.values():
            failed = isinstance(found, Message)
            codes.append("" if failed else " ".join({text.code: 0 for text in found.warnings}))
            errors.append(str(found) if failed else None)
        results = self._numbers(self._outcomes)
        results["warnings"], results["error"] = codes, errors
        return with_labels(self.names, list(self._outcomes), results)

    def _display(self) -> TextTable:
        labels, notes = self._shown(MOST_SHOWN)
        notes += [("warning", str(text)) for text in self.warnings]
        columns = self._numbers(labels) or {"": [math.nan] * len(labels)}
        rows = []
        for label, *numbers in zip(labels, *columns.values(), strict=True):
            texts = [number_cell(number) for number in numbers]
            if label not in self:
                texts[0] = "failed"
            rows.append([*label_cells(self.names, label), *texts])
        first = next(iter(self._results.values()), None)
        title = "No results" if first is None else first._report()[0]
        title += f", in {count_groups(len(self._outcomes))}"
        header = [*map(label_text, self.names), *columns]
        return TextTable(title, header, rows, len(self.names), notes)


def _for_groups(
    function: Callable[..., _Result], fits: GroupFits, *args: Any, **kwargs: Any
) -> GroupResults[_Result]:
    """Call a function with each group's fit. Other `GroupFits` passed are paired by label."""

    def of_group(label: Hashable) -> _Result:
        def own(argument: Any) -> Any:
            if not isinstance(argument, GroupFits):
                return argument
            if label not in argument:
                raise RplfitError("the other groups have no fit with this label: use the same by=")
            return argument[label]

        return function(fits[label], *map(own, args), **{k: own(v) for k, v in kwargs.items()})

    found = dict(each_group(of_group, fits))
    errors = {label: error for label, error in found.items() if isinstance(error, RplfitError)}
    if len(errors) == len(found) and len(set(map(str, errors.values()))) == 1:
        raise next(iter(errors.values()))  # most likely the fault of an argument
    reasons = {label: error.message for label, error in errors.items()}
    results: GroupResults[_Result] = GroupResults(
        fits.names, {**fits._outcomes, **found, **reasons}
    )
    warn(results.warnings)
    return results


class _OfFitOrGroups(Protocol[_Arguments, _Result]):
    @overload
    def __call__(
        self, fit: GroupFits, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> GroupResults[_Result]: ...

    @overload
    def __call__(
        self, fit: Fit, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result: ...


def _taking_groups(
    function: Callable[Concatenate[Fit, _Arguments], _Result],
) -> _OfFitOrGroups[_Arguments, _Result]:
    """Extend a function of one fit to `GroupFits`. It keeps its signature and its docstring."""

    @functools.wraps(function)
    def extended(fit: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(fit, GroupFits):
            return _for_groups(function, fit, *args, **kwargs)
        return function(fit, *args, **kwargs)

    extended.__module__ = __name__  # where pickle must look for it
    note = "Given `GroupFits`, it returns a mapping from each group's label to its result."
    extended.__doc__ = (inspect.getdoc(function) or "").replace("\n\n", f"\n\n{note}\n\n", 1)
    return cast("_OfFitOrGroups[_Arguments, _Result]", extended)


bootstrap = _taking_groups(resampling.bootstrap)
goodness_of_fit = _taking_groups(goodness.goodness_of_fit)
compare = _taking_groups(comparison.compare)
