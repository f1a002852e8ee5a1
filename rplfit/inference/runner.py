"""Run replicates here or on an executor. Each has its own stream, so workers change nothing."""

from typing import Any, NamedTuple

import numpy as np

from rplfit import parallel
from rplfit.data.inputs import as_generator, as_whole
from rplfit.inference.streams import generators
from rplfit.numerics.arrays import Floats, quiet

MAX_RESAMPLES = 10**7
Replicate = Any


class _Replicates(NamedTuple):
    replicate: Replicate
    entropy: list[int]
    total: int
    batch: int


@quiet
def _run_batch(job: _Replicates, start: int) -> Floats:
    rngs = generators(job.entropy, range(start, min(start + job.batch, job.total)))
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
