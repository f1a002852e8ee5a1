"""The likelihood-ratio interval of an exponent."""

import math
from statistics import NormalDist

from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import quiet
from rplfit.numerics.roots import newton


@quiet
def likelihood_interval(
    sample: Sample, law: Law, exponent: float, stderr: float, level: float
) -> tuple[float, float]:
    """The exponents whose log-likelihood is within χ²/2 of the maximum."""
    z = -NormalDist().inv_cdf((1 - level) / 2)
    loglik, balance = law.loglik(sample), law.balance(sample)
    peak = loglik(exponent)
    if abs(peak) > 1e10 * z * z:
        # Rounding would swamp the drop, and with this much data the likelihood is a parabola.
        return exponent - z * stderr, exponent + z * stderr

    def end(sign: float) -> float:
        def evaluate(distance: float) -> tuple[float, float]:
            at = exponent + sign * distance
            observed, expected, _ = balance(at)
            spare, slope = loglik(at) - peak + z * z / 2, sign * sample.n * (observed - expected)
            return spare, spare / slope if slope > 0 else math.inf

        most = math.inf if sign > 0 else exponent - law.least_exponent
        start = min(z * stderr, most / 2)
        return exponent + sign * newton(evaluate, start, low=0, high=most, scale=stderr)

    return end(-1), end(1)
