"""The processes of --jobs."""

import os
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from rplfit.parallel.pool import ProcessPool


def pool(jobs: int) -> AbstractContextManager[Executor | None]:
    """An executor whose workers end with the ``with`` block, or None for one job."""
    jobs = min(jobs, max(os.cpu_count() or 1, 2))
    return nullcontext() if jobs == 1 else ProcessPool(jobs)
