"""Synthetic samples, as tables: on states their cost does not grow with the number of draws."""

import numpy as np

from rplfit.errors import RplfitError
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Discrete, Lattice
from rplfit.numerics.arrays import Floats

#: The most values that one synthetic sample may draw one by one, and the most states it may list.
MAX_SINGLE_DRAWS = 10**8
_MOST_LISTED = 1 << 24


def _multinomial(n: int, weights: Floats, rng: np.random.Generator) -> Floats:
    return rng.multinomial(n, weights / weights.sum()).astype(np.float64)


def resample(sample: Sample, n: int, rng: np.random.Generator) -> Sample:
    """``n`` draws from a sample, with replacement."""
    size = sample.values.size
    if n == 0:
        return sample.part(0, 0)
    if sample.weights is None:
        counts = np.bincount(rng.integers(size, size=n), minlength=size).astype(np.float64)
    else:
        counts = _multinomial(n, sample.weights, rng)
    return Sample.from_states(sample.values, counts)


def _singly(law: Law, exponent: float, n: int, rng: np.random.Generator) -> Sample:
    if n > MAX_SINGLE_DRAWS:
        raise RplfitError(
            f"each replicate would draw {n:.3g} values one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): fit the data in bins, or on fewer states"
        )
    uniform = rng.random(n)
    uniform.sort()
    x = np.minimum(law.ppf(exponent, uniform), 1e300) if n else uniform
    x.sort(kind="stable")  # in order already, but for rounding
    return Sample.from_sorted(x)


def draw(law: Law, exponent: float, n: int, rng: np.random.Generator) -> Sample:
    """``n`` exact draws from a law: a multinomial on the crowded states, and the rest singly."""
    support = law.support
    if not isinstance(support, Discrete):
        return _singly(law, exponent, n, rng)
    head, rest = support.size, 0.0
    if isinstance(support, Lattice) and support.size > 4096:
        sizes = np.minimum(2.0 ** np.arange(8, _MOST_LISTED.bit_length()), support.size)
        rests = law.sf(exponent, support.states(sizes - 1))
        cheapest = int(np.argmin(sizes + 5 * n * rests))
        head, rest = float(sizes[cheapest]), float(rests[cheapest])
    beyond = int(rng.binomial(n, rest)) if head < support.size else 0
    states = support.span(0, head - 1).listed()
    logs = law.logpdf(exponent, states)
    counts = _multinomial(n - beyond, np.exp(logs - logs.max()), rng)
    crowded = Sample.from_states(states, counts)
    if beyond == 0:
        return crowded
    tail = Law(support.span(head, support.size - 1), law.normalizer)
    return joined(crowded, _singly(tail, exponent, beyond, rng))


def joined(*parts: Sample) -> Sample:
    """Samples on ranges that follow one another, as one."""
    values = np.concatenate([part.values for part in parts])
    if all(part.weights is None for part in parts):
        return Sample(values)
    return Sample(values, np.concatenate([part.counts for part in parts]))
