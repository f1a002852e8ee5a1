"""The goodness-of-fit test, and the KS distances of samples for which the fitted law is true."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from rplfit.data.rows import Rows
from rplfit.data.sample import Sample, redraw
from rplfit.errors import NoEstimateError, RplfitError, TooLargeError, warn
from rplfit.fitting.display import Report, SummaryRows, plain
from rplfit.fitting.estimate import is_simple
from rplfit.fitting.maximum import estimate_law
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution
from rplfit.inference.draws import MAX_SINGLE_DRAWS, draws, joined, resamples
from rplfit.inference.replicates import Generators, Refit, run
from rplfit.inference.resampling import MORE_REPLICATES
from rplfit.laws.distributions import Distribution
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, Message, call, option
from rplfit.numerics.arrays import Floats, frozen, quiet
from rplfit.numerics.sandwich import cosine_count

#: A replicate's distance, and whether it had no finite fit.
Row = tuple[float, bool]
#: The columns that a simulated row keeps.
_KEPT = ("row_weights", "limits")
#: Gives a sample from each generator.
Simulate = Callable[[Generators], list[Sample]]


@dataclass(frozen=True)
class Simulated:
    """Samples from the model, each fitted as the data was. ``size`` is the fit's effective size."""

    simulate: Simulate
    refit: Refit
    size: float
    lagged: bool
    batch: int = 1

    def rows(self, rngs: Generators) -> list[Row]:
        return [self._row(sample) for sample in self.simulate(rngs)]

    def _row(self, sample: Sample) -> Row:
        found = self.refit(sample)
        if isinstance(found, RplfitError):
            return 0.0 if isinstance(found, NoEstimateError) else math.nan, True
        # A search changes n, and the distance of a true law with it. Comparing √n·KS keeps
        # p-values uniform, where the plain distance rejects too seldom.
        return found.distance * (1 if self.lagged else math.sqrt(found.size / self.size)), False


def _each(one: Callable[[np.random.Generator], Sample], rngs: Generators) -> list[Sample]:
    return [one(rng) for rng in rngs]


def _independent(
    population: Sample, model: Distribution, start: int, stop: int, rngs: Generators
) -> list[Sample]:
    """Draws inside the range come from the fit, and those outside it from the data.

    ``start`` and ``stop`` are the indices of the population's values in the range.
    """
    below, above = population.part(0, start), population.part(stop, sys.maxsize)
    counts = np.array([below.n, population.part(start, stop).n, above.n])
    total, shares = int(counts.sum()), counts / counts.sum()
    sizes = np.array([rng.multinomial(total, shares) for rng in rngs]).T
    if above.n == 0:  # the multinomial hands its rounding to the last cell
        sizes[1], sizes[2] = sizes[1] + sizes[2], 0
    parts = resamples(below, sizes[0], rngs) + draws(model, sizes[1], rngs)
    parts += resamples(above, sizes[2], rngs)
    return [below.like(sample) for sample in joined(parts, len(rngs))]


def _mapped(population: Rows, model: Distribution, rng: np.random.Generator) -> Rows:
    """A resample of a population that is like these rows, but follows the model on its range.

    A row in range keeps its weight, its limits and its slice of the weighted cdf, and takes the
    model's value at a random point of that slice. Whole clusters or blocks are drawn, if there are
    any, so the rows depend on each other as the data's do.
    """
    if population.size > MAX_SINGLE_DRAWS:
        raise TooLargeError(
            f"each replicate would draw {population.size:.3g} rows one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): test a random part of the data"
        )
    ties, support = rng.random(population.lower.size), model.support  # ties go in any order
    if population.truncated:
        start, end = population.own_shares(model)
        order = np.argsort(start + ties * (end - start))
    else:
        order = np.lexsort((ties, population.lower))
    if population.dependent:
        drawn = population.redrawn(rng)[order]
    else:
        drawn = redraw(population.repeats[order], order.size, int(population.size), rng)
    masses, lower = population.masses[order], population.lower[order]
    inside = (lower >= support.low) & (lower <= support.high)
    inside &= (lower < support.high) | (not support.binned)
    masses = masses * inside / masses[inside].sum()
    rows = np.repeat(np.arange(order.size), drawn.astype(np.intp))
    values, moving = lower[rows], inside[rows]
    shares = (np.cumsum(masses)[rows] - masses[rows] * rng.random(rows.size))[moving]
    shares = np.clip(shares, 0, math.nextafter(1, 0))
    kept = {
        name: column[order[rows]]
        for name in _KEPT
        if (column := getattr(population, name)) is not None
    }
    if population.truncated:
        values = model.quantiles_within(shares, *kept["limits"].T)
    else:
        values[moving] = model.ppf(shares)
    again = np.argsort(values, kind="stable")
    kept = {name: column[again] for name, column in kept.items()}
    return Rows(np.minimum(values[again], 1e300), np.ones(rows.size), **kept)


