"""A job, how it reaches the workers of each kind of executor, and how it is cancelled."""

import multiprocessing
import os
import pickle
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

from rplfit.errors import RplfitError
from rplfit.messages import per_front
from rplfit.parallel.pool import ProcessPool

#: The results of a task's pieces, and the seconds that they took.
Outcome = tuple[list[Any], float]
_FEWER = per_front("fewer workers", "fewer --jobs", "fewer workers")
#: What is assumed of an executor that does not tell how many workers it has.
_UNKNOWN_WORKERS = 32
#: The most times that a job is sent to a Dask cluster whose workers keep losing it.
_MOST_SENDINGS = 5


class Job:
    """The function, and the data that all pieces share."""

    def __init__(self, work: Callable[[Any, Any], Any], shared: Any) -> None:
        self.work, self.shared = work, shared

    def do(self, pieces: Sequence[Any], wanted: Callable[[], bool] = lambda: True) -> Outcome:
        """Do the pieces of one task in order, for as long as their results are wanted."""
        start, results = time.perf_counter(), []
        for piece in pieces:
            if not wanted():
                break
            results.append(self.work(self.shared, piece))
        return results, time.perf_counter() - start


class WorkerLostError(RplfitError, BrokenProcessPool):
    """A worker process ended in the middle of the work."""

    code = "worker-lost"


def worker_lost() -> WorkerLostError:
    """The error for a worker that ended in the middle of the work."""
    return WorkerLostError(
        "a worker process ended in the middle of the work, most likely because memory ran out: "
        f"use {_FEWER}, or pass the data as a table of values and counts"
    )


def _cannot_send(cause: BaseException) -> RplfitError:
    """The error for a job that pickle cannot carry."""
    return RplfitError(
        f"a plugin or function of this fit cannot be sent to the workers ({cause}): define it at "
        "the top level of a module, or leave the executor out",
        code="cannot-send",
    )


class Route:
    """Any executor. Each task carries the job."""

    job: Job

    def __init__(self, executor: Any) -> None:
        self.executor = executor

    def count_workers(self) -> int:
        """How many tasks can run at once."""
        # concurrent.futures has no public name for this. The second is that of mpi4py.
        for name in ("_max_workers", "num_workers"):
            if isinstance(count := getattr(self.executor, name, None), int):
                return max(count, 1)
        return _UNKNOWN_WORKERS

    def open(self, job: Job) -> None:
        """Make the job ready for the workers."""
        self.job = job

    def submit(self, pieces: Sequence[Any]) -> Future[Outcome]:
        """Start one task."""
        return self.executor.submit(self.job.do, pieces)

    def collect(self, future: Future[Outcome]) -> Outcome | None:
        """The outcome of a task that has ended, or None if it must be submitted again."""
        try:
            return future.result()
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            if "pickle" in str(error).lower() or "local object" in str(error):
                raise _cannot_send(error) from error
            raise

    def close(self, unfinished: Collection[Future[Outcome]]) -> None:
        """Cancel the tasks that have not ended, and free what the job took."""
        for future in unfinished:
            future.cancel()


class Threads(Route):
    """A pool of threads. They share the job, and stop after the piece that they are at."""

    wanted = True

    def submit(self, pieces: Sequence[Any]) -> Future[Outcome]:
        return self.executor.submit(self.job.do, pieces, lambda: self.wanted)

    def close(self, unfinished: Collection[Future[Outcome]]) -> None:
        self.wanted = False
        super().close(unfinished)


class Processes(Route):
    """Processes on this machine. Each reads the job once, from a temporary file.

    Tasks are stopped by removing the file. They are never cancelled: on Python 3.11, a
    ProcessPoolExecutor that loses a worker while it holds a cancelled task hangs.
    """

    path: str | None = None

    def open(self, job: Job) -> None:
        super().open(job)
        try:
            handle, self.path = tempfile.mkstemp(prefix="rplfit-job-")
            with open(handle, "wb") as stream:
                pickle.dump(job, stream, pickle.HIGHEST_PROTOCOL)
        except OSError:  # no room for the file, so each task carries the job
            self.close(())
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise _cannot_send(error) from error

    def submit(self, pieces: Sequence[Any]) -> Future[Outcome]:
        if self.path is None:
            return super().submit(pieces)
        return self.executor.submit(_do_from_file, self.path, pieces)

    def close(self, unfinished: Collection[Future[Outcome]]) -> None:
        if self.path is not None:
            _remove(self.path)
        self.path = None


