"""Supports of values m that are log10 of a size, such as magnitudes. The law is the size's."""

import copy
import math
from typing import Any, Self

import numpy as np

from rplfit.data.arguments import show
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, Real
from rplfit.spaces.supports.base import Support
from rplfit.spaces.supports.continuum import Continuum
from rplfit.spaces.supports.discrete import EqualSteps
from rplfit.spaces.supports.factor import Factor

LN10 = math.log(10)
#: The sizes of greater values would not fit in a float.
GREATEST = 200
#: How far float32 may move a magnitude, or the difference of two, however small that is.
MAGNITUDE_ROUNDING = 2e-6


class _Logarithmic(Support):
    scale = "linear"

    @property
    def normalizer(self) -> str:
        return "panels" if self.factor else "geometric"

    def sizes(self, values: Real) -> Real:
        return np.power(10.0, values)

    def values_of(self, sizes: Floats) -> Floats:
        return np.log10(sizes)

    def log_factor(self, values: Floats) -> Real:
        """With d(size)/dm, which turns a density of sizes into one of logarithms."""
        return super().log_factor(values) + LN10 * values + math.log(LN10)

    @staticmethod
    def _require_logarithms(low: float, high: float) -> None:
        if low < -GREATEST or max(low, high if high < math.inf else low) > GREATEST:
            raise RplfitError(
                f"values from {show(low)} to {show(high)} are no logarithms, which lie within "
                f"±{GREATEST}: pass log10 of the sizes, and remove any placeholders"
            )


class LogInterval(_Logarithmic, Continuum):
    """Every real m from ``low`` to ``high``."""

    def __init__(self, low: float, high: float, *, factor: Any = None) -> None:
        self._require_logarithms(low, high)
        self._require_range(low, high, -math.inf)
        self.low, self.high = float(low), float(high)
        self._take_factor(factor)

    def _state(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high, "factor": self.factor and self.factor.given}

    def between(self, low: float, high: float) -> Self:
        part = copy.copy(self)
        part.low, part.high = float(max(low, self.low)), float(min(high, self.high))
        self._require_range(part.low, part.high, -math.inf)
        return part

    @property
    def plain(self) -> bool:
        return not self.factor


class LogLattice(_Logarithmic, EqualSteps):
    """The values m = ``low``, ``low + step``, … up to ``high``."""

    def __init__(self, low: float, high: float, step: float, *, factor: Any = None) -> None:
        self._require_logarithms(low, high)
        self._lay_out(low, high, step)
        if factor is not None:
            self.factor = Factor(factor)

    def _slack(self, state: Real, gap: Real) -> Real:
        return np.maximum(super()._slack(state, gap), MAGNITUDE_ROUNDING)
