"""Fit every family on the range of one fit, and test each against those that fit better."""

import math
from typing import NamedTuple

from rplfit.errors import RplfitError
from rplfit.fitting.maximum import count_distinct
from rplfit.fitting.solve import Solution
from rplfit.inference.comparison import ratio_test
from rplfit.laws.coordinates import Family, title_of
from rplfit.plugins import registry

#: The level of the test of fit, and that of all the comparisons together.
LEVEL = 0.05


class Ranked(NamedTuple):
    """One law's place. ``pvalue`` is the least of its tests with better laws, that ``against``."""

    family: str
    law: str
    parameters: dict[str, float]
    loglik: float = math.nan
    delta_aic: float = math.nan
    pvalue: float = math.nan
    against: str | None = None
    ruled_out: bool = False
    #: Why the family could not be fitted.
    error: str | None = None


def why_no_ranking(solution: Solution) -> str | None:
    """Why likelihoods cannot be compared, if they cannot."""
    if solution.data.ranked:
        return "the tests do not hold for ranks"
    if not solution.estimate.likelihood:
        return "the estimator gives no likelihood"
    if count_distinct(solution.sample) < 3:
        return "the range holds under 3 distinct values"
    return None


def unranked(solution: Solution) -> Ranked:
    """A law by itself."""
    settings = solution.settings
    return Ranked(settings.family.name, settings.title, solution.model.parameters)


def rank(own: Solution) -> list[Ranked]:
    """The laws in the order of Akaike's criterion, and then the families that have no fit."""
    fitted, failed = [own], []
    for family in _other_families(own):
        try:
            fitted.append(own.with_family(family))
        except RplfitError as error:
            failed.append(Ranked(family.name, title_of(family), {}, error=error.message))
    # Weights and dependence inflate differences of log-likelihood as they do variances.
    effect = max(1.0, *map(own.estimate.design_effect, own.estimate.errors.values()))

    def aic(solution: Solution) -> float:
        free = len(solution.model.parameters) - len(solution.settings.fixed)
        return 2 * free - 2 * solution.estimate.loglik / effect

    fitted.sort(key=aic)
    tests = [_strongest_test(law, fitted[:place]) for place, law in enumerate(fitted)]
    # A law may meet each of the others, so each test has its share of the level.
    beaten = [pvalue * (len(fitted) - 1) < LEVEL for pvalue, _ in tests]
    standing = [law for law, lost in zip(fitted, beaten, strict=True) if not lost]
    ranking = [
        unranked(law)._replace(
            loglik=law.estimate.loglik,
            delta_aic=aic(law) - aic(fitted[0]),
            pvalue=pvalue,
            against=against,
            ruled_out=lost and not any(_contains(law, other) for other in standing),
        )
        for law, (pvalue, against), lost in zip(fitted, tests, beaten, strict=True)
    ]
    return ranking + failed


def _strongest_test(law: Solution, above: list[Solution]) -> tuple[float, str | None]:
    """The least p-value against those laws that rank above and fit better, and that law."""
    better = [other for other in above if other.estimate.loglik > law.estimate.loglik]
    tests = [(ratio_test(other, law)[1], other.settings.title) for other in better]
    return min(tests, key=lambda test: test[0], default=(math.nan, None))


def _other_families(own: Solution) -> list[Family]:
    """Every known family but the fit's. That too, if the fit had fixed parameters."""
    family = own.settings.family
    names = [name for name in registry.registry().offers["family"] if name != family.name]
    others = [registry.family(name) for name in names]
    return [family, *others] if own.settings.fixed else others


def _contains(larger: Solution, smaller: Solution) -> bool:
    """Whether a family has another as a special case, and so stands as long as that one does."""
    family, name = larger.settings.family, smaller.settings.family.name
    return not larger.settings.fixed and name in (family.name, *getattr(family, "contains", ()))
