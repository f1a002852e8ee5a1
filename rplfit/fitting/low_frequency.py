"""The paper's low-frequency cut-off: fit only the states that expect enough observations."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.law import Law
from rplfit.spaces.supports import Discrete

#: At or below this exponent the law counts as too flat to cut.
_FLAT = 0.1


class Cutoff(NamedTuple):
    """The last round's exponent, the states that it was fitted on, and those it asks for next."""

    exponent: float
    fitted: int
    wanted: int
    rounds: int


def leading(sample: Sample, law: Law, count: int) -> tuple[Sample, Law]:
    """The sample and the law on the first ``count`` states."""
    assert isinstance(law.support, Discrete)
    if count == law.support.size:
        return sample, law
    window = law.support.span(0, count - 1)
    return window.select(sample), law.on(window)


def find_cutoff(
    law: Law,
    n: float,
    least: float,
    rounds: int,
    fit: Callable[[int, float | None], float],
    rule: Callable[[Law, float, float, float], int] | None = None,
) -> Cutoff:
    """Alternate between the exponent and the cut-off until the cut-off repeats.

    ``fit(count, start)`` gives the exponent on the first ``count`` states. It is called once for
    each count, however long a cycle runs. ``rule`` takes the place of `states_wanted`.
    """
    solved: dict[int, tuple[float, int]] = {}
    previous, count, exponent = 0, int(law.support.size), None
    for number in range(1, rounds + 1):
        if count not in solved:
            exponent = fit(count, exponent)
            solved[count] = exponent, (rule or states_wanted)(law, exponent, n, least)
        exponent, wanted = solved[count]
        if number == rounds or (number >= 3 and wanted in (count, previous)):
            break
        previous, count = count, wanted
    return Cutoff(solved[count][0], count, wanted, number)


def states_wanted(law: Law, exponent: float, n: float, least: float) -> int:
    """The number of states up to the one that expects closest to ``least`` of n observations."""
    support = law.support
    assert isinstance(support, Discrete)
    size = int(support.size)
    if exponent <= max(_FLAT, law.least_exponent) or least == 0:
        return size
    if not support.falls_with_size:
        enough = (n * np.exp(law.logpdf(exponent, support.listed())) >= least).nonzero()[0]
        return int(enough[-1]) + 1 if enough.size else 1

    # Expected counts fall, so the one closest to `least` is next to where they cross it.
    log_z, _, _, origin = law.moments(exponent)
    log_first = math.log(n) - log_z
    crossing = math.exp(min(math.log(origin) + (log_first - math.log(least)) / exponent, 700))
    index = int(support.index_of_size(crossing))
    if not 0 <= index < size - 1:
        return 1 if index < 0 else size
    above, below = (
        math.exp(log_first - exponent * math.log(support.sizes(support.states(i)) / origin))
        for i in (index, index + 1)
    )
    return index + (2 if least - below <= above - least else 1)