def _has_one_cap(population: Rows, model: Distribution) -> bool:
    """Only where one cap censors all that reaches it is it known how to censor new draws."""
    table, cap = population.table(), population.values[-1]
    if table.upper.tolist() != [math.inf] or table.lower[0] != cap or population.truncated:
        return False
    if model.support.high < math.inf or population.size > MAX_SINGLE_DRAWS:
        return False
    return not (table.exact.values.size and table.exact.values[-1] == cap)


def _capped(population: Rows, model: Distribution, rng: np.random.Generator) -> Rows:
    rows, cap = _mapped(population, model, rng), population.values[-1]
    upper = np.where(rows.lower < cap, rows.lower, math.inf)
    return rows.changed(lower=np.minimum(rows.lower, cap), upper=upper)


@dataclass(frozen=True)
class CentredResamples:
    """Draws would need a model of the censoring, so rows are resampled, and the gaps centred.

    With G = the sample's cdf − the fitted cdf, and G* the same for a resample, max|G* − G| has the
    law that max|G| would have if the family were true (Babu & Rao 2004).
    """

    sample: Sample
    law: Law
    settings: Settings
    points: Floats
    gaps: Floats

    batch = 1

    def rows(self, rngs: Generators) -> list[Row]:
        return [self._row(self.sample.resample(rng)) for rng in rngs]

    def _row(self, sample: Sample) -> Row:
        settings = self.settings
        try:
            found = estimate_law(
                sample, self.law, settings.family, settings.estimator, settings.fixed
            )
        except NoEstimateError:
            return 0.0, True
        return float(np.abs(_gaps(sample, found.model, self.points) - self.gaps).max()), False


def _gaps(sample: Sample, model: Distribution, points: Floats) -> Floats:
    seen_under, seen_at, under, at = sample.cdfs(model)(points)
    return np.array([seen_under - under, seen_at - at])


@dataclass(frozen=True)
class FewUnits:
    """Resamples of few clusters or blocks vary too little, by an amount that is itself uncertain.

    So each distance is scaled at random, by the factor that turns a normal law into Student's.
    """

    plain: Simulated | CentredResamples
    count: float

    batch = 1

    def rows(self, rngs: Generators) -> list[Row]:
        return [
            (distance * math.sqrt(self.count / rng.chisquare(max(self.count - 1, 0.5))), degenerate)
            for (distance, degenerate), rng in zip(self.plain.rows(rngs), rngs, strict=True)
        ]


def allowing_for_few(
    replicates: Simulated | CentredResamples, sample: Sample
) -> Simulated | CentredResamples | FewUnits:
    """Unequal clusters count as fewer, by Kish's formula."""
    if not (isinstance(sample, Rows) and sample.dependent):
        return replicates
    if sample.cluster is None:
        return FewUnits(replicates, cosine_count(sample.lower.size) + 1)
    masses = np.bincount(sample.cluster, sample.masses)
    return FewUnits(replicates, float(masses.sum() ** 2 / (masses @ masses)))


def null_replicates(solution: Solution) -> Simulated | CentredResamples:
    """The replicates that give the null distribution of a fit's distance."""
    population, sample, model = solution.population(), solution.sample, solution.model
    refit = Refit.of(solution, measured=True)
    shared = refit, sample.effective_size, solution.lagged
    if own := population.simulator(model):
        return Simulated(partial(_each, own), *shared)
    if isinstance(population, Rows) and not population.exact:
        if _has_one_cap(population, model):
            return Simulated(partial(_each, partial(_capped, population, model)), *shared)
        points = sample.steps(model)[0]
        gaps = _gaps(sample, model, points)
        return CentredResamples(sample, solution.law, solution.settings, points, gaps)
    if isinstance(population, Rows) and not (is_simple(population) and population.plain):
        return Simulated(partial(_each, partial(_mapped, population, model)), *shared)
    start = int(population.values.searchsorted(sample.values[0]))
    simulate = partial(_independent, population, model, start, start + sample.values.size)
    return Simulated(simulate, *shared, refit.batch(population.values.size + sample.size))


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Report):
    """The result of `goodness_of_fit`.

    ``pvalue`` is the share of samples from the fitted law that fit no better than the data.

    A replicate that lies wholly on one end has distance 0, as an infinite exponent fits it
    exactly. One in which no range is found is NaN, and does not count.

    Attributes
    ----------
    pvalue, statistic
        The p-value, and the data's KS distance.
    n_resamples, n_degenerate
        The number of replicates, and of those without a finite fit.
    warnings
        What to know before quoting the result.

    Examples
    --------
    >>> x = rplfit.PowerLaw(2, xmax=100).rvs(500, rng=0)
    >>> test = rplfit.goodness_of_fit(rplfit.fit(x), n_resamples=99, rng=0)
    >>> test.null_distribution.shape
    (99,)
    """

    pvalue: float
    statistic: float
    n_resamples: int
    n_degenerate: int
    warnings: tuple[Message, ...]
    _null: Floats = field(repr=False)
    _title: str = "power law"

    @property
    def null_distribution(self) -> Floats:
        """Each replicate's KS distance, scaled to the fit's n unless xmin is "clauset"."""
        return frozen(self._null)

    def to_dict(self) -> dict[str, Any]:
        """The summary, as strict JSON holds it."""
        names = ("pvalue", "statistic", "n_resamples", "n_degenerate")
        numbers = {name: getattr(self, name) for name in names}
        return plain({"format": FORMAT, **numbers, **self._warning_keys()})

    def _report(self) -> tuple[str, SummaryRows]:
        if self.pvalue <= 0.1:
            meaning = f"the {self._title} is rejected at the 10% level"
        elif self.n_resamples < 9:
            meaning = "too few replicates to reject anything"
        else:
            meaning = f"the {self._title} is not rejected at the 10% level, which does not prove it"
        floor = " or less" if self.pvalue == 1 / (self.n_resamples + 1) else ""
        rows = [("p-value", f"{self.pvalue:.3g}{floor}: {meaning}")]
        title = f"Goodness of fit, {self.n_resamples} replicates"
        return title, rows + [("warning", text) for text in self.warnings]


