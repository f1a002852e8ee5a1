"""The processes of --jobs."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager


@contextmanager
def pool(jobs: int) -> Iterator[Executor | None]:
    """An executor whose workers leave Ctrl-C to this process, which ends them at once."""
    jobs = min(jobs, max(os.cpu_count() or 1, 2), 61)  # Windows allows 61
    if jobs == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")
    ignore = signal.SIGINT, signal.SIG_IGN
    with ProcessPoolExecutor(jobs, context, signal.signal, ignore) as executor:
        try:
            # Workers inherit this, and so are deaf to Ctrl-C even while they start.
            handler = signal.signal(*ignore)
            try:
                for _ in range(jobs):
                    executor.submit(int)
            finally:
                signal.signal(signal.SIGINT, handler)
            yield executor
        except BaseException:
            workers = multiprocessing.active_children()
            executor.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.terminate()
            raise
