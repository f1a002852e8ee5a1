"""The results of the two methods for ranks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rplfit.data.arguments import show
from rplfit.errors import RplfitError
from rplfit.fitting.display import SummaryRows, parameter_rows, plain, plain_quote
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure
from rplfit.laws.families import Shifted
from rplfit.messages import option
from rplfit.numerics.arrays import quiet
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import MISFIT, SortedCounts, UnbiasedSolution

_NOTE = (
    "the interval is for independent tokens from this exact law. It does not include the misfit "
    "of real text, which can move the exponent by 0.05 or more"
)


def has_unbiased_fit(settings: Settings) -> bool:
    """Whether the unbiased method can fit this family."""
    return is_pure(settings.family) or isinstance(settings.family, Shifted)


def covers_all_ranks(solution: Solution) -> bool:
    """Whether the range was left to hold every kind that occurs."""
    low, high = solution.settings.limits(solution.data)
    return not solution.searched and low <= 1 and high >= solution.data.top


@dataclass(frozen=True, repr=False, eq=False)
class SortedFit(Fit):
    """A fit of sorted counts. On all ranks, its summary shows the unbiased estimate too."""

    @cached_property
    @quiet
    def _unbiased(self) -> str | None:
        solution = self._solution
        if not (covers_all_ranks(solution) and has_unbiased_fit(solution.settings)):
            return None
        try:
            data = SortedCounts(Spectrum.of(solution.data.counts))
            other = UnbiasedSolution.of(data, solution.settings, None)
        except RplfitError:
            return None
        text = f"{plain_quote(other, 'exponent')} with {option('method', 'unbiased')}"
        if other.estimate.fitted.misfit > MISFIT:
            return f"{text}, which finds that the law misfits; the interval does not include that"
        if other.estimate.fitted.sparse:
            return f"{text}, which finds the counts too sparse"
        return text

    def _report(self) -> tuple[str, SummaryRows]:
        title, rows = super()._report()
        if self._unbiased:
            rows.insert(len(self.parameters), ("unbiased", self._unbiased))
        return title, rows


@dataclass(frozen=True, repr=False, eq=False)
class UnbiasedFit(Fit):
    """A fit of ranks that sorting does not bias. ``xmax`` is the number of kinds."""

    if TYPE_CHECKING:
        _solution: UnbiasedSolution

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it, with the keys of any `Fit` and a few more."""
        fitted, saved = self._solution.estimate.fitted, super().to_dict()
        saved["settings"] |= plain({"estimator": None, "method": "unbiased", "kinds": fitted.kinds})
        more = {
            "kinds_seen": int(fitted.spectrum.seen),
            "kinds_interval_95": None if fitted.kinds else fitted.interval(0.95, "kinds"),
            "misfit": fitted.misfit,
            "note": _NOTE,
        }
        return saved | plain(more)

    def _kinds_text(self) -> str:
        fitted = self._solution.estimate.fitted
        seen = f"{show(fitted.spectrum.seen)} seen"
        if fitted.kinds:
            given = show(fitted.kinds) if fitted.kinds < math.inf else "infinitely many"
            return f"{seen}, of {given} (given)"
        low, high = fitted.interval(0.95, "kinds")
        if high < math.inf:
            return f"{seen}, of about {show(self.xmax)} (95% interval {show(low)} to {show(high)})"
        if low < math.inf:
            return f"{seen}, of {show(low)} or more (95% interval, with no upper end)"
        return f"{seen}; more of them are rare than the law gives with any number of kinds"

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from parameter_rows(self._solution)
        yield "kinds", self._kinds_text()
        yield "fitted", self._solution.sample.described()
        yield from (("left out", f"{show(count)} {reason}") for reason, count in self._left_out)
        yield "KS distance", f"{self.ks:.4g}, from the expected sorted counts"
        yield "method", "unbiased"
        yield "note", _NOTE
        yield from (("warning", text) for text in self.warnings)

    @quiet
    def _report(self) -> tuple[str, SummaryRows]:
        return self._title(), list(self._rows())
