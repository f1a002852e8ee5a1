"""Replicates: each has its own random generator, and is fitted as the data was.

Replicate i gets ``default_rng(SeedSequence(entropy, spawn_key=(i,)))``. NumPy takes as long to hash
that seed as the kernel takes to fit a small sample, so the last steps of the hash are taken here,
for many replicates at once. NumPy promises never to change them, and a test compares the two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from rplfit import kernel, parallel
from rplfit.data.arguments import as_generator, as_whole
from rplfit.data.sample import Sample
from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution, solve
from rplfit.laws.coordinates import is_pure
from rplfit.laws.estimators import is_default
from rplfit.numerics.arrays import Floats, quiet
from rplfit.plugins import registry
from rplfit.search.least_ks import LeastKS
from rplfit.spaces.space import Given, ignores_sample
from rplfit.spaces.supports import Support

MAX_RESAMPLES = 10**7
Generators = Sequence[np.random.Generator]


class _Hashed(ISeedSequence):
    def __init__(self, state: NDArray[np.uint64]) -> None:
        self.state = state

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[np.uint64]:
        return self.state


def _hash(words: NDArray[np.uint32], first: int, factor: int, powers: range) -> NDArray[np.uint32]:
    constants = np.array([first * pow(factor, k, 2**32) % 2**32 for k in powers], dtype=np.uint32)
    words = (words ^ constants[:-1]) * constants[1:]
    words ^= words >> 16
    return words


def generators(entropy: list[int], numbers: range) -> list[np.random.Generator]:
    """The generators of these replicates, for an entropy of four 32-bit words."""
    keys = _hash(np.array(numbers, dtype=np.uint32)[:, None], 0x43B0D7E5, 0x931E8875, range(16, 21))
    pools = 0xCA01F9DD * np.random.SeedSequence(entropy).pool - 0x4973F715 * keys
    words = _hash(np.tile(pools ^ (pools >> 16), 2), 0x8B51F9DD, 0x58F38DED, range(9))
    seeds: list[Any] = [_Hashed(state) for state in words.astype("<u4").view("<u8").astype("=u8")]
    return [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]


class Refitted(NamedTuple):
    """A replicate's fit in brief. ``size`` is its effective number of observations."""

    parameters: tuple[float, ...]
    low: float
    high: float
    size: float
    distance: float


@dataclass(frozen=True)
class Refit:
    """Repeats the search and the fit on another sample. ``measured`` asks for its distance too."""

    settings: Settings
    measured: bool
    #: The support of every sample, if the settings ask for nothing that the kernel does not do.
    support: Support | None = None

    @classmethod
    def of(cls, solution: Solution, measured: bool) -> "Refit":
        """For samples like the solution's population."""
        if own := getattr(solution, "refit", None):
            return own(measured)
        settings, law, rows = solution.settings, solution.eligible_law, solution.eligible
        if law.support.binned:
            # The population holds only the lower edges of bins, which tell a space no range.
            settings = replace(settings, space=Given(law.support))
        is_least_ks = isinstance(settings.search, LeastKS) and registry.is_ours(settings.search)
        in_kernel = (
            law.compiled
            and registry.is_ours(law.normalizer)
            and rows.plain
            and not (rows.weighted or rows.ranked)
            and is_pure(settings.family)
            and is_default(settings.estimator)
            and (settings.search is None or is_least_ks)
            and not (settings.fixed or settings.min_expected or settings.bounds == "bayes")
            and ignores_sample(settings.space, *settings.limits(solution.data))
        )
        return cls(settings, measured, law.support if in_kernel else None)

    def solve(self, sample: Sample) -> Solution:
        return solve(sample, self.settings)

    def __call__(self, sample: Sample) -> Refitted | RplfitError:
        """The fit, or why there is none. Only an error that would stop every sample is raised."""
        if self.support and (found := self._in_kernel(sample, self.support)):
            return found
        try:
            solution = self.solve(sample)
        except (PluginError, TooLargeError, UnsupportedError):
            raise
        except RplfitError as error:
            return error
        model, fitted = solution.model, solution.sample
        distance = fitted.distance(model, lagged=solution.lagged) if self.measured else math.nan
        ends = model.support.low, model.support.high
        return Refitted(tuple(model.parameters.values()), *ends, fitted.effective_size, distance)

    def _in_kernel(self, sample: Sample, support: Support) -> Refitted | None:
        """Fit as `solve` does, but build no solution, which would take longer than the fit."""
        (xmin, xmax), search = self.settings.given_limits, self.settings.search
        high = float(sample.values[-1]) if xmax is None else support.high
        if isinstance(search, LeastKS):
            if (tail := search.in_kernel(sample, support, high)) is None:
                return None
            low, best = tail
            return Refitted((best.exponent,), low, high, best.n, best.distance)
        low = float(sample.values[0]) if xmin is None else support.low
        values, counts = support.in_steps(sample.values), sample.stored_counts
        ends = float(support.in_steps(low)), float(support.in_steps(high))
        found = kernel.fit(values, counts, support.discrete, *ends, self.measured)
        return Refitted((found.exponent,), low, high, sample.n, found.distance) if found else None

    def batch(self, values: float) -> int:
        """How many samples of this many values to draw in one piece of work."""
        return max(min(int(2**16 // values), 500), 1) if self.support else 1


class Replicates(Protocol):
    """Draws a sample from each generator, fits it, and gives a row of numbers for it."""

    @property
    def batch(self) -> int:
        """The most generators to pass at once."""

    def rows(self, rngs: Generators) -> Sequence[Sequence[float]]: ...


class _Batches(NamedTuple):
    replicates: Replicates
    entropy: list[int]
    total: int
    batch: int


@quiet
def _run_batch(job: _Batches, start: int) -> Floats:
    rngs = generators(job.entropy, range(start, min(start + job.batch, job.total)))
    return np.array(job.replicates.rows(rngs), dtype=np.float64)


def run(
    replicates: Replicates, n_resamples: Any, rng: Any, executor: Any, progress: bool
) -> Floats:
    """One row for each replicate. No row depends on the workers, or on the other replicates."""
    total = as_whole(n_resamples, "n_resamples", 1, MAX_RESAMPLES)
    entropy = as_generator(rng).integers(2**32, size=4).tolist()
    batch = min(replicates.batch, -(-total // parallel.count_workers(executor)))
    job, starts = _Batches(replicates, entropy, total, batch), range(0, total, batch)
    return np.concatenate(
        parallel.run(_run_batch, job, starts, executor, progress=progress, fits=total)
    )