#: In a worker process: the jobs of the runs that are under way, by their files.
_loaded: dict[str, Job] = {}


def _remove(path: str) -> None:
    with suppress(OSError):
        os.remove(path)


def _do_from_file(path: str, pieces: Sequence[Any]) -> Outcome:
    job = _loaded.get(path)
    if job is None:
        try:
            with open(path, "rb") as stream:
                job = _loaded[path] = pickle.load(stream)
        except (AttributeError, ImportError) as error:
            raise _cannot_send(error) from error
        threading.Thread(target=_watch, args=(path,), daemon=True).start()
    return job.do(pieces, partial(os.path.exists, path))


def _watch(path: str) -> None:
    """Free the job when its run ends. If the caller is killed first, end this worker too."""
    parent, parent_id = multiprocessing.parent_process(), os.getppid()
    if parent is None:  # a subclass of the pool runs its tasks in the caller's process
        _loaded.pop(path, None)
        return

    def orphaned(wait: float) -> bool:
        parent.join(wait)
        # To a forked worker, the parent seems alive while any younger worker is.
        return not parent.is_alive() or os.getppid() != parent_id

    while os.path.exists(path) and not orphaned(0.2):
        pass
    _loaded.pop(path, None)
    if orphaned(0.5):  # another worker may have noticed first, and removed the file
        _remove(path)
        os._exit(1)


class _Task:
    """Pieces as one object, since Dask would search a list for keys and for tasks."""

    def __init__(self, pieces: Sequence[Any]) -> None:
        self.pieces = pieces


def _rplfit_task(job: Job, task: _Task) -> Outcome:
    return job.do(task.pieces)


class Cluster(Route):
    """A Dask client. The job goes to the workers once, and again only if they all lose it."""

    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        super().__init__(client)
        self.options = {**options, "pure": False}
        self.sendings = 0
        #: The job on the cluster, and the tasks that have been given that copy.
        self.sent: Any = None
        self.users: set[Future[Outcome]] = set()

    def count_workers(self) -> int:
        return max(sum(self.executor.nthreads().values()), 1)

    def _send(self) -> None:
        self.sent, self.users, self.sendings = None, set(), self.sendings + 1
        if self.sendings > _MOST_SENDINGS:
            raise worker_lost()
        if not self.executor.nthreads():  # an adaptive cluster starts workers only for a task
            self.executor.submit(int, **self.options).result()
        try:
            with suppress(OSError):  # a worker was lost just now
                (self.sent,) = self.executor.scatter([self.job], broadcast=True, hash=False)
        except (pickle.PicklingError, TypeError) as error:
            raise _cannot_send(error) from error

    def submit(self, pieces: Sequence[Any]) -> Future[Outcome]:
        while self.sent is None or self.sent.status != "finished":
            self._send()
        future = self.executor.submit(_rplfit_task, self.sent, _Task(pieces), **self.options)
        self.users.add(future)
        return future

    def collect(self, future: Future[Outcome]) -> Outcome | None:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise worker_lost() from error
        except CancelledError:  # as Dask does to the tasks of data that is lost
            if future in self.users:
                self.sent = None
            return None
        finally:
            self.users.discard(future)

    def close(self, unfinished: Collection[Future[Outcome]]) -> None:
        if self.executor.status == "running":
            self.executor.cancel([*unfinished, *([] if self.sent is None else [self.sent])])


def route_to(executor: Any) -> Route:
    """The route that suits an executor."""
    if hasattr(executor, "scatter") and hasattr(executor, "get_executor"):
        return Cluster(executor, {})
    if type(executor).__name__ == "ClientExecutor" and hasattr(executor, "_client"):
        return Cluster(executor._client, getattr(executor, "_kwargs", {}))
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise RplfitError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
            f"Dask client, not {executor!r:.60}"
        )
    if isinstance(executor, ProcessPoolExecutor | ProcessPool):
        return Processes(executor)
    return Threads(executor) if isinstance(executor, ThreadPoolExecutor) else Route(executor)
