"""Synthetic samples, as tables: on states their cost does not grow with the number of draws.

Each function gives one table for each generator, with that many draws. Their quantiles are asked
of the law in one call, which costs little more than asking for one.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import TooLargeError
from rplfit.inference.replicates import Generators
from rplfit.laws.distributions import Distribution
from rplfit.numerics.arrays import Floats
from rplfit.spaces.supports import Discrete

#: Distinct values in rising order, and their counts, or None if each is 1.
Drawn = tuple[Floats, Any]

#: The most values that one synthetic sample may draw one by one, and the most states it may list.
MAX_SINGLE_DRAWS = 10**8
_MOST_LISTED = 1 << 24
_NOTHING: Drawn = np.empty(0), None


def joined(*parts: Drawn) -> Sample:
    """The sample of tables whose ranges follow one another."""
    filled = [part for part in parts if part[0].size]
    if len(filled) < 2:
        values, counts = filled[0] if filled else _NOTHING
        return Sample(values, None if counts is None else counts.astype(np.float64))
    values = np.concatenate([values for values, _ in filled])
    counts, start = np.empty(values.size), 0
    for part, own in filled:
        counts[start : (start := start + part.size)] = 1 if own is None else own
    return Sample(values, counts)


def _seen(states: Floats, counts: Any) -> Drawn:
    seen = counts.nonzero()[0]
    return states[seen], counts[seen]


def _multinomials(
    states: Floats, weights: Floats, sizes: Sequence[int], rngs: Generators
) -> list[Drawn]:
    shares, pairs = weights / weights.sum(), zip(sizes, rngs, strict=True)
    return [_seen(states, rng.multinomial(n, shares)) if n else _NOTHING for n, rng in pairs]


def resamples(sample: Sample, sizes: Sequence[int], rngs: Generators) -> list[Drawn]:
    """Draws with replacement from a sample's values."""
    values = sample.values
    if sample.stored_counts is not None:
        return _multinomials(values, sample.stored_counts, sizes, rngs)
    return [
        _seen(values, np.bincount(rng.integers(values.size, size=n))) if n else _NOTHING
        for n, rng in zip(sizes, rngs, strict=True)
    ]


def _single_draws(model: Distribution, sizes: Sequence[int], rngs: Generators) -> list[Drawn]:
    if (n := max(sizes)) > MAX_SINGLE_DRAWS:
        raise TooLargeError(
            f"each replicate would draw {n:.3g} values one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): fit the data in bins, or on fewer states"
        )
    if n == 0:
        return [_NOTHING] * len(rngs)
    edges = list(accumulate(sizes, initial=0))
    uniform = np.empty(edges[-1])
    for (start, stop), rng in zip(pairwise(edges), rngs, strict=True):
        if stop > start:
            rng.random(out=uniform[start:stop]).sort()
    x = np.minimum(model.ppf(uniform), 1e300)
    tables: list[Drawn] = [(x[start:stop], None) for start, stop in pairwise(edges)]
    # The values are distinct and in order already, but for ties and rounding.
    stalls = np.setdiff1d((x[1:] <= x[:-1]).nonzero()[0] + 1, edges)
    for row in np.unique(np.searchsorted(edges, stalls, "right") - 1).tolist():
        merged = Sample.from_sorted(np.sort(tables[row][0]))
        tables[row] = merged.values, merged.stored_counts
    return tables


def _with_head(
    model: Distribution, head: float, rest: float, sizes: Sequence[int], rngs: Generators
) -> list[list[Drawn]]:
    """A multinomial on the first ``head`` states; the share ``rest`` beyond them, one by one."""
    support = model.support
    assert isinstance(support, Discrete)
    beyond = [0] * len(rngs)
    if head < support.size:
        beyond = [rng.binomial(n, rest) for n, rng in zip(sizes, rngs, strict=True)]
    states = support.span(0, head - 1).listed()
    logs, within = model.logpdf(states), np.subtract(sizes, beyond).tolist()
    crowded = _multinomials(states, np.exp(logs - logs.max()), within, rngs)
    if not any(beyond):
        return [[table] for table in crowded]
    tails = _single_draws(model.on(support.span(head, support.size - 1)), beyond, rngs)
    return [list(pair) for pair in zip(crowded, tails, strict=True)]


def draws(model: Distribution, sizes: Sequence[int], rngs: Generators) -> list[list[Drawn]]:
    """Exact draws from the model. Each sample is one or two tables, to be `joined`."""
    support = model.support
    if not isinstance(support, Discrete):
        return [[table] for table in _single_draws(model, sizes, rngs)]
    if not (support.step and support.size > 4096):
        return _with_head(model, support.size, 0.0, sizes, rngs)
    heads = np.minimum(2.0 ** np.arange(8, _MOST_LISTED.bit_length()), support.size)
    rests = model.sf(support.states(heads - 1))
    cheapest = np.argmin(heads + 5.0 * np.array(sizes)[:, None] * rests, axis=1)
    found: dict[int, list[Drawn]] = {}
    for k in np.unique(cheapest):
        rows = (cheapest == k).nonzero()[0].tolist()
        own = [sizes[row] for row in rows], [rngs[row] for row in rows]
        found.update(
            zip(rows, _with_head(model, float(heads[k]), float(rests[k]), *own), strict=True)
        )
    return [found[row] for row in range(len(rngs))]


def draw(model: Distribution, n: int, rng: np.random.Generator) -> Sample:
    """``n`` exact draws from the model."""
    return joined(*draws(model, [n], [rng])[0])
