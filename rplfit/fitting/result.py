"""The result of a fit."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit import __version__
from rplfit.errors import RplfitError, warn
from rplfit.fitting import figures
from rplfit.fitting.distribution import PowerLaw
from rplfit.fitting.doubts import SEARCHED
from rplfit.fitting.engine import Solution
from rplfit.fitting.interval import likelihood_interval
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.report import Report, Rows, plain, to_precision
from rplfit.fitting.search import lower
from rplfit.model.inputs import as_level, show
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import quiet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The version of `Fit.to_dict`. Keys may be added within a version, never changed or removed.
FORMAT = 1
_TITLES = {
    "samples": "Power-law fit",
    "bins": "Power-law fit of bins",
    "ranks": "Power-law fit of ranks",
    "frequencies": "Power-law fit of frequencies",
}
_AXES = {"ranks": ("λ", "rank"), "frequencies": ("α", "count")}


@dataclass(frozen=True)
class Check:
    """Whether the frequencies' exponent α is near 1 + 1/λ, which the ranks' λ predicts."""

    rank_exponent: float
    frequency_exponent: float
    predicted: float
    agrees: bool

    def __str__(self) -> str:
        return (
            f"ranks give lambda = {self.rank_exponent:.3f}, so 1 + 1/lambda = {self.predicted:.3f};"
            f" frequencies give alpha = {self.frequency_exponent:.3f}"
            f" ({'agrees' if self.agrees else 'does not agree'})"
        )


@dataclass(frozen=True, repr=False)
class Fit(Report):
    """A power law fitted to ``n`` observations from ``xmin`` to ``xmax``.

    ``stderr`` is None unless the estimator maximises the likelihood. ``space``, ``normalizer``
    and ``estimator`` are the names of the plugins used. ``check`` is for ranks and frequencies.
    """

    exponent: float
    stderr: float | None
    ks: float
    loglik: float
    n: int | float
    xmin: float
    xmax: float
    kind: str
    space: str
    normalizer: str
    estimator: str
    warnings: tuple[str, ...]
    check: Check | None
    _left_out: tuple[tuple[str, int | float], ...]
    _data: Sample = field(compare=False)
    _recipe: Recipe = field(compare=False)
    _solution: Solution = field(compare=False)

    @property
    def left_out(self) -> dict[str, int | float]:
        """How many observations were not fitted, by reason."""
        return dict(self._left_out)

    @property
    def distribution(self) -> PowerLaw:
        """The fitted law; for bins, the continuous law beneath them."""
        return PowerLaw._of(self._solution.law, self.exponent, self.space)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval of the exponent, (low, high), for this range."""
        interval = self._interval(as_level(level, "the confidence level"))
        if interval is None:
            raise RplfitError(
                f"the estimator {self.estimator!r} has no likelihood interval: "
                "use rplfit.bootstrap(fit).confidence_interval()"
            )
        warn([SEARCHED] if self._recipe.searched else [])
        return interval

    def _interval(self, level: float) -> tuple[float, float] | None:
        if self.stderr is None:
            return None
        sample, law = self._solution[:2]
        return likelihood_interval(sample, law, self.exponent, self.stderr, level)

    @quiet
    def search_profile(self) -> lower.Profile:
        """The arrays ``xmin``, ``ks`` and ``exponent`` at up to 400 candidates, evenly in ln x."""
        pool, law = self._solution.pool, self._solution.pool_law
        if self._recipe.xmax == "auto":
            law = type(law)(law.support.between(-math.inf, self.xmax), law.normalizer)
            pool = law.support.select(pool)
        count = lower.count_candidates(pool, law)
        if count == 0:
            raise RplfitError("there are too few values for a search of xmin: 10 are needed")
        starts = np.arange(min(count, 400))
        if count > 400:
            logs = np.log(law.support.sizes(pool.values[:count]))
            chosen = pool.values.searchsorted(self.xmin)
            starts = np.append(logs.searchsorted(np.linspace(logs[0], logs[-1], 399)), chosen)
            starts = np.unique(np.minimum(starts, count - 1))
        clauset = self._recipe.xmin == "clauset"
        return lower.profile(pool, law, self._recipe.estimator, starts, clauset=clauset)

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
        """Draw all the data, the fit and its range, and return the axes.

        ``kind`` is "ccdf", "density" (log-binned), "rank", or "search" for KS and the exponent
        against xmin. The default is "rank" for ranks, "density" for bins, and otherwise "ccdf".
        """
        kind = kind or {"ranks": "rank", "bins": "density"}.get(self.kind, "ccdf")
        if kind == "search":
            return figures.search(ax, self.search_profile(), self._solution, self._recipe)
        symbol, name = _AXES.get(self.kind, ("λ", "x"))
        # A figure travels without the warning that a search makes the error too small.
        value = f"{self.exponent:.3f}" if self._recipe.searched else self._exponent_text()
        labels = name, f"fit, {symbol} = {value}"
        return figures.overview(ax, kind, self._data, self._recipe, self._solution, labels)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it, with an infinite number as the text "inf"."""
        fields = ("kind", "exponent", "stderr", "ks", "loglik", "n", "xmin", "xmax")
        return plain(
            {
                "format": FORMAT,
                "version": __version__,
                **{name: getattr(self, name) for name in fields},
                "interval_95": self._interval(0.95),
                "space": self.space,
                "normalizer": self.normalizer,
                "estimator": self.estimator,
                "left_out": self.left_out,
                "check": asdict(self.check) if self.check else None,
                "warnings": self.warnings,
                "settings": self._recipe.to_dict(),
            }
        )

    def _exponent_text(self) -> str:
        text = to_precision(self.exponent, self.stderr)
        return f"{text} ± {to_precision(self.stderr, self.stderr)}" if self.stderr else text

    def _report(self) -> tuple[str, Rows]:
        exponent = self._exponent_text().replace("±", "+/-")
        if interval := self._interval(0.95):
            low, high = (to_precision(end, self.stderr) for end in interval)
            exponent += f" (95% interval {low} to {high})"
        ends = {"xmin": self._recipe.xmin, "xmax": self._recipe.xmax}
        searched = ", ".join(name for name, end in ends.items() if isinstance(end, str))
        how = f" ({searched} searched)" if searched else ""
        left_out = ", ".join(f"{show(count)} {reason}" for reason, count in self._left_out)
        rows = [
            ("exponent", exponent),
            ("range", f"{show(self.xmin)} to {show(self.xmax)}{how}"),
            ("fitted", f"{show(self.n)} observations"),
            ("left out", left_out or "none"),
            ("KS distance", f"{self.ks:.4g}"),
            ("log-likelihood", f"{self.loglik:.10g}"),
            ("method", f"space {self.space}, estimator {self.estimator}"),
        ]
        rows += [("check", str(self.check))] if self.check else []
        return _TITLES[self.kind], rows + [("warning", text) for text in self.warnings]
