"""The test that independent fits share one exponent."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, cast

import numpy as np

from rplfit.data.arguments import as_level
from rplfit.data.labels import label_text
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.checks import POOR_FIT
from rplfit.fitting.display import Quote, Report, SummaryRows, plain, quote, written_pvalue
from rplfit.fitting.estimate import LikelihoodEstimate, is_simple
from rplfit.fitting.profile import Deviance, deviance_interval
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.groups.spread import line_through
from rplfit.groups.table import also_quoted
from rplfit.groups.warnings import listed
from rplfit.messages import XMAX, XMIN, Message, option
from rplfit.numerics.arrays import Floats, quiet
from rplfit.numerics.sandwich import critical_value, tail_probability

Interval = tuple[float, float]
_TESTS = {
    "likelihood-ratio": "likelihood ratio",
    "robust": "Wald's test with robust errors",
    "sandwich": "Wald's test with sandwich errors",
    "wald": "Wald's test",
}
#: The warnings of a fit which say that its error is not to be trusted.
_UNSOUND = {
    POOR_FIT,
    "fractional-counts",
    "counts-like-weights",
    "pile-at-top",
    "straddling",
    "runs",
}


class Equality(NamedTuple):
    """χ², the exponent that suits all, and for two fits the interval of their difference."""

    statistic: float
    common: float
    common_interval: Interval
    difference_interval: Interval | None

    def widened(self, reach: float) -> Interval:
        """The common interval, with an independent error that alone would reach this far."""
        common, (low, high) = self.common, self.common_interval
        return common - math.hypot(common - low, reach), common + math.hypot(high - common, reach)


def joint_error(errors: Floats) -> float:
    """The error of the weighted mean."""
    return float(np.sum(errors**-2.0) ** -0.5)


def by_errors(values: Floats, errors: Floats, degrees: Floats, z: float) -> Equality:
    """Wald's test. Where an error is itself uncertain, Student's t is turned into a normal z."""
    if (degrees < math.inf).any():
        curves = [_student(*fit) for fit in zip(values, errors, degrees, strict=True)]
        return by_deviances(curves, values, errors, z)

    def around(value: float, error: float) -> Interval:
        return value - z * error, value + z * error

    common = float(np.average(values, weights=errors**-2.0))
    gap = around(float(values[0] - values[1]), math.hypot(*errors)) if values.size == 2 else None
    statistic = float(np.sum(((values - common) / errors) ** 2))
    return Equality(statistic, common, around(common, joint_error(errors)), gap)


def _student(value: float, error: float, degrees: float) -> Deviance:
    from scipy.special import ndtri, stdtr

    def deviance(exponent: float) -> float:
        t = abs(exponent - value) / error
        chance = stdtr(degrees, -t)
        return float(ndtri(chance) if chance > 0 else t) ** 2

    return deviance


def _least(deviance: Deviance, between: Sequence[float], stderr: float) -> tuple[float, float]:
    """Where a sum of deviances is least, and its value there. Each term is least at ``between``."""
    from scipy.optimize import minimize_scalar

    low, high = min(between), max(between)
    if high - low < 1e-9 * stderr:
        return low, deviance(low)
    # The lower end may have no law, so the search starts from the upper.
    found = minimize_scalar(
        lambda drop: min(deviance(high - drop * stderr), 1e30),
        bounds=(0, (high - low) / stderr),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return high - float(found.x) * stderr, float(found.fun)


def by_deviances(curves: list[Deviance], values: Floats, errors: Floats, z: float) -> Equality:
    """The likelihood-ratio test, from each exponent's deviance."""
    best, error = values.tolist(), joint_error(errors)

    def total(exponent: float) -> float:
        return math.fsum(curve(exponent) for curve in curves)

    def apart(gap: float) -> float:
        def both(second: float) -> float:
            return curves[0](second + gap) + curves[1](second)

        return _least(both, [best[0] - gap, best[1]], error)[1]

    common, statistic = _least(total, best, error)
    ends = deviance_interval(lambda exponent: total(exponent) - statistic, common, error, z)
    if len(curves) > 2:
        return Equality(statistic, common, ends, None)
    gap = deviance_interval(apart, best[0] - best[1], math.hypot(*errors), z)
    return Equality(statistic, common, ends, gap)


