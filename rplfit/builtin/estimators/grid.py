import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

from rplfit.model.law import Law
from rplfit.model.protocols import Tuning
from rplfit.model.sample import Sample
from rplfit.saving import Saved


@dataclass(frozen=True)
class GridRefinement(Saved):
    """The paper's search: ever finer grids, each around the best point of the last."""

    name: ClassVar[str] = "grid"
    maximum_likelihood: ClassVar[bool] = True
    censored: ClassVar[bool] = True
    tuning: Tuning = field(default_factory=Tuning)

    def _state(self) -> dict[str, Any]:
        return self.tuning._asdict()

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "GridRefinement":
        return cls(Tuning(**state))

    def tuned(self, tuning: Tuning) -> "GridRefinement":
        return GridRefinement(tuning)

    def estimate(self, sample: Sample, law: Law) -> float:
        balance = law.balance(sample)

        @cache
        def excess(exponent: float) -> float:
            if exponent <= law.least_exponent:
                return math.inf
            observed, expected, _ = balance(exponent)
            return expected - observed

        return refine(excess, self.tuning)


def refine(excess: Callable[[float], float], tuning: Tuning) -> float:
    """Where the grids end up, for a falling ``excess``. Open limits are widened to hold a root."""
    low, high, steps = tuning.low, tuning.high, tuning.steps
    if high - low == math.inf:
        low, high = -4.0, 5.0
        while excess(low) < 0 and low > -1e100:
            low *= 4
        while excess(high) > 0 and high < 1e100:
            high *= 4
    best, step = low, (high - low) / steps
    for _ in range(tuning.rounds):
        best = _best_point(excess, low, step, steps)
        if step < 2.0**-52:
            break
        low, step = best - 2 * step, 4 * step / steps
    return best


def _best_point(excess: Callable[[float], float], low: float, step: float, steps: int) -> float:
    """The first point of least |excess|. As the excess falls, bisection finds it."""
    past = bisect_left(range(steps + 1), True, key=lambda i: excess(low + i * step) <= 0)
    left, right = low + max(past - 1, 0) * step, low + min(past, steps) * step
    return left if abs(excess(left)) <= abs(excess(right)) else right
