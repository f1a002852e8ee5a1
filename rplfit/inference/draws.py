"""Synthetic samples, as tables: on states their cost does not grow with the number of draws.

Each function makes ``sizes[k]`` draws with ``rngs[k]``, for every k. All but the draws themselves
is done once for all the samples, which costs little more than doing it for one.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.data.sample import Sample
from rplfit.errors import TooLargeError
from rplfit.inference.replicates import Generators
from rplfit.laws.distributions import Distribution
from rplfit.numerics.arrays import Floats, Indices, frozen, run_starts
from rplfit.spaces.supports import Discrete

#: The most values that one synthetic sample may draw one by one, and the most states it may list.
MAX_SINGLE_DRAWS = 10**8
_MOST_LISTED = 1 << 24


class Drawn(NamedTuple):
    """The distinct values of one sample after another, each in rising order."""

    #: The number of the sample to which each value belongs.
    owners: NDArray[np.uint16]
    values: Floats
    #: None if each is 1.
    counts: Floats | None = None


def _owners(lengths: Indices) -> NDArray[np.uint16]:
    return np.arange(lengths.size, dtype=np.uint16).repeat(lengths)


def joined(parts: list[Drawn], number: int) -> list[Sample]:
    """The ``number`` samples, from parts whose ranges follow one another."""
    owners, values, counts = parts[0] if parts else Drawn(np.empty(0, np.uint16), np.empty(0))
    if len(parts) > 1:
        owners = np.concatenate([part.owners for part in parts])
        order = owners.argsort(kind="stable") if number > 1 else slice(None)
        each = [np.ones(part.values.size) if part.counts is None else part.counts for part in parts]
        values = np.concatenate([part.values for part in parts])[order]
        owners, counts = owners[order], np.concatenate(each)[order]
    edges = owners.searchsorted(np.arange(number + 1, dtype=np.uint16)).tolist()
    values = frozen(values)
    if counts is None:
        return [Sample(values[start:stop]) for start, stop in pairwise(edges)]
    counts = frozen(counts)
    return [Sample(values[start:stop], counts[start:stop]) for start, stop in pairwise(edges)]


def _counted(
    states: Floats, count: Callable[[int, Any], Indices], sizes: Indices, rngs: Generators
) -> list[Drawn]:
    """``count(n, rng)`` says how often each state comes up."""
    rows = [count(n, rng) for n, rng in zip(sizes.tolist(), rngs, strict=True) if n]
    if not rows:
        return []
    starts = np.arange(len(rows) + 1) * states.size
    counts: Any = np.concatenate(rows) if len(rows) > 1 else rows.pop()
    seen, lengths = (counts > 0).nonzero()[0], np.zeros_like(sizes)
    counts = counts[seen]  # frees a long sample's full counts before anything else is copied
    counts = counts.astype(np.float64)
    lengths[sizes > 0] = own = np.diff(seen.searchsorted(starts))
    if own.size > 1:
        seen -= starts[:-1].repeat(own)
    return [Drawn(_owners(lengths), states[seen], counts)]


def _multinomials(states: Floats, weights: Floats, sizes: Indices, rngs: Generators) -> list[Drawn]:
    shares = weights / weights.sum()
    return _counted(states, lambda n, rng: rng.multinomial(n, shares), sizes, rngs)


def resamples(sample: Sample, sizes: Indices, rngs: Generators) -> list[Drawn]:
    """Draws with replacement from a sample's values."""
    values, size = sample.values, sample.values.size
    if sample.stored_counts is not None:
        return _multinomials(values, sample.stored_counts, sizes, rngs)
    return _counted(
        values, lambda n, rng: np.bincount(rng.integers(size, size=n), None, size), sizes, rngs
    )


def _single_draws(model: Distribution, sizes: Indices, rngs: Generators) -> list[Drawn]:
    if (n := sizes.max()) > MAX_SINGLE_DRAWS:
        raise TooLargeError(
            f"each replicate would draw {n:.3g} values one by one (the limit is "
            f"{MAX_SINGLE_DRAWS:.0e}): fit the data in bins, or on fewer states"
        )
    if n == 0:
        return []
    owners, edges = _owners(sizes), [0, *sizes.cumsum().tolist()]
    uniform = np.empty(owners.size)
    for (start, stop), rng in zip(pairwise(edges), rngs, strict=True):
        if stop > start:
            rng.random(out=uniform[start:stop]).sort()
    x = np.minimum(model.ppf(uniform), 1e300)
    # The values are distinct and in order already, but for ties and rounding.
    same_sample = owners[1:] == owners[:-1]
    if not (same_sample & (x[1:] <= x[:-1])).any():
        return [Drawn(owners, x)]
    if (same_sample & (x[1:] < x[:-1])).any():
        x = x[np.lexsort((x, owners))]
    starts = run_starts(owners, x)
    return [Drawn(owners[starts[:-1]], x[starts[:-1]], np.diff(starts).astype(np.float64))]


def _with_head(
    model: Distribution, head: float, rest: float, sizes: Indices, rngs: Generators
) -> list[Drawn]:
    """A multinomial on the first ``head`` states; the share ``rest`` beyond them, one by one."""
    support, beyond = model.support, np.zeros_like(sizes)
    assert isinstance(support, Discrete)
    if head < support.size:
        pairs = zip(sizes.tolist(), rngs, strict=True)
        beyond[:] = [rng.binomial(n, rest) if n else 0 for n, rng in pairs]
    states = support.span(0, head - 1).listed()
    logs = model.logpdf(states)
    parts = _multinomials(states, np.exp(logs - logs.max()), sizes - beyond, rngs)
    if beyond.any():
        parts += _single_draws(model.on(support.span(head, support.size - 1)), beyond, rngs)
    return parts


def draws(model: Distribution, sizes: Indices, rngs: Generators) -> list[Drawn]:
    """Exact draws from the model, in parts that are to be `joined`."""
    support = model.support
    if not isinstance(support, Discrete):
        return _single_draws(model, sizes, rngs)
    if not (support.step and support.size > 4096):
        return _with_head(model, support.size, 0.0, sizes, rngs)
    heads = np.minimum(2.0 ** np.arange(8, _MOST_LISTED.bit_length()), support.size)
    rests = model.sf(support.states(heads - 1))
    cheapest = np.argmin(heads + 5.0 * sizes[:, None] * rests, axis=1)
    parts = []
    for k in np.unique(cheapest):
        own = np.where(cheapest == k, sizes, 0)
        parts += _with_head(model, float(heads[k]), float(rests[k]), own, rngs)
    return parts


def draw(model: Distribution, n: int, rng: np.random.Generator) -> Sample:
    """``n`` exact draws from the model."""
    return joined(draws(model, np.array([n]), [rng]), 1)[0]
