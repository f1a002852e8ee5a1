"""The bootstrap."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit import plotting
from rplfit.errors import NoEstimateError, NoRangeError, RplfitError, warn
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.report import Report, Rows, plain, to_precision
from rplfit.fitting.result import FORMAT, Fit
from rplfit.inference import runner
from rplfit.inference.draws import resample
from rplfit.model.inputs import as_level, show
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats, frozen, quiet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARAMETERS = ("exponent", "xmin", "xmax")


@dataclass(frozen=True)
class _Replicate:
    sample: Sample
    recipe: Recipe

    def __call__(self, rng: np.random.Generator) -> tuple[float, ...]:
        try:
            solution = runner.refit(resample(self.sample, int(self.sample.n), rng), self.recipe)
        except NoEstimateError as error:
            return error.limit, math.nan, math.nan
        except NoRangeError:
            return math.nan, math.nan, math.nan
        return solution.exponent, solution.law.support.low, solution.law.support.high


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Report):
    """The exponent and both ends in each resample, around the fit's own ``exponent``.

    A resample that lies wholly on one end has the exponent ±inf: it counts in intervals, but not
    in ``stderr``. One that has no fit at all is NaN, and counts in neither.
    """

    exponent: float
    stderr: float
    n_resamples: int
    n_degenerate: int
    warnings: tuple[str, ...]
    _rows: Floats = field(repr=False)

    @property
    def exponents(self) -> Floats:
        """Each resample's exponent."""
        return frozen(self._rows[:, 0])

    @property
    def xmins(self) -> Floats:
        """Each resample's lower end."""
        return frozen(self._rows[:, 1])

    @property
    def xmaxs(self) -> Floats:
        """Each resample's upper end."""
        return frozen(self._rows[:, 2])

    def confidence_interval(
        self, level: float = 0.95, *, parameter: str = "exponent"
    ) -> tuple[float, float]:
        """The percentile interval, (low, high), of "exponent", "xmin" or "xmax"."""
        tail = (1 - as_level(level, "the confidence level")) / 2
        if parameter not in _PARAMETERS:
            raise RplfitError(f"parameter must be one of {', '.join(_PARAMETERS)}")
        column = self._rows[:, _PARAMETERS.index(parameter)]
        ordered = np.sort(column[~np.isnan(column)])
        # Order statistics, not interpolated: they stay right where some values are infinite.
        outside = max(math.floor(tail * (ordered.size + 1) + 1e-9), 1) - 1
        return float(ordered[outside]), float(ordered[-1 - outside])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the histogram of the exponents with the 95% interval, and return the axes."""
        ax = plotting.axes(ax)
        finite = self.exponents[np.isfinite(self.exponents)]
        ax.hist(finite, bins=min(40, max(5, finite.size // 8)), color=plotting.DATA_COLOUR)
        ax.axvline(self.exponent, color=plotting.FIT_COLOUR, label="fit")
        for end, label in zip(self.confidence_interval(), ("95% interval", None), strict=True):
            if math.isfinite(end):
                ax.axvline(end, label=label, **plotting.MARK)
        ax.set(xlabel="exponent", ylabel="resamples")
        ax.margins(y=0.25)
        ax.locator_params(axis="x", nbins=5)
        plotting.legend(ax)
        return ax

    def to_dict(self) -> dict[str, Any]:
        """The summary, as strict JSON holds it."""
        return plain(
            {
                "format": FORMAT,
                "n_resamples": self.n_resamples,
                "n_degenerate": self.n_degenerate,
                "stderr": self.stderr,
                "interval_95": {p: self.confidence_interval(parameter=p) for p in _PARAMETERS},
                "warnings": self.warnings,
            }
        )

    def _report(self) -> tuple[str, Rows]:
        low, high, value, error = (
            to_precision(x, self.stderr)
            for x in (*self.confidence_interval(), self.exponent, self.stderr)
        )
        rows = [("exponent", f"{value} +/- {error} (95% interval {low} to {high})")]
        for name in _PARAMETERS[1:]:
            first, last = self.confidence_interval(parameter=name)
            ends = show(first) if first == last else f"95% interval {show(first)} to {show(last)}"
            rows.append((name, ends))
        if self.n_resamples < 39:
            rows.append(("note", "a 95% interval needs 39 resamples at the very least"))
        title = f"Bootstrap, {self.n_resamples} resamples"
        return title, rows + [("warning", text) for text in self.warnings]


@quiet
def bootstrap(
    fit: Fit,
    *,
    n_resamples: int = 999,
    rng: Any = None,
    executor: Any = None,
    progress: bool = False,
) -> Bootstrap:
    """Resample the data and repeat all that the fit did, any search of the range included.

    rng:      a seed or a NumPy generator. One seed gives one answer, whatever the workers.
    executor: any `concurrent.futures` executor, or a Dask client.
    progress: show a progress bar.
    """
    replicate = _Replicate(runner.population(fit), fit._recipe)
    rows = runner.run(replicate, n_resamples, rng, executor, progress)
    finite = rows[np.isfinite(rows[:, 0]), 0]
    if finite.size < 2:
        raise RplfitError(
            f"only {finite.size} of {len(rows)} resamples could be fitted, which gives no spread: "
            "raise n_resamples, or give xmin and xmax"
        )
    failed = int(np.isnan(rows[:, 0]).sum())
    infinite, notes = len(rows) - finite.size - failed, []
    if infinite:
        notes.append(
            f"{infinite} of {len(rows)} resamples lie wholly on one end of the range: they count "
            "as infinite in the interval, and not at all in the standard error"
        )
    if failed:
        notes.append(
            f"{failed} of {len(rows)} resamples had no fit and were left out, so the interval may "
            "be too narrow"
        )
    stderr = float(finite.std(ddof=1))
    if fit._recipe.ranked:
        # Ranking a resample adds the bias of ranking a second time.
        shift = float(np.median(finite)) - fit.exponent
        rows[:, 0] -= shift
        if abs(shift) > stderr:
            notes.append(
                f"ranking the resamples moved their exponents by {shift:.2g}, which was taken "
                "out; the fit may have such a bias too, and the interval does not allow for it"
            )
    warn(notes)
    return Bootstrap(fit.exponent, stderr, len(rows), infinite + failed, tuple(notes), rows)
