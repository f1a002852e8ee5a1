"""The goodness-of-fit test."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.errors import NoEstimateError, NoRangeError, RplfitError, warn
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.report import Report, Rows, plain
from rplfit.fitting.result import FORMAT, Fit
from rplfit.inference import runner
from rplfit.inference.draws import draw, joined, resample
from rplfit.model.distance import ks_distance
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats, frozen, quiet


@dataclass(frozen=True)
class _Replicate:
    """Draws inside the range come from the fit, and those outside it from the data."""

    below: Sample
    inside: float
    above: Sample
    law: Law
    exponent: float
    recipe: Recipe

    def __call__(self, rng: np.random.Generator) -> tuple[float, ...]:
        counts = np.array([self.below.n, self.inside, self.above.n])
        below, inside, above = rng.multinomial(int(counts.sum()), counts / counts.sum()).tolist()
        if self.above.n == 0:  # the multinomial hands its rounding to the last cell
            inside, above = inside + above, 0
        sample = joined(
            resample(self.below, below, rng),
            draw(self.law, self.exponent, inside, rng),
            resample(self.above, above, rng),
        )
        try:
            solution = runner.refit(sample, self.recipe)
        except NoEstimateError:
            return 0.0, True
        except NoRangeError:
            return math.nan, True
        distance = _distance(*solution[:3], self.recipe)
        if self.recipe.xmin != "clauset":
            # A search changes n, and the distance of a true law with it. Comparing √n·KS keeps
            # p-values uniform, where the plain distance rejects too seldom.
            distance *= math.sqrt(solution.sample.n / self.inside)
        return distance, False


def _distance(sample: Sample, law: Law, exponent: float, recipe: Recipe) -> float:
    return ks_distance(sample, law, exponent, clauset=recipe.xmin == "clauset")


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Report):
    """``pvalue`` is the share of true power laws that fit no better than the data's ``statistic``.

    A replicate that lies wholly on one end has distance 0, as an infinite exponent fits it
    exactly. One in which no range is found is NaN, and does not count.
    """

    pvalue: float
    statistic: float
    n_resamples: int
    n_degenerate: int
    warnings: tuple[str, ...]
    _null: Floats = field(repr=False)

    @property
    def null_distribution(self) -> Floats:
        """Each replicate's KS distance, scaled to the fit's n unless xmin is "clauset"."""
        return frozen(self._null)

    def to_dict(self) -> dict[str, Any]:
        """The summary, as strict JSON holds it."""
        names = ("pvalue", "statistic", "n_resamples", "n_degenerate", "warnings")
        return plain({"format": FORMAT, **{name: getattr(self, name) for name in names}})

    def _report(self) -> tuple[str, Rows]:
        if self.pvalue <= 0.1:
            meaning = "the power law is rejected at the 10% level"
        elif self.n_resamples < 9:
            meaning = "too few replicates to reject anything"
        else:
            meaning = "the power law is not rejected at the 10% level, which does not prove it"
        floor = " or less" if self.pvalue == 1 / (self.n_resamples + 1) else ""
        rows = [("p-value", f"{self.pvalue:.3g}{floor}: {meaning}")]
        title = f"Goodness of fit, {self.n_resamples} replicates"
        return title, rows + [("warning", text) for text in self.warnings]


@quiet
def goodness_of_fit(
    fit: Fit,
    *,
    n_resamples: int = 999,
    rng: Any = None,
    executor: Any = None,
    progress: bool = False,
) -> GoodnessOfFit:
    """Test the fit's KS distance against synthetic power laws, each fitted as the data was.

    The options are those of `bootstrap`.
    """
    everything = runner.population(fit)
    sample, law, exponent = fit._solution[:3]
    start = int(everything.values.searchsorted(sample.values[0]))
    below = everything.part(0, start)
    above = everything.part(start + sample.values.size, everything.values.size)
    replicate = _Replicate(below, sample.n, above, law, exponent, fit._recipe)
    null, degenerate = runner.run(replicate, n_resamples, rng, executor, progress).T
    usable = null[~np.isnan(null)]
    if usable.size == 0:
        raise RplfitError("no replicate could be fitted: raise n_resamples, or give xmin and xmax")
    statistic = _distance(sample, law, exponent, fit._recipe)
    # Discrete samples tie with the data, and rounding must not decide those ties.
    as_bad = int((usable >= statistic * (1 - 1e-9) - 1e-14).sum())

    notes = []
    if usable.size < null.size:
        notes.append(
            f"{null.size - usable.size} of {null.size} replicates had no range to fit and were "
            "left out"
        )
    if fit._recipe.xmax == "auto":
        notes.append(
            "the window was chosen for passing a test of fit, so this test can hardly reject it: "
            "judge it by its width, and by rplfit.compare"
        )
    if law.support.size < 3:
        notes.append("some exponent fits any data on two states, so this test can reject nothing")
    warn(notes)
    pvalue = (as_bad + 1) / (usable.size + 1)
    return GoodnessOfFit(pvalue, statistic, null.size, int(degenerate.sum()), tuple(notes), null)
