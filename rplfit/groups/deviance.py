"""Likelihood ratios of the exponents of independent fits.

A fit's deviance is twice what its log-likelihood loses when the exponent is set, with any other
parameters at their best. The deviances of independent fits add up.
"""

import math
from collections.abc import Callable, Sequence

from rplfit.fitting.estimates import FamilyEstimate
from rplfit.fitting.solve import Solution
from rplfit.laws.optimum import unbounded

Deviance = Callable[[float], float]
#: The deviance of an exponent at which there is no law.
_IMPOSSIBLE = 1e30


def deviance_of(solution: Solution) -> Deviance:
    """For a fit without weights."""
    estimate = solution.estimate
    best, stderr = estimate.model.parameters["exponent"], estimate.stderrs["exponent"]
    loglik = _profile(estimate) if isinstance(estimate, FamilyEstimate) else _loglik(solution)
    peak = loglik(best)

    def deviance(exponent: float) -> float:
        if abs(peak) > 1e10:
            # Rounding would swamp the loss, and with this much data the likelihood is a parabola.
            return ((exponent - best) / stderr) ** 2
        return min(max(2 * (peak - loglik(exponent)), 0.0), _IMPOSSIBLE)

    return deviance


def _loglik(solution: Solution) -> Callable[[float], float]:
    law = solution.law
    loglik, least = law.loglik(solution.sample), law.least_exponent
    return lambda exponent: loglik(exponent) if exponent > least else -math.inf


def _profile(estimate: FamilyEstimate) -> Callable[[float], float]:
    profile = estimate.profile("exponent")
    low, high = profile.limits

    def loglik(exponent: float) -> float:
        if not low < exponent < high:
            return -math.inf
        return estimate.sample.size * profile(unbounded(exponent, low, high))

    return loglik


def least(deviance: Deviance, between: Sequence[float], stderr: float) -> tuple[float, float]:
    """Where a sum of deviances is least, and its value there. Each term is least at ``between``."""
    from scipy.optimize import minimize_scalar

    low, high = min(between), max(between)
    if high - low < 1e-9 * stderr:
        return low, deviance(low)
    # The lower end may have no law, so the search starts from the upper.
    found = minimize_scalar(
        lambda drop: deviance(high - drop * stderr),
        bounds=(0, (high - low) / stderr),
        method="bounded",
        options={"xatol": 1e-6},
    )
    return high - float(found.x) * stderr, float(found.fun)


def interval(excess: Deviance, best: float, stderr: float, z: float) -> tuple[float, float]:
    """Where a deviance that is 0 at ``best`` stays under z²."""
    from scipy.optimize import brentq

    def end(step: float) -> float:
        def spare(distance: float) -> float:
            # The root of a deviance is nearly a straight line.
            return z - math.sqrt(min(max(excess(best + distance * step), 0), 100 * z * z))

        inner, outer = 0.0, 1.2 * z
        while spare(outer) > 0:
            if outer > 1e6:
                return math.copysign(math.inf, step)
            inner, outer = outer, 3 * outer
        root = brentq(lambda d: spare(d) if d else z, inner, outer, xtol=1e-7)
        return best + float(root) * step

    return end(-stderr), end(stderr)
