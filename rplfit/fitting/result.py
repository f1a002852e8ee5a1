"""The result of a fit."""

from dataclasses import InitVar, asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from rplfit import __version__
from rplfit.data.arguments import as_level, show
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.checks import AS_BINS, SEARCHED, SHORT_WINDOW
from rplfit.fitting.display import Report, SummaryRows, parameter_rows, plain, resolution_rows
from rplfit.fitting.distribution import FittedLaw
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure, title_of
from rplfit.messages import Message, call, option
from rplfit.numerics.arrays import quiet
from rplfit.saving import Saved
from rplfit.search.least_ks import SearchProfile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rplfit.fitting.prediction import Prediction, Predictor

#: The version of `Fit.to_dict`. Keys may be added within a version, never changed or removed.
FORMAT = 1


@dataclass(frozen=True)
class Check(Saved):
    """Whether the frequencies' exponent α is near 1 + 1/λ, which the ranks' λ predicts."""

    rank_exponent: float
    frequency_exponent: float
    predicted: float
    agrees: bool
    #: False where the errors are too large to tell. ``agrees`` is then False too.
    conclusive: bool = True

    def __str__(self) -> str:
        verdict = "agrees" if self.agrees else "does not agree"
        return (
            f"ranks give lambda = {self.rank_exponent:.3f}, so 1 + 1/lambda = {self.predicted:.3f};"
            f" frequencies give alpha = {self.frequency_exponent:.3f}"
            f" ({verdict if self.conclusive else 'too uncertain to tell'})"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Report):
    """A law fitted to ``n`` observations from ``xmin`` to ``xmax``. It is immutable.

    Attributes
    ----------
    exponent, stderr
        λ and its standard error. Both are NaN for a family without an exponent, and ``stderr`` is
        None unless the estimator maximises the likelihood.
    ks, loglik
        The Kolmogorov–Smirnov distance, and the log-likelihood.
    n, xmin, xmax
        The number of observations that were fitted, and the range.
    kind
        "samples", "bins", "ranks" or "frequencies".
    space, normalizer, estimator
        The names of the plugins used.
    warnings
        What to know before quoting the fit. Each text has a ``code``.
    check
        For ranks and frequencies: whether the two exponents agree.

    Examples
    --------
    >>> x = rplfit.PowerLaw(2, xmax=100).rvs(2000, rng=0)
    >>> fit = rplfit.fit(x, xmin=1, xmax=100)
    >>> [round(end, 2) for end in fit.confidence_interval()]
    [1.95, 2.05]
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
    warnings: tuple[Message, ...]
    check: Check | None
    if TYPE_CHECKING:
        _left_out: tuple[tuple[str, int | float], ...]
        _solution: Solution
    else:
        # These are no fields, so asdict() and pandas skip them. replace() needs the defaults.
        _left_out: InitVar[Any] = ()
        _solution: InitVar[Any] = None

        def __post_init__(self, left_out, solution):
            vars(self).update(_left_out=left_out, _solution=solution)

    @classmethod
    def _of(cls, **values: Any) -> "Fit":
        """As the constructor, which is slow to set frozen fields one by one."""
        result = object.__new__(cls)
        vars(result).update(values)
        return result

    def _key(self) -> tuple[Any, ...]:
        own = (getattr(self, item.name) for item in fields(self))
        values = (*own, self._left_out, self.family, *self.parameters.values())
        return tuple(None if value != value else value for value in values)  # NaN equals NaN

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fit) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def family(self) -> str:
        """The name of the family."""
        return self._solution.settings.family.name

    @property
    @quiet
    def parameters(self) -> dict[str, float]:
        """Each parameter's estimate, by name."""
        return self._solution.model.parameters

    @property
    @quiet
    def stderrs(self) -> dict[str, float | None]:
        """Each parameter's standard error: NaN on a bound, and None without a likelihood."""
        estimate = self._solution.estimate
        return dict(estimate.stderrs) if estimate.likelihood else dict.fromkeys(self.parameters)

    @property
    @quiet
    def at_bound(self) -> tuple[str, ...]:
        """The names of the parameters that ended on a bound."""
        return self._solution.estimate.at_bound

    @property
    def aic(self) -> float:
        """Akaike's criterion. It compares fits of the same observations, without weights."""
        return 2 * (len(self.parameters) - len(self._solution.settings.fixed)) - 2 * self.loglik

    @property
    @quiet
    def robust_exponent(self) -> float | None:
        """After a search: the exponent corrected for a bend at the searched ends. Else None."""
        robust = self._solution.robust
        return robust.exponent if robust else None

    @property
    def left_out(self) -> dict[str, int | float]:
        """How many observations were not fitted, by reason."""
        return dict(self._left_out)

    @property
    def distribution(self) -> Any:
        """The fitted law, with the methods of `PowerLaw`; for bins, the law beneath them.

        It is conditional on the range: its probabilities are shares of the fitted observations
        only. For shares of all the data, use `tail_quantile` and `tail_probability`.
        """
        space = "continuous" if self._solution.support.binned else self.space
        return FittedLaw._of(self._solution.estimate.beneath, space)

    @quiet
    def confidence_interval(
        self, level: float = 0.95, *, parameter: str | None = None, method: str = "likelihood"
    ) -> tuple[float, float]:
        """The interval of a parameter.

        Parameters
        ----------
        level
            The confidence level.
        parameter
            One of `parameters`; by default the exponent.
        method
            ``"likelihood"`` is the profile-likelihood interval, for the range as fitted. After a
            search quote ``"robust"``, which allows for a bend at the searched ends. Without a
            search the two are the same.

        Returns
        -------
        low, high : float

        Examples
        --------
        >>> x = np.random.default_rng(0).pareto(1.5, 10_000)
        >>> low, high = rplfit.fit(x, xmin="auto").confidence_interval(method="robust")
        >>> low < 2.5 < high
        True
        """
        level, solution = as_level(level, "the confidence level"), self._solution
        name = choose_parameter(parameter, list(self.parameters))
        if method not in ("likelihood", "robust"):
            raise RplfitError(f'method must be "likelihood" or "robust", not {method!r:.60}')
        resampled = call("rplfit.bootstrap(fit).confidence_interval()", "bootstrap")
        if not solution.estimate.likelihood:
            raise UnsupportedError(
                f"the estimator {self.estimator!r} has no likelihood interval: use {resampled}"
            )
        if method == "likelihood" or not solution.searched or name in solution.settings.fixed:
            warn(text for text in self.warnings if text.code == SEARCHED)
            return solution.estimate.interval(name, level)
        if not solution.correctable:
            raise UnsupportedError(
                f"the robust interval is for the pure power law, and the family {self.family!r} "
                f"bends by itself: use {resampled}, which repeats the search"
            )
        if solution.coarse:
            raise RplfitError(AS_BINS, code="too-few-states")
        if solution.robust is None:
            raise RplfitError(
                "too few states are left in the range to allow for a bend, so there is no robust "
                f"interval: the range is too short to quote. Give {option('xmin')} and "
                f"{option('xmax')} if you know them",
                code="too-few-states",
            )
        return solution.robust.interval(level)

    def _predictor(self) -> "Predictor":
        from rplfit.fitting.prediction import Predictor  # a plain fit starts sooner without it

        return Predictor(self._solution, self.left_out)

    @quiet
    def tail_quantile(self, p: Any, level: float = 0.95) -> "Prediction":
        """The size that a share ``p`` of all the data exceeds, with its interval.

        The upper end must be ``math.inf`` or a given number, and the size must lie in the range.
        Values that are outside the range or not positive count as data, and missing ones do not.

        Parameters
        ----------
        p
            A share such as 0.001, or an array of them.
        level
            The confidence level.

        Returns
        -------
        estimate, low, high
            A named tuple of numbers, or of arrays with the shape of ``p``.

        Examples
        --------
        >>> fit = rplfit.fit(rplfit.PowerLaw(3).rvs(5000, rng=0), xmin=2, xmax=math.inf)
        >>> size = fit.tail_quantile(1e-4)
        >>> size.low < 100 < size.high
        True
        """
        return self._predictor().quantiles(p, level)

    @quiet
    def tail_probability(self, x: Any, level: float = 0.95) -> "Prediction":
        """The share of all the data above ``x``, with its interval. See `tail_quantile`.

        Parameters
        ----------
        x
            A size from ``xmin`` up, or an array of them.
        level
            The confidence level.

        Returns
        -------
        estimate, low, high
        """
        return self._predictor().probabilities(x, level)

    @quiet
    def return_level(self, period: Any, duration: float, level: float = 0.95) -> "Prediction":
        """The size that is exceeded once a period on average. See `tail_quantile`.

        Parameters
        ----------
        period
            A time, or an array of them.
        duration
            The time that all the data spans, in the same unit.
        level
            The confidence level.

        Returns
        -------
        estimate, low, high
        """
        return self._predictor().return_levels(period, duration, level)

    @quiet
    def search_profile(self) -> SearchProfile:
        """The KS distance and the exponent against the lower end.

        Returns
        -------
        SearchProfile
            The arrays ``xmin``, ``ks`` and ``exponent``, at up to 400 candidates, evenly in ln x.

        Examples
        --------
        >>> fit = rplfit.fit(rplfit.PowerLaw(2.5).rvs(2000, rng=0), xmin="auto")
        >>> profile = fit.search_profile()
        >>> bool(profile.xmin[profile.ks.argmin()] == fit.xmin)
        True
        """
        return self._solution.search_profile()

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        color: Any = None,
        label: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        symbol: str | None = None,
        rivals: Any = (),
        band: bool | float = False,
        duration: float | None = None,
    ) -> "Axes":
        """Draw all the data, the fit and its range.

        Parameters
        ----------
        ax
            matplotlib axes; by default the current ones.
        kind
            ``"ccdf"``, ``"density"`` (log-binned), ``"rank"``, ``"residuals"``, ``"return"`` for
            return levels, or ``"search"`` for KS and the exponent against xmin. The default is
            ``"rank"`` for ranks, ``"density"`` for bins, and otherwise ``"ccdf"``.
        color
            The colour of the data and the fit; by default the next in the axes' cycle.
        label
            The name of the data in the legend. It is shown as plain text.
        xlabel, ylabel
            The names of the axes, as matplotlib takes them.
        symbol
            What the legend calls the exponent, such as ``"τ"``; for magnitudes, the b-value.
        rivals
            Other families, by name or as objects, to fit on the same range and draw too.
        band
            Shade what the uncertainty of the parameters allows: True for 95%, or another level.
        duration
            For ``"return"``: the time that the data spans. Without it, periods count observations.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> fit = rplfit.fit(rplfit.PowerLaw(2).rvs(500, rng=0))
        >>> ax = fit.plot(Figure().gca(), xlabel="size", rivals=["lognormal"], band=True)
        >>> ax.get_legend_handles_labels()[1][2:]
        ['fitted range', 'lognormal', '95% band']
        """
        from rplfit.plots import canvas, fits

        look = canvas.Look(color, label, xlabel, ylabel)
        return fits.draw_fit(ax, self, fits.Request(kind, look, symbol, rivals, band, duration))

    @quiet
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it, with an infinite number as the text "inf".

        Examples
        --------
        The saved settings repeat the fit:

        >>> x = [1, 1, 1, 2, 2, 5, 10]
        >>> fit = rplfit.fit(x, space=[1, 2, 5, 10])
        >>> rplfit.fit(x, **fit.to_dict()["settings"]) == fit
        True
        """
        solution, robust = self._solution, self._solution.robust
        estimate = solution.estimate
        intervals = {
            name: estimate.interval(name, 0.95) if estimate.likelihood else None
            for name in self.parameters
        }
        first = ("kind", "exponent", "stderr", "ks", "loglik", "n", "xmin", "xmax")
        more = ("space", "normalizer", "estimator", "family", "parameters", "stderrs", "at_bound")
        return plain(
            {
                "format": FORMAT,
                "version": __version__,
                **{name: getattr(self, name) for name in first},
                "interval_95": intervals.get("exponent"),
                "robust_exponent": robust and robust.exponent,
                "robust_stderr": robust and robust.stderr,
                "robust_interval_95": robust and robust.interval(0.95),
                **{name: getattr(self, name) for name in more},
                "intervals_95": intervals,
                "aic": self.aic,
                "left_out": self.left_out,
                "resolution": solution.data.resolution,
                "check": asdict(self.check) if self.check else None,
                **self._warning_keys(),
                "settings": solution.repeatable(),
            }
        )

    def _title(self) -> str:
        if any(text.code == SHORT_WINDOW for text in self.warnings):
            return "No power-law range was found: this window is too short to quote"
        family, what = self._solution.settings.family, "" if self.kind == "samples" else self.kind
        if is_pure(family):
            return f"Power-law fit of {what}" if what else "Power-law fit"
        return f"Fit of the {title_of(family)}" + (what and f" to {what}")

    @quiet
    def _report(self) -> tuple[str, SummaryRows]:
        solution = self._solution
        how = f" ({', '.join(solution.searched)} searched)" if solution.searched else ""
        left_out = ", ".join(f"{show(count)} {reason}" for reason, count in self._left_out)
        step = getattr(solution.settings.space, "step", None)
        step = f" in steps of {step:g}" if isinstance(step, float) and step else ""
        rows = [
            *parameter_rows(solution),
            ("range", f"{show(self.xmin)} to {show(self.xmax)}{how}"),
            ("fitted", solution.sample.described()),
            ("left out", left_out or "none"),
            ("KS distance", f"{self.ks:.4g}"),
            *resolution_rows(solution),
            ("log-likelihood", f"{self.loglik:.10g}"),
            ("method", f"space {self.space}{step}, estimator {self.estimator}"),
        ]
        rows += [("check", str(self.check))] if self.check else []
        return self._title(), rows + [
            ("note" if text.code == SEARCHED else "warning", text) for text in self.warnings
        ]


def choose_parameter(name: str | None, names: list[str]) -> str:
    """The parameter that is asked for: by default the exponent, or the only one."""
    if name is None:
        name = names[0] if len(names) == 1 else "exponent"
    if name not in names:
        raise RplfitError(f"parameter must be one of {', '.join(names)}, not {name!r:.60}")
    return name


def solution_of(fit: object) -> Solution:
    """Get the solution of a fit, and refuse anything else."""
    if not isinstance(fit, Fit):
        raise RplfitError(f"expected the result of rplfit.fit, not {type(fit).__name__}")
    return fit._solution
