"""`report`, and its result."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

from rplfit.errors import RplfitError, TooLargeError, UnsupportedError, no_warnings, warn
from rplfit.fitting.display import Report, SummaryRows, plain
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.groups.inference import cells
from rplfit.groups.table import Columns, TextTable, number_cell
from rplfit.inference.goodness import GoodnessOfFit, goodness_of_fit
from rplfit.messages import Front, Message
from rplfit.numerics.arrays import quiet
from rplfit.plugins import registry
from rplfit.reporting import page, wording
from rplfit.reporting.ranking import Ranked, rank, unranked, why_no_ranking


@dataclass(frozen=True, repr=False, eq=False)
class FitReport(Report):
    """The result of `report`. ``goodness_of_fit`` is None if the test could not be run."""

    fit: Fit
    goodness_of_fit: GoodnessOfFit | None
    verdict: str
    sentence: str
    warnings: tuple[Message, ...]
    _laws: tuple[dict[str, Any], ...]

    def table(self) -> Columns:
        """The laws, from the best down, as columns that ``pandas.DataFrame`` takes."""
        return {name: [law[name] for law in self._laws] for name in Ranked._fields}

    @property
    def _own(self) -> dict[str, Any]:
        title = solution_of(self.fit).settings.title
        return next(law for law in self._laws if law["law"] == title)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        test = self.goodness_of_fit
        return plain(
            {
                "format": FORMAT,
                "verdict": self.verdict,
                "sentence": self.sentence,
                "ruled_out": self._own["ruled_out"],
                "laws": self._laws,
                "fit": self.fit.to_dict(),
                "goodness_of_fit": test and test.to_dict(),
                **self._warning_keys(),
            }
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page, with the figures inside. Only a page is ever overwritten."""
        require_page_name(path)
        Path(path).write_bytes(page.document([self._section("")]))

    def _section(
        self,
        heading: str,
        name: str | None = None,
        front: Front = "python",
        more: Sequence[Report] = (),
    ) -> str:
        """This report's part of a page, with ``more`` results. ``name`` names the values."""
        standing = [law["family"] for law in self._laws if not (law["ruled_out"] or law["error"])]
        others = (family for family in standing if family != self.fit.family)
        rivals = [family for family in others if registry.knows("family", family)][:2]
        parts = [self._html(front), page.figure(self.fit, rivals, name)]
        parts += [page.summary(result, front) for result in (self.fit, *more)]
        return page.section(heading, parts)

    def _ranking(self) -> TextTable:
        rows, notes = [], []
        for law in (Ranked(**law) for law in self._laws):
            result = (
                "not fitted" if law.error else "ruled out" if law.ruled_out else "not ruled out"
            )
            gap = "" if math.isnan(law.delta_aic) else f"{law.delta_aic:.1f}"
            rows.append([law.law, result, gap, number_cell(law.pvalue)])
            if law.error:
                notes.append(("not fitted", law.error))
        header = ["law", "result", "extra AIC", "p against better"]
        return TextTable("The laws on this range, from the best down", header, rows, 2, notes)

    def _report(self) -> tuple[str, SummaryRows]:
        ranking = self._ranking()
        header, *lines = (
            line.strip() for line in replace(ranking, notes=[]).text().splitlines()[1:]
        )
        return "Report", [
            ("verdict", self.verdict),
            ("for a paper", self.sentence),
            ("ranking", header),
            *(("", line) for line in lines),
            *ranking.notes,
            *(("warning", text) for text in self.warnings),
        ]

    def _html(self, front: Front) -> str:
        return (
            f'<p class="verdict"><b>Verdict.</b> {escape(self.verdict)}</p>'
            f"<p><b>For a paper.</b> {escape(self.sentence)}</p>"
            f"{page.warnings(self.warnings, front)}{self._ranking().html()}"
        )

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self._html("python")}</div>'


@cells.register
def _report_cells(result: FitReport) -> dict[str, float]:
    test = result.goodness_of_fit
    pvalue = test.pvalue if test else math.nan
    return {"gof_pvalue": pvalue, "ruled_out": float(result._own["ruled_out"])}


def require_page_name(path: Any) -> None:
    """Raise unless this names an HTML file, so that no slip can overwrite a file of data."""
    if not isinstance(path, str | os.PathLike):
        raise RplfitError(f'a report is saved under a name such as "report.html", not {path!r:.60}')
    if Path(os.path.realpath(path)).suffix.lower() not in (".html", ".htm"):
        raise RplfitError(f"a report is an HTML page: end {os.fspath(path)!r} with .html")


@quiet
def report(
    fit: Fit,
    n_resamples: int = 999,
    *,
    rng: Any = None,
    executor: Any = None,
    progress: bool = False,
) -> FitReport:
    """Test a fit, rank all the families on its range, and say what that shows.

    A law is ruled out if it fails the test of fit at the 5% level, which only the fitted law takes,
    or if another law beats it, at the 5% level for all the comparisons together.

    Parameters
    ----------
    fit, n_resamples, rng, executor, progress
        As for `goodness_of_fit`.

    Returns
    -------
    report
        It has ``verdict``, ``sentence`` (for a paper), ``table()``, ``to_dict()`` and
        ``save("report.html")``.

    Examples
    --------
    >>> x = np.random.default_rng(0).lognormal(0, 1, 3000)
    >>> rplfit.report(rplfit.fit(x, xmin=1), 99, rng=0).verdict
    'The power law is ruled out from 1 to ...'
    """
    solution, test = solution_of(fit), None
    try:
        with no_warnings():
            test = goodness_of_fit(fit, n_resamples, rng=rng, executor=executor, progress=progress)
        notes = test.warnings
    except (UnsupportedError, TooLargeError) as error:
        notes = (Message(f"the fit was not tested: {error.message.marked}", "not-tested"),)
    ranking = [unranked(solution)] if why_no_ranking(solution) else rank(solution)
    if wording.fails(test):
        title = solution.settings.title
        ranking = [law._replace(ruled_out=True) if law.law == title else law for law in ranking]
    warn(notes)
    texts = wording.verdict(fit, test, ranking), wording.sentence(fit, test, ranking)
    return FitReport(fit, test, *texts, notes, tuple(law._asdict() for law in ranking))
