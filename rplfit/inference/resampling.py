"""The bootstrap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.arguments import as_level, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, warn
from rplfit.fitting.display import Quote, Report, SummaryRows, plain
from rplfit.fitting.estimate import LikelihoodEstimate, has_heavy_weights
from rplfit.fitting.result import FORMAT, Fit, choose_parameter, solution_of
from rplfit.fitting.solve import Solution
from rplfit.inference.draws import joined, resamples
from rplfit.inference.replicates import Generators, Refit, run
from rplfit.messages import XMAX, XMIN, Message, option, per_front
from rplfit.numerics.arrays import Floats, frozen, quiet
from rplfit.numerics.sandwich import critical_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MORE_REPLICATES = per_front("raise n_resamples", *["ask for more replicates"] * 2)


@dataclass(frozen=True)
class _Resamples:
    """Resample the rows and refit. There are ``count`` parameters."""

    population: Sample
    refit: Refit
    count: int

    @property
    def batch(self) -> int:
        return self.refit.batch(self.population.values.size)

    def rows(self, rngs: Generators) -> list[tuple[float, ...]]:
        """Each holds the first parameter, the two ends of the range, and the other parameters."""
        population = self.population
        if self.refit.support is None or population.dependent:
            return [self._row(population.resample(rng)) for rng in rngs]
        parts = resamples(population, np.full(len(rngs), int(population.n)), rngs)
        return [self._row(sample) for sample in joined(parts, len(rngs))]

    def _row(self, sample: Sample) -> tuple[float, ...]:
        found = self.refit(sample)
        if isinstance(found, RplfitError):
            limit = getattr(found, "limit", math.nan) if self.count == 1 else math.nan
            return limit, *[math.nan] * (self.count + 1)
        return found.parameters[0], found.low, found.high, *found.parameters[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Report):
    """The parameters and both ends of the range in each resample.

    A resample that lies wholly on one end has the exponent ±inf: it counts in intervals, but not
    in ``stderr``. One that has no fit at all is NaN, and counts in neither.

    Attributes
    ----------
    exponent, stderr
        The fit's own exponent, and the spread of the resamples'. NaN if the family has none.
    n_resamples, n_degenerate
        The number of resamples, and of those without a finite fit.
    warnings
        What to know before quoting the result.

    Examples
    --------
    >>> fit = rplfit.fit(rplfit.PowerLaw(2, xmax=100).rvs(2000, rng=0))
    >>> low, high = rplfit.bootstrap(fit, n_resamples=99, rng=0).confidence_interval()
    >>> low < fit.exponent < high
    True
    """

    exponent: float
    stderr: float
    n_resamples: int
    n_degenerate: int
    warnings: tuple[Message, ...]
    _rows: Floats = field(repr=False)
    #: The fit's parameters, unless the exponent is the only one.
    _parameters: tuple[tuple[str, float], ...] = ()
    #: Where few blocks, clusters or weights decide the spread: for each parameter, its name, its
    #: degrees of freedom, and its least and greatest value.
    _student: tuple[tuple[str, float, float, float], ...] = ()

    @property
    def _fitted(self) -> dict[str, float]:
        return dict(self._parameters or [("exponent", self.exponent)])

    def _column(self, name: str) -> Floats:
        first, *others = self._fitted
        names = [first, "xmin", "xmax", *others]
        return frozen(self._rows[:, names.index(choose_parameter(name, names))])

    @property
    def exponents(self) -> Floats:
        """Each resample's exponent."""
        return self._column("exponent")

    @property
    def xmins(self) -> Floats:
        """Each resample's lower end."""
        return self._column("xmin")

    @property
    def xmaxs(self) -> Floats:
        """Each resample's upper end."""
        return self._column("xmax")

    @property
    def parameters(self) -> dict[str, Floats]:
        """Each parameter in every resample, by name."""
        return {name: self._column(name) for name in self._fitted}

    @property
    def stderrs(self) -> dict[str, float]:
        """The spread of each parameter."""
        return {name: _spread(column) for name, column in self.parameters.items()}

    def confidence_interval(
        self, level: float = 0.95, *, parameter: str | None = None
    ) -> tuple[float, float]:
        """The percentile interval, (low, high), of the exponent, another parameter, or an end."""
        level = as_level(level, "the confidence level")
        tail, name = (1 - level) / 2, parameter or choose_parameter(None, list(self._fitted))
        column = self._column(name)
        for other, degrees, *limits in self._student:
            if other == name:
                factor = critical_value(level, degrees) / critical_value(level)
                column = _stretched(column, self._fitted[name], factor, limits)
        ordered = np.sort(column[~np.isnan(column)])
        # Order statistics, not interpolated: they stay right where some values are infinite.
        outside = max(math.floor(tail * (ordered.size + 1) + 1e-9), 1) - 1
        return float(ordered[outside]), float(ordered[-1 - outside])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the histogram of the first parameter with its 95% interval, and return the axes."""
        from rplfit.plots.fits import draw_bootstrap

        return draw_bootstrap(ax, self, *next(iter(self._fitted.items())))

    def to_dict(self) -> dict[str, Any]:
        """The summary, as strict JSON holds it."""
        return plain(
            {
                "format": FORMAT,
                "n_resamples": self.n_resamples,
                "n_degenerate": self.n_degenerate,
                "stderr": self.stderr,
                "stderrs": self.stderrs,
                "interval_95": {
                    name: self.confidence_interval(parameter=name)
                    for name in (*self._fitted, "xmin", "xmax")
                },
                **self._warning_keys(),
            }
        )

    def _report(self) -> tuple[str, SummaryRows]:
        rows = []
        for name, spread in self.stderrs.items():
            low, high = self.confidence_interval(parameter=name)
            rows.append((name, str(Quote(self._fitted[name], spread, low, high, "bootstrap"))))
        for name in ("xmin", "xmax"):
            first, last = self.confidence_interval(parameter=name)
            ends = show(first) if first == last else f"95% interval {show(first)} to {show(last)}"
            rows.append((name, ends))
        if self.n_resamples < 39:
            rows.append(("note", "a 95% interval needs 39 resamples at the very least"))
        title = f"Bootstrap, {self.n_resamples} resamples"
        return title, rows + [("warning", text) for text in self.warnings]


def _spread(column: Floats) -> float:
    finite = column[np.isfinite(column)]
    with np.errstate(all="ignore"):
        return float(finite.std(ddof=1)) if finite.size > 1 else math.nan


def _stretched(column: Floats, centre: float, factor: float, limits: Sequence[float]) -> Floats:
    return np.clip(centre + factor * (column - centre), limits[0], limits[1])


@quiet
def bootstrap(
    fit: Fit,
    n_resamples: int = 999,
    *,
    rng: Any = None,
    executor: Any = None,
    progress: bool = False,
) -> Bootstrap:
    """Resample the data and repeat all that the fit did, any search of the range included.

    Parameters
    ----------
    fit
        The result of `fit` or of another fitting function.
    n_resamples
        How many resamples to fit.
    rng
        A seed or a NumPy generator. One seed gives one answer, whatever the workers.
    executor
        Any `concurrent.futures` executor, or a Dask client.
    progress
        Show a progress bar.

    Returns
    -------
    Bootstrap

    Notes
    -----
    Resampling does not remove bias. After a search, quote the fit's robust interval.

    A series is resampled in blocks, and clusters whole. Resamples of a few of those vary too
    little, so they are stretched to the fit's standard error, and Student's t widens the interval.

    Examples
    --------
    >>> fit = rplfit.fit(rplfit.PowerLaw(2, xmax=100).rvs(2000, rng=0))
    >>> round(rplfit.bootstrap(fit, n_resamples=199, rng=0).stderr / fit.stderr)
    1
    """
    solution, fitted = solution_of(fit), fit.parameters
    population = solution.population()
    replicates = _Resamples(population, Refit.of(solution, measured=False), len(fitted))
    rows = run(replicates, n_resamples, rng, executor, progress)
    usable = int((~np.isnan(rows[:, 1])).sum())
    if usable < 2:
        raise RplfitError(
            f"only {usable} of {len(rows)} resamples could be fitted, which gives no spread: "
            f"{MORE_REPLICATES}, or give {XMIN} and {XMAX}",
            code="no-replicates",
        )
    failed = int(np.isnan(rows[:, 0]).sum())
    infinite, notes = int(np.isinf(np.delete(rows, [1, 2], axis=1)).any(axis=1).sum()), []
    if infinite:
        where = "lie wholly on one end of the range" if len(fitted) == 1 else "end on a bound"
        text = (
            f"{infinite} of {len(rows)} resamples {where}: they count as infinite in the interval, "
            "and not at all in the standard error, so quote the interval"
        )
        notes.append(Message(text, "infinite-replicates"))
    if failed:
        text = (
            f"{failed} of {len(rows)} resamples had no fit and were left out, so the interval may "
            f"be too narrow: give {XMIN} and {XMAX}"
        )
        notes.append(Message(text, "failed-replicates"))
    if population.ranked:
        notes += _centre(rows, list(fitted.values()))
    others = () if list(fitted) == ["exponent"] else tuple(fitted.items())
    student = ()
    if population.dependent or has_heavy_weights(solution.sample):
        student = _allow_for_few(rows, solution)
    result = Bootstrap(
        fit.exponent, math.nan, len(rows), infinite + failed, tuple(notes), rows, others, student
    )
    warn(notes)
    return replace(result, stderr=result.stderrs.get("exponent", math.nan))


def _allow_for_few(rows: Floats, solution: Solution) -> Any:
    """Stretch the resamples to the fit's errors, and return what `Bootstrap` needs for its t."""
    estimate, student = solution.estimate, []
    assert isinstance(estimate, LikelihoodEstimate)
    places = (0, *range(3, rows.shape[1]))
    for place, (name, value) in zip(places, estimate.model.parameters.items(), strict=True):
        if name in estimate.fixed or not math.isfinite(value):
            continue
        error, limits = estimate.errors[name], estimate.coordinates.limits(name)
        spread = _spread(rows[:, place])
        if estimate.likelihood and 0 < spread < error.stderr < math.inf:
            rows[:, place] = _stretched(rows[:, place], value, error.stderr / spread, limits)
        student.append((name, error.degrees, *limits))
    return tuple(student)


def _centre(rows: Floats, fitted: list[float]) -> list[Message]:
    """Take out the bias that ranking a resample adds a second time."""
    shifts = []
    for place, value in zip((0, *range(3, rows.shape[1])), fitted, strict=True):
        finite = rows[np.isfinite(rows[:, place]), place]
        shifts.append(
            float(np.median(finite)) - value if finite.size and math.isfinite(value) else 0
        )
        rows[:, place] -= shifts[-1]
    if not abs(shifts[0]) > _spread(rows[:, 0]):
        return []
    text = (
        f"ranking the resamples moved their exponents by {shifts[0]:.2g}, which was taken out; the "
        "fit may have such a bias too, and the interval does not allow for it: use "
        f"{option('method', 'unbiased')}"
    )
    return [Message(text, "ranking-bias")]
