"""The goodness-of-fit test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.errors import RplfitError, warn
from rplfit.fitting.display import Report, Rows, plain
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.inference.null import CentredResamples, allowing_for_few, null_replicates
from rplfit.inference.replicates import run
from rplfit.inference.resampling import MORE_REPLICATES
from rplfit.messages import XMAX, XMIN, Message, call, option
from rplfit.numerics.arrays import Floats, frozen, quiet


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

    def _report(self) -> tuple[str, Rows]:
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
    if solution.model.support.size <= len(fit.parameters) - len(solution.settings.fixed) + 1:
        text = (
            "the law fits any data on so few states, such as an exponent on two states, so this "
            "test can reject nothing: widen the range"
        )
        notes.append(Message(text, "weak-test"))
    warn(notes)
    pvalue, title = (as_bad + 1) / (usable.size + 1), solution.settings.title
    counts = null.size, int(degenerate.sum())
    return GoodnessOfFit(pvalue, statistic, *counts, tuple(notes), null, title)
