"""The spectrum of n tokens from a law: what to expect, and random draws."""

import math

import numpy as np

from rplfit.errors import TooLargeError
from rplfit.ranks import poisson
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.zipf import Zipf

#: The most tokens in a draw, and the most kinds whose counts it may draw one by one.
MAX_TOKENS, MAX_FREQUENT_KINDS = 1e13, 5e7


def expected_spectrum(law: Zipf, n: float) -> Spectrum:
    """How many kinds are expected to have each count. Large counts lie on a coarser grid."""
    sizes, means, singletons = law.blocks(n)
    small = means <= poisson.SMALL_MEAN
    kinds = np.einsum("i,ij->j", sizes[small], poisson.probabilities(means[small]))
    kinds[1] += singletons
    counts, weights = poisson.coarse_points(means[~small], np.linspace(-4.5, 4.5, 10))
    return Spectrum.of(
        np.append(poisson.COUNTS, counts), np.append(kinds, weights * sizes[~small, None])
    )


class Sampler:
    """Draws the spectrum of ``n`` tokens, at a cost that does not grow with the rare kinds.

    Independent Poisson counts are a multinomial sample of their own total. So it draws a few
    tokens too many in that way, and takes the surplus away at random.
    """

    def __init__(self, law: Zipf, n: float) -> None:
        self._n = int(n)
        sizes, means, self._singletons = law.blocks(n + math.sqrt(n))
        small = means <= poisson.SMALL_MEAN
        if n > MAX_TOKENS or sizes[~small].sum() > MAX_FREQUENT_KINDS:
            raise TooLargeError(
                f"samples can be simulated up to {MAX_TOKENS:.0e} tokens and "
                f"{MAX_FREQUENT_KINDS:.0e} frequent kinds: use the fit's own interval"
            )
        self._frequent = means[~small], sizes[~small].astype(np.int64)
        self._sizes, self._seen = sizes[small].astype(np.int64), -np.expm1(-means[small])
        shares = poisson.probabilities(means[small])[:, 1:]
        self._shares = shares / shares.sum(axis=1, keepdims=True)

    def _poisson(self, rng: np.random.Generator) -> Spectrum:
        rare = self._seen < 1e-8  # NumPy's binomial would round 1 − p
        seen = rng.binomial(self._sizes, np.where(rare, 0, self._seen))
        seen[rare] = rng.poisson(self._sizes[rare] * self._seen[rare])
        kinds = rng.multinomial(seen, self._shares).sum(axis=0)
        kinds[0] += rng.poisson(self._singletons)
        frequent = Spectrum.of(rng.poisson(np.repeat(*self._frequent)).astype(np.float64))
        return Spectrum.of(
            np.append(poisson.COUNTS[1:], frequent.counts), np.append(kinds, frequent.kinds)
        )

    def draw(self, rng: np.random.Generator) -> Spectrum:
        """One sample."""
        while (full := self._poisson(rng)).n < self._n:
            pass
        total = round(full.n)
        removed = np.sort(rng.choice(total, total - self._n, replace=False, shuffle=False))
        # The tokens are numbered kind by kind, so a kind is known by the number of its first.
        counts = full.counts.astype(np.int64)
        starts = np.append(0, np.cumsum(counts * full.kinds.astype(np.int64)))
        rows = starts.searchsorted(removed, "right") - 1
        firsts = removed - (removed - starts[rows]) % counts[rows]
        _, places, losses = np.unique(firsts, return_index=True, return_counts=True)
        rows = rows[places]
        return Spectrum.of(
            np.append(full.counts, full.counts[rows] - losses),
            np.append(full.kinds - np.bincount(rows, minlength=counts.size), np.ones(rows.size)),
        )
