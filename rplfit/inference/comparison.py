"""The likelihood-ratio comparison of a power law with another law."""

import math
import re
from dataclasses import dataclass
from typing import Any

from rplfit.errors import RplfitError, warn
from rplfit.fitting.report import Report, Rows, plain
from rplfit.fitting.result import FORMAT, Fit
from rplfit.inference.alternatives import ALTERNATIVES, power_law
from rplfit.inference.quadrature import quadrature
from rplfit.inference.runner import require_fit
from rplfit.model.inputs import as_level
from rplfit.numerics.arrays import dot, quiet

#: Other names, with all but their letters removed.
_ALIASES = {
    "weibull": "stretched-exponential",
    "truncatedpowerlaw": "cutoff",
    "exponentialcutoff": "cutoff",
    "powerlawcutoff": "cutoff",
    "powerlawwithcutoff": "cutoff",
    "powerlawwithexponentialcutoff": "cutoff",
    **{name.replace("-", ""): name for name in ALTERNATIVES},
}


@dataclass(frozen=True, repr=False)
class Comparison(Report):
    """``loglik_ratio`` is the power law's log-likelihood less the alternative's ``loglik``.

    A positive ratio favours the power law, and ``pvalue`` says whether its sign means anything.
    ``favoured`` is "power law", the alternative's name, or None if the data cannot tell.
    """

    alternative: str
    loglik_ratio: float
    pvalue: float
    loglik: float
    nested: bool
    favoured: str | None
    verdict: str
    warnings: tuple[str, ...]
    _parameters: tuple[tuple[str, float], ...]

    @property
    def parameters(self) -> dict[str, float]:
        """The alternative's fitted parameters."""
        return dict(self._parameters)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        names = ("alternative", "loglik_ratio", "pvalue", "loglik", "nested", "favoured", "verdict")
        fields = {name: getattr(self, name) for name in (*names, "parameters", "warnings")}
        return plain({"format": FORMAT, **fields})

    def _report(self) -> tuple[str, Rows]:
        test = "chi-squared test" if self.nested else "Vuong's test"
        return f"Power law against the {ALTERNATIVES[self.alternative].words}", [
            ("verdict", self.verdict),
            ("log ratio", f"{self.loglik_ratio:.4g}, p = {self.pvalue:.3g} ({test})"),
            ("parameters", ", ".join(f"{name} = {value:.6g}" for name, value in self._parameters)),
            *(("warning", text) for text in self.warnings),
        ]


def alternative_name(alternative: Any) -> str:
    """The canonical name of an alternative."""
    name = _ALIASES.get(re.sub("[^a-z]", "", str(alternative).lower()))
    if name is None:
        raise RplfitError(
            f"unknown alternative {alternative!r:.60}: the known ones are {', '.join(ALTERNATIVES)}"
        )
    return name


@quiet
def compare(fit: Fit, alternative: str, *, significance: float = 0.05) -> Comparison:
    """Fit another law on the same range and sample space, and test which fits better.

    ``alternative`` is "lognormal", "exponential", "stretched-exponential" or "cutoff". All but the
    exponential contain the power law, so they can beat it or tie with it, but never lose to it.
    """
    fit, name = require_fit(fit), alternative_name(alternative)
    significance = as_level(significance, "significance")
    sample, law = fit._solution[:2]
    if fit.stderr is None:
        raise RplfitError('a likelihood ratio needs a likelihood fit: refit with estimator="ml"')
    if sample.values.size < 3:
        raise RplfitError(
            f"the range holds {sample.values.size} distinct values, and a comparison needs 3 or "
            "more: widen the range"
        )
    rule, (fitter, words, edge) = quadrature(sample, law.support), ALTERNATIVES[name]
    own = power_law(rule, fit.exponent)
    other, parameters = fitter(rule)
    mean = own.loglik - other.loglik
    noise = 2e-14 * (1 + abs(own.loglik))
    if edge is None:
        spread = math.sqrt(dot(sample.counts, (own.pointwise - other.pointwise - mean) ** 2))
        pvalue = math.erfc(abs(mean) * sample.n / spread / 2**0.5) if abs(mean) > noise else 1.0
    elif mean > -noise:
        mean, pvalue, parameters = 0.0, 1.0, edge(fit.exponent)
    else:
        # The power law is on the alternative's edge, so twice the gain is 0 half the time, else χ².
        pvalue = math.erfc(math.sqrt(-mean * sample.n)) / 2

    favoured = None if pvalue >= significance else "power law" if mean > 0 else name
    if favoured == "power law":
        verdict = f"the power law fits better than the {words}"
    elif favoured:
        verdict = f"the {words} fits better than the power law"
    elif edge:
        verdict = f"cannot tell: the {words} contains the power law, and adds nothing significant"
    else:
        verdict = f"cannot tell the power law from the {words} on this data"
    notes: tuple[str, ...] = ()
    if fit._recipe.ranked:
        notes = (
            "the test does not hold for ranks, as sorting bends even a true power law: compare "
            "the result of rplfit.fit_frequencies instead",
        )
    warn(notes)
    ratio = mean * sample.n
    return Comparison(
        name,
        ratio,
        pvalue,
        fit.loglik - ratio,
        edge is not None,
        favoured,
        verdict,
        notes,
        tuple((key, float(value)) for key, value in parameters.items()),
    )