@dataclass(frozen=True, repr=False)
class ExponentComparison(Report):
    """Whether independent fits share one exponent. `compare_exponents` returns it.

    Attributes
    ----------
    pvalue, statistic, df
        The chance of exponents as far apart as these if they were all equal; the χ² statistic; and
        its degrees of freedom, which are one fewer than the fits.
    method
        "likelihood-ratio"; or for Wald's test the errors that it uses: "robust" after a search,
        "sandwich" with weights or dependent rows, and "wald" for ranks.
    common, common_stderr, common_interval
        The exponent that fits all best, if they are taken to share one. If the test rejects that,
        it has no meaning, and is not printed. After a search, its error allows for the bias that
        the fits share.
    between_sd, between_sd_interval
        The standard deviation of the true exponents, beyond their errors. None in a result that
        was saved before release 0.3.0.
    difference, difference_stderr, difference_interval
        For two fits, the first exponent less the second. Else None.
    level
        The confidence level of the intervals.
    verdict
        The result in words, at the significance 1 − ``level``.
    warnings
        What to know before quoting the result.

    Examples
    --------
    >>> fits = [rplfit.fit(rplfit.PowerLaw(2).rvs(1000, rng=seed), xmin=1) for seed in (0, 1, 2)]
    >>> test = rplfit.compare_exponents(fits)
    >>> test.df, round(test.common, 1), test.verdict
    (2, 2.0, 'no difference between the exponents is shown')
    """

    pvalue: float
    statistic: float
    df: int
    method: str
    common: float
    common_stderr: float
    common_interval: Interval
    difference: float | None
    difference_stderr: float | None
    difference_interval: Interval | None
    level: float
    warnings: tuple[Message, ...]
    #: The labels of the two fits whose difference is given, and what the field quotes for λ.
    _pair: tuple[str, ...] = ()
    _quoted_as: tuple[str, float] = "exponent", 0.0
    between_sd: float | None = None
    between_sd_interval: Interval | None = None

    @property
    def verdict(self) -> str:
        """The result in words."""
        if self.pvalue < 1 - self.level:
            return "the exponents differ"
        return "no difference between the exponents is shown"

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it.

        Returns
        -------
        dict
            The attributes by name, and ``warning_codes``.

        Examples
        --------
        >>> fits = [rplfit.fit(rplfit.PowerLaw(2).rvs(100, rng=seed)) for seed in (0, 1)]
        >>> rplfit.compare_exponents(fits).to_dict()["method"]
        'likelihood-ratio'
        """
        names = [item.name for item in fields(self) if not item.name.startswith("_")]
        own = {name: getattr(self, name) for name in (*names, "verdict")}
        return plain({"format": FORMAT, **own, **self._warning_keys()})

    def _written(self, value: float, stderr: float, interval: Interval, offset: float = 0) -> str:
        quote = Quote(value, stderr, *interval, self.method).shifted(offset)
        ends = f"{quote.written(quote.low)} to {quote.written(quote.high)}"
        return f"{quote.brief('+/-')} ({100 * self.level:.6g}% interval {ends})"

    def _report(self) -> tuple[str, SummaryRows]:
        name, offset = self._quoted_as
        degrees = "1 degree" if self.df == 1 else f"{self.df} degrees"
        test = f"{_TESTS[self.method]}: chi-squared = {self.statistic:.4g}, {degrees} of freedom"
        rows = [("verdict", f"{self.verdict} ({written_pvalue(self.pvalue)})"), ("test", test)]
        if self.pvalue >= 1 - self.level:
            common = self._written(self.common, self.common_stderr, self.common_interval, offset)
            rows.append((f"common {name}", common))
        elif self.between_sd_interval:
            low, high = self.between_sd_interval
            ends = f"{100 * self.level:.6g}% interval {low:.3g} to {high:.3g}"
            rows.append(("spread", f"sd {self.between_sd:.3g} between the groups ({ends})"))
        if self.difference is not None and self.difference_stderr and self.difference_interval:
            text = self._written(self.difference, self.difference_stderr, self.difference_interval)
            rows.append(("difference", f"{text}, {' minus '.join(self._pair)}"))
        title = f"Test that {self.df + 1} fits share one exponent"
        return title, rows + [("warning", text) for text in self.warnings]


@quiet
def compare_exponents(
    fits: Mapping[Any, Fit] | Iterable[Fit], *, level: float = 0.95
) -> ExponentComparison:
    """Test whether fits of independent data share one exponent.

    On ranges that were not searched, the test and its intervals come from the likelihood ratio.
    After a search they use the robust exponents and errors, and with weights or dependent rows the
    sandwich errors. The fits may differ in range, sample space and kind of observation.

    Parameters
    ----------
    fits
        Two or more maximum-likelihood fits of one family that has an exponent: the result of
        `fit_groups`, another mapping, or a list.
    level
        The confidence level of the intervals.

    Returns
    -------
    ExponentComparison
        With the ``pvalue``, the ``common`` exponent, and for two fits their ``difference``.

    Examples
    --------
    >>> a = rplfit.fit(rplfit.PowerLaw(2.5).rvs(5000, rng=0), xmin=1)
    >>> b = rplfit.fit(rplfit.PowerLaw(2.0).rvs(5000, rng=1), xmin=1)
    >>> test = rplfit.compare_exponents([a, b])
    >>> test.pvalue < 0.001, round(test.difference, 1)
    (True, 0.5)
    """
    level = as_level(level, "the confidence level")
    labelled = _labelled(fits)
    require_comparable(labelled)
    method = _method(labelled.values())
    estimates = usable_exponents(labelled)
    if len(estimates) < 2:
        error = "robust standard error" if method == "robust" else "standard error"
        raise RplfitError(
            f"the exponent has no {error} in "
            f"{listed([k for k in labelled if k not in estimates])}, which leaves fewer than two "
            f"fits to compare: give a wider range with {XMIN} and {XMAX}",
            code="too-few-fits",
        )
    tested = {label: labelled[label] for label in estimates}
    values, errors = np.transpose(list(estimates.values()))
    z = critical_value(level)
    found = _equality(list(tested.values()), method, values, errors, z)
    solutions = [solution_of(fit) for fit in tested.values()]
    scatter = line_through(solutions, values, errors, np.ones((len(tested), 1)))
    shared = float(scatter.shared_error(values - [fit.exponent for fit in tested.values()])[0])
    left_out = [*getattr(fits, "failed", ()), *(k for k in labelled if k not in tested)]
    notes = tuple(_warnings(tested, left_out))
    warn(notes)
    two = len(tested) == 2
    return ExponentComparison(
        pvalue=tail_probability(found.statistic, len(tested) - 1),
        statistic=found.statistic,
        df=len(tested) - 1,
        method=method,
        common=found.common,
        common_stderr=math.hypot(joint_error(errors), shared),
        common_interval=found.widened(z * shared),
        difference=float(values[0] - values[1]) if two else None,
        difference_stderr=math.hypot(*errors) if two else None,
        difference_interval=found.difference_interval,
        level=level,
        warnings=notes,
        _pair=tuple(map(label_text, tested)) if two else (),
        _quoted_as=also_quoted(tested.values()) or ("exponent", 0.0),
        between_sd=scatter.sd,
        between_sd_interval=scatter.spread_interval(level),
    )


def _labelled(fits: Any) -> dict[Hashable, Fit]:
    if isinstance(fits, str) or not isinstance(fits, Iterable):
        raise RplfitError(f"pass a list or a mapping of fits, not {type(fits).__name__}")
    if hasattr(fits, "items"):
        labelled = dict(fits.items())
    else:
        labelled = {f"fit {number}": fit for number, fit in enumerate(fits, 1)}
    for fit in labelled.values():
        solution_of(fit)
    if len(labelled) < 2:
        failed = len(getattr(fits, "failed", ()))
        more = f": {failed} more could not be fitted" if failed else ""
        raise RplfitError(
            f"a comparison of exponents needs two fits or more, not {len(labelled)}{more}",
            code="too-few-fits",
        )
    return labelled


def require_comparable(fits: Mapping[Hashable, Fit]) -> None:
    """Raise unless the exponents mean the same, and have errors that hold."""
    solutions = [solution_of(fit) for fit in fits.values()]
    families = list(dict.fromkeys(fit.family for fit in fits.values()))
    if len(families) > 1:
        raise UnsupportedError(
            f"the fits are of the families {' and '.join(families)}, whose exponents mean "
            f"different things: give all the same {option('family')}"
        )
    if "exponent" not in solutions[0].model.parameters:
        raise UnsupportedError(
            f"the family {families[0]!r} has no exponent to compare: fit one that has, such as "
            f"{option('family', 'power-law')} or {option('family', 'cutoff')}"
        )
    if len({solution.sample.ranked for solution in solutions}) > 1:
        raise UnsupportedError(
            "some fits are of ranks and some are not, so their exponents mean different things: "
            "fit all in the same way"
        )
    for (label, fit), solution in zip(fits.items(), solutions, strict=True):
        if fit.stderr is None:
            raise UnsupportedError(
                f"the estimator {fit.estimator!r} of {listed([label])} gives no standard error, "
                f"which the test needs: refit with {option('estimator', 'ml')}"
            )
        if solution.searched and not solution.correctable:
            raise UnsupportedError(
                f"the range of {listed([label])} was searched, and only the pure power law has an "
                f"error that allows for that: give {XMIN} and {XMAX} as numbers"
            )


def _method(fits: Iterable[Fit]) -> str:
    solutions = [solution_of(fit) for fit in fits]
    if any(solution.searched for solution in solutions):
        return "robust"
    if not all(is_simple(solution.sample) for solution in solutions):
        return "sandwich"
    return "wald" if solutions[0].sample.ranked else "likelihood-ratio"


def usable_exponents(fits: Mapping[Hashable, Fit]) -> dict[Hashable, tuple[float, float]]:
    """The exponent and the error to quote, of each fit that has them."""
    pairs = {
        label: quote(solution_of(fit))[:2]
        if solution_of(fit).searched
        else (fit.exponent, fit.stderr or math.nan)
        for label, fit in fits.items()
    }
    return {
        k: pair for k, pair in pairs.items() if math.isfinite(pair[0]) and 0 < pair[1] < math.inf
    }


def _equality(fits: list[Fit], method: str, values: Floats, errors: Floats, z: float) -> Equality:
    solutions = [solution_of(fit) for fit in fits]
    if method == "likelihood-ratio":
        estimates = [cast(LikelihoodEstimate, solution.estimate) for solution in solutions]
        return by_deviances([each.deviance("exponent") for each in estimates], values, errors, z)
    degrees = [(s.robust or s.estimate.errors["exponent"]).degrees for s in solutions]
    return by_errors(values, errors, np.array(degrees), z)


def _warnings(fits: Mapping[Hashable, Fit], left_out: list[Hashable]) -> Iterator[Message]:
    if left_out:
        yield Message(
            f"the test leaves out the groups that have no fit or no error: {listed(left_out)}",
            "not-tested",
        )
    codes = [{text.code for text in fit.warnings} & _UNSOUND for fit in fits.values()]
    if count := sum(map(bool, codes)):
        yield Message(
            f"the p-value may be too small, as {count} of {len(fits)} fits have a warning that "
            f"concerns their errors: {', '.join(sorted(set().union(*codes)))}",
            "unsound-errors",
        )
    samples = [solution_of(fit).data for fit in fits.values()]
    if samples[0].ranked:
        yield Message(
            "the p-value may be too small, as the errors of ranks take the tokens for independent "
            f"draws from an exact law. Without {option('method', 'unbiased')}, sorting also biases "
            "each exponent by an amount that depends on the size of its sample",
            "compared-ranks",
        )
        return
    long = [
        (s.n, s.values[:50].tobytes(), s.counts[:50].tobytes())
        for s in samples
        if s.values.size >= 50
    ]
    if len(set(long)) < len(long):
        yield Message(
            "some fits are of the same observations, but the test is for independent data, so its "
            "p-value does not hold",
            "same-data",
        )