@quiet
def goodness_of_fit(
    fit: Fit,
    n_resamples: int = 999,
    *,
    rng: Any = None,
    executor: Any = None,
    progress: bool = False,
) -> GoodnessOfFit:
    """Test the fit's KS distance against samples from the fitted law, each fitted as the data was.

    Parameters
    ----------
    fit, n_resamples, rng, executor, progress
        As for `bootstrap`.

    Returns
    -------
    GoodnessOfFit
        A small p-value rejects the law. A large one does not prove it.

    References
    ----------
    A. Clauset, C. R. Shalizi and M. E. J. Newman, SIAM Review 51, 661 (2009). For censored rows,
    G. J. Babu and C. R. Rao, Sankhyā 66, 63 (2004).

    Examples
    --------
    >>> x = np.random.default_rng(0).lognormal(0, 0.3, 2000) + 1
    >>> fit = rplfit.fit(x, xmin=2.5)
    >>> 0 < rplfit.goodness_of_fit(fit, n_resamples=99, rng=0).pvalue <= 1
    True
    """
    solution = solution_of(fit)
    own = getattr(solution, "null_replicates", None)  # a solution may simulate in its own way
    replicates = own() if own else null_replicates(solution)
    scaled = allowing_for_few(replicates, solution.sample)
    null, degenerate = run(scaled, n_resamples, rng, executor, progress).T
    usable = null[~np.isnan(null)]
    if usable.size == 0:
        raise RplfitError(
            f"no replicate could be fitted: {MORE_REPLICATES}, or give {XMIN} and {XMAX}",
            code="no-replicates",
        )
    statistic = solution.sample.distance(solution.model, lagged=True) if solution.lagged else fit.ks
    # Discrete samples tie with the data, and rounding must not decide those ties.
    as_bad = int((usable >= statistic * (1 - 1e-9) - 1e-14).sum())

    notes, other = [], call("rplfit.compare", "compare")
    if usable.size < null.size:
        text = (
            f"{null.size - usable.size} of {null.size} replicates had no range to fit and were "
            f"left out: give {XMIN} and {XMAX}"
        )
        notes.append(Message(text, "failed-replicates"))
    if "xmax" in solution.searched:
        text = (
            "the window was chosen for passing a test of fit, so this test can hardly reject it: "
            f"judge it by its width, and fit all the data with {option('family', 'lognormal')}"
        )
        notes.append(Message(text, "weak-test"))
    elif solution.searched and isinstance(replicates, CentredResamples):
        text = (
            "replicates of these censored rows keep the range that the search found, so this test "
            f"rejects too seldom: judge the fit by {other} too"
        )
        notes.append(Message(text, "weak-test"))
    if solution.support.size <= len(fit.parameters) - len(solution.settings.fixed) + 1:
        text = (
            "the law fits any data on so few states, such as an exponent on two states, so this "
            "test can reject nothing: widen the range"
        )
        notes.append(Message(text, "weak-test"))
    warn(notes)
    pvalue, title = (as_bad + 1) / (usable.size + 1), solution.settings.title
    counts = null.size, int(degenerate.sum())
    return GoodnessOfFit(pvalue, statistic, *counts, tuple(notes), null, title)
