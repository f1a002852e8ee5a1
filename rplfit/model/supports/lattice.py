"""Equally spaced states."""

import copy
import math
from typing import Self

import numpy as np

from rplfit.errors import NoRangeError
from rplfit.model.inputs import as_number, show
from rplfit.model.supports.base import Discrete
from rplfit.numerics.arrays import Real


class Lattice(Discrete):
    """The states ``low``, ``low + step``, … up to ``high``, which may be inf. Never listed."""

    def __init__(self, low: float, high: float, step: float = 1.0) -> None:
        low, high = as_number(low, "xmin"), as_number(high, "xmax")
        self.step = as_number(step, "step")
        if not (0 < low <= high and 0 < self.step < math.inf and low < math.inf):
            raise NoRangeError(
                f"no state lies from {show(low)} to {show(high)} in steps of {show(self.step)}: "
                "the range needs 0 < xmin ≤ xmax and a positive step"
            )
        # 3 / 10 is the float that users write as 0.3, and 3 * 0.1 is not.
        per_unit = 1 / self.step
        self._per_unit = float(round(per_unit)) if _nearly_whole(per_unit) else 0.0
        start = low / self.step
        #: The first state, in steps.
        self.start = float(round(start)) if _nearly_whole(start) else start
        self.size = math.inf
        self.low = float(self.states(0.0))
        self.size = max(float(self.index(high)), 0.0) + 1
        self.high = float(self.states(self.size - 1))

    @property
    def normalizer(self) -> str:
        return "sum" if self.size <= 24 else "euler-maclaurin"

    def states(self, index: Real) -> Real:
        steps = self.start + index
        return steps / self._per_unit if self._per_unit else steps * self.step

    def index(self, x: Real) -> Real:
        steps = x / self.step
        if self.step != 1 or self.start % 1:
            steps = steps + np.minimum(1e-15 * np.abs(steps), 0.25)
        return np.minimum(np.floor(steps - self.start), self.size - 1)

    def span(self, first: float, last: float) -> Self:
        part = copy.copy(self)
        part.low, part.high = float(self.states(first)), float(self.states(last))
        part.start, part.size = self.start + first, float(last - first + 1)
        return part

    def nearest(self, x: Real) -> tuple[Real, Real]:
        index = np.minimum(np.maximum(np.rint(x / self.step - self.start), 0), self.size - 1)
        return self.states(index), self.step


def _nearly_whole(x: float) -> bool:
    return 0.5 < x < 1e15 and abs(x - round(x)) <= 1e-15 * x
