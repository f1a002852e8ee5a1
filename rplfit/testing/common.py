"""What the checks of all kinds share."""

import math
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.inference.draws import draw
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.law import Law
from rplfit.numerics.arrays import Floats
from rplfit.plugins import registry
from rplfit.spaces.supports import (
    Atoms,
    Bins,
    Interval,
    Intervals,
    Lattice,
    LogInterval,
    LogLattice,
    Support,
)


def _efficiency(x: Floats) -> Floats:
    return x / (x + 5)


def supports() -> list[Support]:
    """One or more of every kind."""
    return [
        Lattice(1, 40),
        Lattice(3, 5000),
        Lattice(0.5, 30, 0.25),
        Lattice(2, math.inf),
        Atoms([1.0, 1.5, 4.0, 9.0, 30.0]),
        Interval(2.0, 500.0),
        Interval(2.0, math.inf),
        Bins([1.0, 2.0, 5.0, 10.0, 50.0]),
        Intervals([(1, 10), (30, 1000)]),
        LogInterval(-1, 2),
        LogLattice(-1, 2, 0.1),
    ]


def supports_with_factors() -> list[Support]:
    return [
        Interval(1, 1000, factor=_efficiency),
        Intervals([(1, 10), (30, math.inf)], factor=_efficiency),
        Lattice(1, 300, factor=_efficiency),
        Atoms([1.0, 1.5, 4.0, 9.0, 30.0], factor=[1, 3, 0.5, 2, 1]),
    ]


def drawn(law: Law, exponent: float, n: int) -> Sample:
    """The same draws every time."""
    return draw(PowerDistribution(law, exponent), n, np.random.default_rng(0))


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


@contextmanager
def checking(kind: str, item: Any) -> Iterator[None]:
    """Check what all kinds share, and put the plugin's name on any failure."""
    try:
        fault = registry.missing_member(kind, item)
        require(fault is None, f"it {fault}")
        try:
            pickle.loads(pickle.dumps(item))
        except Exception as error:
            raise AssertionError(f"it does not pickle, so workers cannot use it: {error}") from None
        yield
    except Exception as error:
        cause = error if isinstance(error, AssertionError | RplfitError) else repr(error)
        name = getattr(item, "name", item)
        raise AssertionError(f"the {kind} {name!r} does not conform: {cause}") from error
