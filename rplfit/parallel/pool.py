"""The command's worker processes, which can be ended at any moment.

ProcessPoolExecutor cannot end its workers before Python 3.14. They also share one pipe, so it
waits for ever if one dies while it sends a result. Here each has its own pipe.
"""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any


def _serve(pipe: Any) -> None:
    """In a worker: answer calls until the other end of the pipe is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            call, arguments, keywords = pipe.recv()
            try:
                pipe.send((call(*arguments, **keywords), None))
            except Exception as error:
                pipe.send((None, error))


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep the working folder off the path of the processes that start within this block.

    multiprocessing starts them with ``python -c``, which would import a user's ``signal.py`` or
    ``random.py`` in place of Python's own. They are given this process's path afterwards.
    """
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before


class ProcessPool(Executor):
    """Workers that leave Ctrl-C to this process. Shutting down ends them at once."""

    def __init__(self, num_workers: int) -> None:
        self.num_workers = num_workers
        self._calls: SimpleQueue[tuple[Future[Any], Any] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._workers: list[BaseProcess] = []
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, (fn, args, kwargs)))
        if len(self._threads) < self.num_workers:
            self._threads.append(threading.Thread(target=self._feed_worker, daemon=True))
            self._threads[-1].start()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._starting:
            self._closed = True
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.join()
        for _ in self._threads:
            self._calls.put(None)

    def _start_worker(self) -> Any:
        context = multiprocessing.get_context("spawn")
        with self._starting, _safe_path():
            if self._closed:
                raise BrokenProcessPool
            if hasattr(signal, "pthread_sigmask"):
                # The worker inherits this thread's mask, so Ctrl-C cannot reach it as it starts.
                # Starting the resource tracker clears the mask, so that comes first.
                resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            ours, theirs = context.Pipe()
            with theirs:
                worker = context.Process(target=_serve, args=(theirs,), daemon=True)
                worker.start()
            self._workers.append(worker)
        return ours

    def _feed_worker(self) -> None:
        """In a thread: pass calls to one worker, and wait for the answers."""
        pipe = None
        for future, call in iter(self._calls.get, None):
            if not future.set_running_or_notify_cancel():
                continue
            try:
                pipe = pipe or self._start_worker()
                pipe.send_bytes(pickle.dumps(call))  # after send fails, Python 3.13 complains
                result, error = pipe.recv()
            except (EOFError, OSError) as failure:
                result, error = None, BrokenProcessPool(failure) if pipe else failure
            except Exception as failure:
                result, error = None, failure
            if error is None:
                future.set_result(result)
            else:
                future.set_exception(error)
