"""Synthetic samples, as tables: on states their cost does not grow with the number of draws.

Each sample takes its random numbers from its own generator. All else is done for many at once.
"""

from collections.abc import Sequence

import numpy as np

from rplfit.data.batch import Batch
from rplfit.data.sample import Sample
from rplfit.errors import TooLargeError
from rplfit.laws.distributions import Distribution
from rplfit.numerics import segments
from rplfit.numerics.arrays import Floats, Indices
from rplfit.spaces.supports import Discrete

Generators = Sequence[np.random.Generator]
#: The most values that one synthetic sample may draw one by one, and the most states it may list.
MAX_SINGLE_DRAWS = 10**8
_MOST_LISTED = 1 << 24


def _empty(count: int) -> Batch:
    return Batch(np.empty(0), None, np.zeros(count + 1, dtype=np.intp))


def _multinomials(states: Floats, weights: Floats, sizes: Indices, rngs: Generators) -> Batch:
    shares, pairs = weights / weights.sum(), zip(sizes.tolist(), rngs, strict=True)
    return Batch.from_states(states, (rng.multinomial(n, shares) for n, rng in pairs))


def resample_many(sample: Sample, sizes: Indices, rngs: Generators) -> Batch:
    """For each generator, what `Sample.resample` gives for that many draws."""
    size, count = sample.values.size, len(rngs)
    if size == 0:
        return _empty(count)
    if sample.weights is not None:
        return _multinomials(sample.values, sample.weights, sizes, rngs)
    if count == 1:  # as for large data, where this takes half the memory
        return Batch.of([Sample(sample.values).resample(rngs[0], int(sizes[0]))])
    drawn = [rng.integers(size, size=n) for n, rng in zip(sizes.tolist(), rngs, strict=True)]
    firsts = np.arange(count + 1) * size
    counts = np.bincount(np.concatenate(drawn) + firsts[:-1].repeat(sizes))
    seen = counts.nonzero()[0]
    edges = seen.searchsorted(firsts)
    values = sample.values[seen - firsts[:-1].repeat(edges[1:] - edges[:-1])]
    return Batch(values, counts[seen].astype(np.float64), edges)


def _one_by_one(model: Distribution, sizes: Indices, rngs: Generators) -> Batch:
    if (n := sizes.max()) > MAX_SINGLE_DRAWS:
        raise TooLargeError(
            f"each replicate would draw {n:.3g} values one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): fit the data in bins, or on fewer states"
        )
    if n == 0:
        return _empty(len(rngs))
    edges = segments.edges_of(sizes)
    uniform, ends = np.empty(edges[-1]), edges.tolist()
    for row in sizes.nonzero()[0].tolist():
        rngs[row].random(out=uniform[ends[row] : ends[row + 1]]).sort()
    x = np.minimum(model.ppf(uniform), 1e300)
    falls = (x[1:] < x[:-1]).nonzero()[0] + 1
    rows = edges.searchsorted(falls, "right") - 1
    for i in np.unique(rows[falls != edges[rows]]):  # in order already, but for rounding
        x[ends[i] : ends[i + 1]].sort()
    return Batch.from_sorted(x, edges)


def _with_head(
    model: Distribution, head: float, rest: float, sizes: Indices, rngs: Generators
) -> Batch:
    """A multinomial on the first ``head`` states; the share ``rest`` beyond them, one by one."""
    support = model.support
    assert isinstance(support, Discrete)
    beyond = np.zeros_like(sizes)
    if head < support.size:
        beyond[:] = [rng.binomial(n, rest) for n, rng in zip(sizes.tolist(), rngs, strict=True)]
    states = support.span(0, head - 1).listed()
    logs = model.logpdf(states)
    crowded = _multinomials(states, np.exp(logs - logs.max()), sizes - beyond, rngs)
    if not beyond.any():
        return crowded
    tail = model.on(support.span(head, support.size - 1))
    return Batch.joined(crowded, _one_by_one(tail, beyond, rngs))


def draw_many(model: Distribution, sizes: Indices, rngs: Generators) -> Batch:
    """For each generator, that many exact draws from the model."""
    support = model.support
    if not isinstance(support, Discrete):
        return _one_by_one(model, sizes, rngs)
    if not (support.step and support.size > 4096):
        return _with_head(model, support.size, 0.0, sizes, rngs)
    heads = np.minimum(2.0 ** np.arange(8, _MOST_LISTED.bit_length()), support.size)
    rests = model.sf(support.states(heads - 1))
    cheapest = np.argmin(heads + 5.0 * sizes[:, None] * rests, axis=1)
    parts = []
    for k in np.unique(cheapest):
        rows = (cheapest == k).nonzero()[0]
        own = [rngs[row] for row in rows]
        parts.append(_with_head(model, float(heads[k]), float(rests[k]), sizes[rows], own))
    if len(parts) == 1:
        return parts[0]
    return Batch.chained(parts).take(np.argsort(np.argsort(cheapest, kind="stable")))


def draw(model: Distribution, n: int, rng: np.random.Generator) -> Sample:
    """``n`` exact draws from the model."""
    return draw_many(model, np.array([n]), [rng])[0]
