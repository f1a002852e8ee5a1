"""The processes of --jobs."""

import os
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext


def pool(jobs: int) -> AbstractContextManager[Executor | None]:
    """An executor whose workers end with the ``with`` block, or None for one job."""
    jobs = min(jobs, max(os.cpu_count() or 1, 2))
    if jobs == 1:
        return nullcontext()
    from rplfit.parallel.pool import ProcessPool

    return ProcessPool(jobs)
