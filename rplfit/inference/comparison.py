"""The likelihood-ratio comparison of two fits of the same observations."""

import re
from dataclasses import dataclass
from typing import Any

from rplfit.data.inputs import as_level
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.display import Report, Rows, plain
from rplfit.fitting.maximum import count_distinct
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.fitting.solve import Solution
from rplfit.inference.ratios import ratio_test
from rplfit.laws.coordinates import Family, is_pure
from rplfit.messages import XMAX, XMIN, Message, call, option
from rplfit.numerics.arrays import quiet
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

    def _report(self) -> tuple[str, Rows]:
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
    supports = (solution.model.support for solution in (first, second))
    ranges = {(support.low, support.high, support.size, support.discrete) for support in supports}
    if len(ranges) > 1 or not first.sample.same_as(second.sample):
        raise RplfitError(
            "the two fits are not of the same observations on the same range and states, so their "
            f"likelihoods cannot be compared: give both the same data, space, {XMIN} and {XMAX}",
            code="different-data",
        )
