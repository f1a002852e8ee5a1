"""Run replicates here or on an executor. Each has its own stream, so workers change nothing."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from rplfit.errors import RplfitError
from rplfit.fitting.engine import Solution, solve
from rplfit.fitting.ranks import rerank
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.result import Fit
from rplfit.model.inputs import as_generator, as_whole
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats, quiet

MAX_RESAMPLES = 10**7
#: Work goes out in about this many pieces: few enough to be cheap, small enough to stop soon.
_PIECES = 200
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


@quiet
def _run_piece(replicate: Replicate, entropy: list[int], numbers: range) -> Floats:
    seeds = (np.random.SeedSequence(entropy, spawn_key=(number,)) for number in numbers)
    return np.array([replicate(np.random.default_rng(seed)) for seed in seeds])


def run(replicate: Replicate, n_resamples: Any, rng: Any, executor: Any, progress: bool) -> Floats:
    """One row for each replicate. On Ctrl-C or an error, work that has not started is cancelled."""
    total = as_whole(n_resamples, "n_resamples", 1, MAX_RESAMPLES)
    entropy = as_generator(rng).integers(2**32, size=4).tolist()
    step = 1 if executor is None else min(-(-total // _PIECES), max(20, total // 5000))
    pieces = [range(start, min(start + step, total)) for start in range(0, total, step)]
    rows = []
    with ExitStack() as stack:
        if progress:
            from tqdm.auto import tqdm

            bar = stack.enter_context(tqdm(total=total, unit="fit", leave=False))
        if executor is None:
            results: Iterator[Floats] = (_run_piece(replicate, entropy, p) for p in pieces)
        else:
            results = _remotely(executor, replicate, entropy, pieces, stack)
        for result in results:
            rows.append(result)
            if progress:
                bar.update(len(result))
    return np.concatenate(rows)


def _remotely(
    executor: Any, replicate: Replicate, entropy: list[int], pieces: list[range], stack: ExitStack
) -> Iterator[Floats]:
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor()
    if not hasattr(executor, "submit"):
        raise RplfitError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), "
            f"not {executor!r:.60}"
        )
    futures = []
    for piece in pieces:
        futures.append(executor.submit(_run_piece, replicate, entropy, piece))
        stack.callback(futures[-1].cancel)
    for future in futures:
        try:
            yield future.result()
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            if "pickle" not in str(error) and "local object" not in str(error):
                raise
            raise RplfitError(
                f"a plugin of this fit cannot be sent to the workers ({error}): define its class "
                "at the top level of a module, or leave the executor out"
            ) from error
