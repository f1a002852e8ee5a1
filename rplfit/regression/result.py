"""The result of `regress`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit import __version__
from rplfit.data.arguments import as_level, show
from rplfit.data.labels import label_text
from rplfit.fitting.display import Quote, Report, SummaryRows, plain, written_pvalue
from rplfit.fitting.result import FORMAT, choose_parameter
from rplfit.groups.result import GroupFits
from rplfit.groups.spread import Line
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats, quiet
from rplfit.numerics.sandwich import critical_value, tail_probability
from rplfit.regression.covariates import INTERCEPT, SPREAD, Levels, new_covariates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The exponent against one covariate, with the others at their means. ``x``, ``line``, ``error``
#: and ``degrees`` trace the fit. Each of the ``points`` has a place, an exponent and an error.
View = dict[str, Floats]


@dataclass(frozen=True, repr=False, eq=False)
class Regression(Report):
    """The exponent as a linear function of covariates. `regress` returns it.

    Attributes
    ----------
    parameters, stderrs, pvalues
        Dicts, by ``"intercept"`` and the names of the covariates. A p-value is for the value 0.
    between_sd
        With ``by``: the spread of the groups' true exponents about the line. Else None.
    method
        ``"rows"`` for the rows' likelihood, or ``"groups"`` for a line through the groups' fits.
    n
        The number of observations that were fitted.
    left_out
        How many were not, by reason.
    fits
        For the method ``"groups"``: the fit of each group. Else None.
    warnings
        What to know before quoting the result.
    """

    parameters: dict[str, float]
    stderrs: dict[str, float]
    between_sd: float | None
    method: str
    n: int | float
    left_out: dict[str, int | float]
    fits: GroupFits | None
    warnings: tuple[Message, ...]
    #: The degrees of freedom of each error.
    _degrees: dict[str, float]
    _levels: Levels
    _views: dict[str, View]
    #: What was fitted, in words, and the name and the offset by which the field quotes λ.
    _fitted: str
    _quoted_as: tuple[str, float] | None
    #: The fields of the `Line` that gives ``between_sd``.
    _scatter: dict[str, Any] = field(default_factory=dict)

    @property
    def pvalues(self) -> dict[str, float]:
        """The p-value of each parameter against 0."""
        return {
            name: tail_probability((value / error) ** 2, 1, self._degrees[name])
            if (error := self.stderrs[name]) > 0
            else math.nan
            for name, value in self.parameters.items()
        }

    @quiet
    def confidence_interval(
        self, level: float = 0.95, *, parameter: str | None = None
    ) -> tuple[float, float]:
        """The interval, (low, high), of a parameter or of ``"between_sd"``.

        If there is only one slope, that is the default.
        """
        level, names = as_level(level, "the confidence level"), list(self.parameters)
        if parameter is None and len(names) == 2:
            parameter = names[1]
        name = choose_parameter(parameter or "", [*names, SPREAD] if self._scatter else names)
        if name == SPREAD:
            return Line(**self._scatter).spread_interval(level)
        reach = critical_value(level, self._degrees[name]) * self.stderrs[name]
        return self.parameters[name] - reach, self.parameters[name] + reach

    @quiet
    def predict(self, covariates: Any) -> Floats:
        """The exponent on the line, for each row of a DataFrame or a dict of covariates.

        A single value stands for all rows. A row with a missing covariate gives NaN.
        """
        design = new_covariates(covariates, self._levels).design()
        return design @ np.array(list(self.parameters.values()))

    def table(self) -> dict[str, list[Any]]:
        """A row for each parameter, for pandas or polars.

        The columns are ``parameter``, ``estimate``, ``stderr``, the 95% interval as ``ci_low`` and
        ``ci_high``, ``pvalue``, and ``df`` for the degrees of freedom of Student's t.
        """
        low, high = zip(*(self._interval(name) for name in self.parameters), strict=True)
        return {
            "parameter": list(self.parameters),
            "estimate": list(self.parameters.values()),
            "stderr": list(self.stderrs.values()),
            "ci_low": list(low),
            "ci_high": list(high),
            "pvalue": list(self.pvalues.values()),
            "df": list(self._degrees.values()),
        }

    def _interval(self, name: str) -> tuple[float, float]:
        return self.confidence_interval(parameter=name)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        covariate: str | None = None,
        color: Any = None,
        label: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
    ) -> "Axes":
        """Draw the groups' exponents, the line and its 95% band against one covariate.

        Without groups, the points are the exponents of bins of rows. Other covariates are held at
        their means.

        Parameters
        ----------
        ax
            matplotlib axes; by default the current ones.
        covariate
            Its name; by default the first.
        color, label, xlabel, ylabel
            As for `Fit.plot`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from rplfit.plots import canvas, groups

        return groups.draw_regression(
            ax, self, covariate, canvas.Look(color, label, xlabel, ylabel)
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it, without ``fits``."""
        names = ("method", "n", "parameters", "stderrs", "pvalues", "between_sd", "left_out")
        with_intervals = [*self.parameters, SPREAD] if self._scatter else self.parameters
        return plain(
            {
                "format": FORMAT,
                "version": __version__,
                **{name: getattr(self, name) for name in names},
                "intervals_95": {name: self._interval(name) for name in with_intervals},
                "df": self._degrees,
                **self._warning_keys(),
            }
        )

    def _rows(self) -> Iterator[tuple[str, str]]:
        pvalues = self.pvalues
        for name, value in self.parameters.items():
            quote = Quote(value, self.stderrs[name], *self._interval(name), "wald")
            if math.isnan(quote.stderr):
                yield label_text(name), f"{value:.4g} (no error)"
            elif name != INTERCEPT:
                yield label_text(name), f"{quote}, {written_pvalue(pvalues[name])}"
            else:
                yield name, str(quote)
                if self._quoted_as:
                    yield f"as {self._quoted_as[0]}", str(quote.shifted(self._quoted_as[1]))
        if self._scatter:
            low, high = self._interval(SPREAD)
            ends = f"95% interval {low:.3g} to {high:.3g}"
            yield "spread", f"sd {self.between_sd:.3g} between the groups ({ends})"
        left_out = ", ".join(f"{show(count)} {reason}" for reason, count in self.left_out.items())
        yield from (("fitted", self._fitted), ("left out", left_out or "none"))
        yield from (("warning", text) for text in self.warnings)

    def _report(self) -> tuple[str, SummaryRows]:
        return f"Regression of the exponent, on {self.method}", list(self._rows())
