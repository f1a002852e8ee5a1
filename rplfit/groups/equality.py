"""The statistic of the test that exponents are equal, and the intervals that go with it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rplfit.fitting.profile import Deviance, deviance_interval
from rplfit.numerics.arrays import Floats

Interval = tuple[float, float]


class Equality(NamedTuple):
    """χ², the exponent that suits all, and for two fits the interval of their difference."""

    statistic: float
    common: float
    common_interval: Interval
    difference_interval: Interval | None


def joint_error(errors: Floats) -> float:
    """The error of the weighted mean."""
    return float(np.sum(errors**-2.0) ** -0.5)


def by_errors(values: Floats, errors: Floats, degrees: Floats, z: float) -> Equality:
    """Wald's test. Where an error is itself uncertain, Student's t is turned into a normal z."""
    if (degrees < math.inf).any():
        curves = [_student(*fit) for fit in zip(values, errors, degrees, strict=True)]
        return by_deviances(curves, values, errors, z)

    def around(value: float, error: float) -> Interval:
        return value - z * error, value + z * error

    common = float(np.average(values, weights=errors**-2.0))
    gap = around(float(values[0] - values[1]), math.hypot(*errors)) if values.size == 2 else None
    statistic = float(np.sum(((values - common) / errors) ** 2))
    return Equality(statistic, common, around(common, joint_error(errors)), gap)


def _student(value: float, error: float, degrees: float) -> Deviance:
    from scipy.special import ndtri, stdtr

    def deviance(exponent: float) -> float:
        t = abs(exponent - value) / error
        chance = stdtr(degrees, -t)
        return float(ndtri(chance) if chance > 0 else t) ** 2

    return deviance


def _least(deviance: Deviance, between: Sequence[float], stderr: float) -> tuple[float, float]:
    """Where a sum of deviances is least, and its value there. Each term is least at ``between``."""
    from scipy.optimize import minimize_scalar

    low, high = min(between), max(between)
    if high - low < 1e-9 * stderr:
        return low, deviance(low)
    # The lower end may have no law, so the search starts from the upper.
    found = minimize_scalar(
        lambda drop: min(deviance(high - drop * stderr), 1e30),
        bounds=(0, (high - low) / stderr),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return high - float(found.x) * stderr, float(found.fun)


def by_deviances(curves: list[Deviance], values: Floats, errors: Floats, z: float) -> Equality:
    """The likelihood-ratio test, from each exponent's deviance."""
    best, error = values.tolist(), joint_error(errors)

    def total(exponent: float) -> float:
        return math.fsum(curve(exponent) for curve in curves)

    def apart(gap: float) -> float:
        def both(second: float) -> float:
            return curves[0](second + gap) + curves[1](second)

        return _least(both, [best[0] - gap, best[1]], error)[1]

    common, statistic = _least(total, best, error)
    ends = deviance_interval(lambda exponent: total(exponent) - statistic, common, error, z)
    if len(curves) > 2:
        return Equality(statistic, common, ends, None)
    gap = deviance_interval(apart, best[0] - best[1], math.hypot(*errors), z)
    return Equality(statistic, common, ends, gap)
