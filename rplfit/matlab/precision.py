"""Limits and states as MATLAB finds them: where a single meets a double, both count as singles."""

import math
from typing import Any, NamedTuple

import numpy as np

from rplfit.numerics.arrays import Floats


def in_precision(values: Any, single: bool) -> Any:
    """Doubles that hold the values in single precision, if that is asked for."""
    return np.asarray(values).astype(np.float32).astype(np.float64) if single else values


class Limit(NamedTuple):
    """'rangemin' or 'rangemax', and whether it is a single."""

    value: float
    single: bool


class Limits(NamedTuple):
    """The two ends of the window."""

    low: Limit
    high: Limit

    @property
    def ends(self) -> tuple[float, float]:
        """The two values."""
        return self.low.value, self.high.value

    def narrowed(self, values: Floats, single: bool) -> "Limits":
        """The limits, moved in to the ends of some sorted values."""
        low = max(self.low.value, values[0]), single or self.low.single
        high = min(self.high.value, values[-1]), single or self.high.single
        return Limits(*(Limit(float(in_precision(*limit)), limit[1]) for limit in (low, high)))

    def inside(self, values: Floats) -> slice:
        """Which of some sorted values lie within the limits."""
        start = in_precision(values, self.low.single).searchsorted(self.low.value)
        return slice(
            start, in_precision(values, self.high.single).searchsorted(self.high.value, "right")
        )


def colon(first: float, last: float, single: bool) -> Floats:
    """Octave's first:last, which forgives a few roundings at the top and never passes ``last``."""
    kind = np.float32 if single else np.float64
    start, end, slack = kind(first), kind(last), 3 * np.finfo(kind).eps
    span = end - start + 1
    count = math.floor(span + slack * (math.floor(span) + 1))
    reached, next_reaches = (abs(start + n - end) < slack * end for n in (count - 1, count))
    steps = np.arange(count + (next_reaches and not reached), dtype=kind)
    return np.minimum(start + steps, end).astype(np.float64)
