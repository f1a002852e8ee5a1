"""The likelihood-ratio comparison of two fits: by χ² if they are nested, and else by Vuong's."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.data.arguments import as_level
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.broken import BrokenEstimate
from rplfit.fitting.display import Report, SummaryRows, plain
from rplfit.fitting.estimate import Error, covariance_of, is_simple
from rplfit.fitting.maximum import count_distinct
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import Family, is_pure
from rplfit.messages import XMAX, XMIN, Message, call, option
from rplfit.numerics.arrays import dot, quiet, square
from rplfit.numerics.sandwich import tail_probability
from rplfit.plugins import registry

#: Other names of families, with all but their letters removed.
_ALIASES = {
    "weibull": "stretched-exponential",
    "truncatedpowerlaw": "cutoff",
    "exponentialcutoff": "cutoff",
    "powerlawcutoff": "cutoff",
    "powerlawwithcutoff": "cutoff",
    "powerlawwithexponentialcutoff": "cutoff",
}


def ratio_test(first: Solution, second: Solution) -> tuple[float, float, Solution | None]:
    """The log-likelihood ratio, its p-value, and the law that contains the other if one does."""
    ratio, size = first.estimate.loglik - second.estimate.loglik, first.sample.size
    noise = 1e-12 * (size + abs(first.estimate.loglik))
    exact = first.sample.table().exact
    # A different factor makes a different law, whatever the families.
    alike = len({s.model.support.mean_log_factor(exact) for s in (first, second)}) == 1
    for larger, smaller, gain in ((second, first, -ratio), (first, second, ratio)):
        pinned = _pinned(larger, smaller)
        if pinned and alike and gain > -1e4 * noise:
            if gain < noise * (1e3 if larger.estimate.at_bound else 0.02):
                return 0.0, 1.0, larger
            statistic, degrees = _nested_statistic(larger, smaller, pinned, gain)
            pvalue = _nested_pvalue(larger, pinned, statistic, degrees)
            if isinstance(larger.estimate, BrokenEstimate) and is_pure(smaller.settings.family):
                pvalue += larger.estimate.davies_term(gain, statistic, len(pinned), degrees)
            return ratio, min(pvalue, 1.0), larger
    if abs(ratio) <= noise:
        return ratio, 1.0, None
    mean, error = _mean_ratio(first, second)
    if not error.variance > 0:
        return ratio, 1.0, None
    return ratio, tail_probability(mean * mean / error.variance, 1, error.degrees), None


def _pinned(larger: Solution, smaller: Solution) -> list[tuple[str, float]]:
    """The values of the larger law's parameters at which it is the smaller, if there are any."""
    family, other = larger.settings.family, smaller.settings.family
    own, theirs = larger.settings.fixed.items(), smaller.settings.fixed.items()
    edge: Mapping[str, float] | None = {}
    if family.name != other.name:
        edge = getattr(family, "contains", {}).get(other.name)
    if edge is None or not own <= {*theirs, *edge.items()}:
        return []
    return [pair for pair in (*edge.items(), *theirs) if pair not in own]


def _nested_statistic(
    larger: Solution, smaller: Solution, pinned: list[tuple[str, float]], gain: float
) -> tuple[float, float]:
    """χ² and its variance's degrees of freedom. One fixed value is tested as its interval would."""
    (name, value), estimate = pinned[0], larger.estimate
    is_one_value = len(pinned) == 1 and name in smaller.settings.fixed
    if is_one_value and (robust := larger.robust):
        return square((robust.exponent - value) / robust.stderr), robust.degrees
    if is_simple(larger.sample):
        return 2 * gain, math.inf
    if is_one_value and name not in estimate.at_bound:
        error = estimate.errors[name]
        return 2 * gain / estimate.design_effect(error), error.degrees
    error = _mean_ratio(larger, smaller)[1]
    effect = estimate.design_effect(error)
    if larger.sample.dependent:
        # A ratio may rest on a few extreme rows, which show too little of their dependence.
        others = [each for each in smaller.estimate.errors.values() if each.variance > 0]
        effect = max([effect, *map(smaller.estimate.design_effect, others)])
    return 2 * gain / effect, error.degrees


def _nested_pvalue(
    larger: Solution, pinned: list[tuple[str, float]], statistic: float, degrees: float
) -> float:
    bounds = larger.settings.family.parameters
    pvalue = tail_probability(statistic, len(pinned), degrees)
    if any(value in bounds.get(name, ()) for name, value in pinned):
        # The smaller law is on an edge, so half of the time one parameter gains nothing.
        return (pvalue + tail_probability(statistic, len(pinned) - 1, degrees)) / 2
    return pvalue


def _mean_ratio(first: Solution, second: Solution) -> tuple[float, Error]:
    """The mean of the rows' log-likelihood ratios, and its error."""
    sample = first.sample
    gaps = first.model.pointwise(sample)
    gaps -= second.model.pointwise(sample)
    gaps = sample.per_row(gaps)
    mean = dot(sample.masses, gaps) / sample.n
    gaps -= mean
    if is_simple(sample):
        variance = dot(sample.masses, np.square(gaps, out=gaps)) / sample.n**2
        return mean, Error(variance, variance)
    simple = dot(sample.masses, gaps * gaps) / (sample.n * sample.size)
    matrix, degrees = covariance_of(sample, np.ones((1, 1)), lambda: gaps[:, None])
    return mean, Error(float(matrix[0, 0]), simple, degrees(np.ones(1)))


