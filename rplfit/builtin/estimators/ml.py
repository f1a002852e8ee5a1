import math
from dataclasses import dataclass
from typing import ClassVar

from rplfit.model.law import Law
from rplfit.model.protocols import Tuning
from rplfit.model.sample import Sample
from rplfit.numerics.roots import newton
from rplfit.saving import Saved


@dataclass(frozen=True)
class MaximumLikelihood(Saved):
    """The exact root of the likelihood equation, by a bracketed Newton iteration."""

    name: ClassVar[str] = "ml"
    maximum_likelihood: ClassVar[bool] = True
    censored: ClassVar[bool] = True
    tolerance: float = Tuning().tolerance
    start: float | None = None

    def tuned(self, tuning: Tuning) -> "MaximumLikelihood":
        return MaximumLikelihood(tuning.tolerance, tuning.start)

    def estimate(self, sample: Sample, law: Law) -> float:
        balance = law.balance(sample)

        def evaluate(exponent: float) -> tuple[float, float]:
            observed, expected, slope = balance(exponent)
            gap = expected - observed
            if not slope > 0:
                return gap, math.inf
            if observed and gap / observed > -0.5:
                # A step on ln(expected) stays long where the law is piled up on one end.
                return gap, math.log1p(gap / observed) * expected / slope
            return gap, gap / slope

        start = max(1.5, law.least_exponent + 0.5) if self.start is None else self.start
        return newton(evaluate, start, low=law.least_exponent, tolerance=self.tolerance)
