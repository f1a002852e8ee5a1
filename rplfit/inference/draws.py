"""Synthetic samples, as tables: on states their cost does not grow with the number of draws."""

import numpy as np

from rplfit.errors import TooLargeError
from rplfit.model.models import Model
from rplfit.model.sample import Sample, redraw
from rplfit.model.supports import Discrete

#: The most values that one synthetic sample may draw one by one, and the most states it may list.
MAX_SINGLE_DRAWS = 10**8
_MOST_LISTED = 1 << 24


def _one_by_one(model: Model, n: int, rng: np.random.Generator) -> Sample:
    if n > MAX_SINGLE_DRAWS:
        raise TooLargeError(
            f"each replicate would draw {n:.3g} values one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): fit the data in bins, or on fewer states"
        )
    uniform = rng.random(n)
    uniform.sort()
    x = np.minimum(model.ppf(uniform), 1e300) if n else uniform
    x.sort(kind="stable")  # in order already, but for rounding
    return Sample.from_sorted(x)


def draw(model: Model, n: int, rng: np.random.Generator) -> Sample:
    """``n`` exact draws: a multinomial on the crowded states, and the rest one by one."""
    support = model.support
    if not isinstance(support, Discrete):
        return _one_by_one(model, n, rng)
    head, rest = support.size, 0.0
    if support.step and support.size > 4096:
        sizes = np.minimum(2.0 ** np.arange(8, _MOST_LISTED.bit_length()), support.size)
        rests = model.sf(support.states(sizes - 1))
        cheapest = int(np.argmin(sizes + 5 * n * rests))
        head, rest = float(sizes[cheapest]), float(rests[cheapest])
    beyond = int(rng.binomial(n, rest)) if head < support.size else 0
    states = support.span(0, head - 1).listed()
    logs = model.logpdf(states)
    counts = redraw(np.exp(logs - logs.max()), states.size, n - beyond, rng)
    crowded = Sample.from_states(states, counts)
    if beyond == 0:
        return crowded
    return joined(crowded, _one_by_one(model.on(support.span(head, support.size - 1)), beyond, rng))


def joined(*parts: Sample) -> Sample:
    """Samples on ranges that follow one another, as one."""
    values = np.concatenate([part.values for part in parts])
    if all(part.weights is None for part in parts):
        return Sample(values)
    return Sample(values, np.concatenate([part.counts for part in parts]))