@dataclass(frozen=True, repr=False)
class Comparison(Report):
    """Which of two laws fits the same observations better.

    Attributes
    ----------
    alternative, loglik
        The second law's family, and its log-likelihood.
    loglik_ratio
        The first law's log-likelihood less the second's. Above 0 favours the first.
    pvalue
        Whether the ratio's sign means anything.
    nested
        Whether one law contains the other, which decides the test.
    favoured, verdict
        "power law", another family's name, or None if the data cannot tell; and that in words.
    warnings
        What to know before quoting the result.

    Examples
    --------
    >>> fit = rplfit.fit(rplfit.PowerLaw(2).rvs(1000, rng=0))
    >>> rplfit.compare(fit, "exponential").verdict
    'the power law fits better than the exponential'
    """

    alternative: str
    loglik_ratio: float
    pvalue: float
    loglik: float
    nested: bool
    favoured: str | None
    verdict: str
    warnings: tuple[Message, ...]
    _parameters: tuple[tuple[str, float], ...]
    _title: str = ""

    @property
    def parameters(self) -> dict[str, float]:
        """The alternative's fitted parameters."""
        return dict(self._parameters)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        names = ("alternative", "loglik_ratio", "pvalue", "loglik", "nested", "favoured", "verdict")
        fields = {name: getattr(self, name) for name in (*names, "parameters")}
        return plain({"format": FORMAT, **fields, **self._warning_keys()})

    def _report(self) -> tuple[str, SummaryRows]:
        test = "chi-squared test" if self.nested else "Vuong's test"
        if self.nested and "broken power law" in self._title.lower():
            test = "likelihood ratio, with Davies' bound if the knee is free"
        return self._title or f"Power law against the {self.alternative}", [
            ("verdict", self.verdict),
            ("log ratio", f"{self.loglik_ratio:.4g}, p = {self.pvalue:.3g} ({test})"),
            ("parameters", ", ".join(f"{name} = {value:.6g}" for name, value in self._parameters)),
            *(("warning", text) for text in self.warnings),
        ]


def _letters(name: str) -> str:
    return re.sub("[^a-z]", "", name.lower())


def alternative_family(choice: Any) -> Family:
    """A family from an object or a name, which may be spelt as other tools do."""
    known = registry.registry().offers["family"]
    if not isinstance(choice, str) or choice.partition(":")[0] in known:
        return registry.family(choice)
    name = {**{_letters(name): name for name in known}, **_ALIASES}.get(_letters(choice))
    if name is None:
        raise RplfitError(
            f"unknown alternative {choice!r:.60}: the known ones are {', '.join(known)}",
            code="unknown-name",
        )
    return registry.family(name)


@quiet
def compare(fit: Fit, alternative: str | Family | Fit, *, significance: float = 0.05) -> Comparison:
    """Test which of two laws fits the same observations better.

    A law that contains the other can beat it or tie with it, but never lose to it, and the test is
    then χ². Otherwise it is Vuong's.

    Parameters
    ----------
    fit
        A maximum-likelihood fit of any family.
    alternative
        A family, which is then fitted on the same range and sample space; or such a fit.
    significance
        The p-value below which one law is favoured.

    Returns
    -------
    Comparison

    References
    ----------
    Q. H. Vuong, Econometrica 57, 307 (1989).

    Examples
    --------
    >>> x = np.random.default_rng(0).lognormal(0, 1, 3000)
    >>> rplfit.compare(rplfit.fit(x, xmin=1), "lognormal").favoured
    'lognormal'
    """
    first = solution_of(fit)
    given = solution_of(alternative) if isinstance(alternative, Fit) else None
    family = given.settings.family if given else alternative_family(alternative)
    significance = as_level(significance, "significance")
    if not (first.estimate.likelihood and (given or first).estimate.likelihood):
        raise UnsupportedError(
            f"a likelihood ratio needs a likelihood fit: refit with {option('estimator', 'ml')}"
        )
    if (distinct := count_distinct(first.sample)) < 3:
        raise RplfitError(
            f"the range holds {distinct} distinct values, and a comparison needs 3 or more: widen "
            "the range"
        )
    if given:
        _require_same_observations(first, given)
    second = given or first.with_family(family)
    ratio, pvalue, larger = ratio_test(first, second)

    titles = first.settings.title, second.settings.title
    favoured = None
    if pvalue < significance:
        winner = (first if ratio > 0 else second).settings
        favoured = winner.title if is_pure(winner.family) or winner.fixed else winner.family.name
        verdict = "the {} fits better than the {}".format(*titles[:: 1 if ratio > 0 else -1])
    elif larger:
        pair = titles[:: 1 if larger is first else -1]
        verdict = "cannot tell: the {} contains the {}, and adds nothing significant".format(*pair)
    else:
        verdict = "cannot tell the {} from the {} on this data".format(*titles)
    notes: tuple[Message, ...] = ()
    if first.sample.ranked:
        text = (
            "the test does not hold for ranks, as sorting bends even a true power law: compare "
            f"with {call('the result of rplfit.fit_frequencies', 'frequencies')} instead"
        )
        notes = (Message(text, "compared-ranks"),)
    warn(notes)
    return Comparison(
        family.name,
        ratio,
        pvalue,
        fit.loglik - ratio,
        larger is not None,
        favoured,
        verdict,
        notes,
        tuple(second.model.parameters.items()),
        f"{titles[0][0].upper()}{titles[0][1:]} against the {titles[1]}",
    )


def _require_same_observations(first: Solution, second: Solution) -> None:
    supports = (solution.support for solution in (first, second))
    ranges = {(support.low, support.high, support.size, support.discrete) for support in supports}
    if len(ranges) > 1 or not first.sample.same_as(second.sample):
        raise RplfitError(
            "the two fits are not of the same observations on the same range and states, so their "
            f"likelihoods cannot be compared: give both the same data, space, {XMIN} and {XMAX}",
            code="different-data",
        )
