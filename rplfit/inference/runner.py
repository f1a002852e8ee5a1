"""Run replicates here or on an executor. Each has its own stream, so workers change nothing."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rplfit import parallel
from rplfit.errors import RplfitError
from rplfit.fitting.engine import Solution, solve
from rplfit.fitting.ranks import rerank
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.result import Fit
from rplfit.model.inputs import as_generator, as_whole
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats, quiet

MAX_RESAMPLES = 10**7
Replicate = Callable[[np.random.Generator], tuple[float, ...]]


def require_fit(fit: Any) -> Fit:
    """The argument, if it is a fit."""
    if not isinstance(fit, Fit):
        raise RplfitError(f"expected the result of rplfit.fit, not {type(fit).__name__}")
    return fit


def population(fit: Any) -> Sample:
    """All the observations that had a say in a fit, which are what resampling draws from."""
    fit = require_fit(fit)
    sample = fit._data if fit._recipe.ranked else fit._solution.pool
    if not sample.whole_counts() or sample.n > 2**62:
        raise RplfitError(
            "resampling needs whole counts, under 4e18 in all: fit raw counts, not frequencies"
        )
    return sample


def refit(sample: Sample, recipe: Recipe) -> Solution:
    """Do to a replicate all that was done to the data."""
    return solve(rerank(sample.counts) if recipe.ranked else sample, recipe)


class _Replicates(NamedTuple):
    replicate: Replicate
    entropy: list[int]
    total: int
    batch: int


@quiet
def _run_batch(job: _Replicates, start: int) -> Floats:
    rngs = [
        np.random.default_rng(np.random.SeedSequence(job.entropy, spawn_key=(number,)))
        for number in range(start, min(start + job.batch, job.total))
    ]
    many = getattr(job.replicate, "many", None)
    return np.array(many(rngs) if many else [job.replicate(rng) for rng in rngs])


def run(replicate: Replicate, n_resamples: Any, rng: Any, executor: Any, progress: bool) -> Floats:
    """One row for each replicate.

    A replicate that has a method ``many(rngs)`` is given up to ``replicate.batch`` generators at
    once, and returns a row for each.
    """
    total = as_whole(n_resamples, "n_resamples", 1, MAX_RESAMPLES)
    entropy = as_generator(rng).integers(2**32, size=4).tolist()
    batch = min(getattr(replicate, "batch", 1), -(-total // parallel.count_workers(executor)))
    job, starts = _Replicates(replicate, entropy, total, batch), range(0, total, batch)
    return np.concatenate(
        parallel.run(_run_batch, job, starts, executor, progress=progress, fits=total)
    )
