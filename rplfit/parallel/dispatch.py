"""Hand out pieces of work in short tasks, a few at a time."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from rplfit.parallel.routes import Job, Outcome, Route, WorkerLostError, route_to, worker_lost

_Shared = TypeVar("_Shared")
_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

#: The seconds that a task should take: enough to outweigh sending it, and few enough to stop soon.
_TASK_SECONDS = 0.2
#: One task runs on each worker, and one waits for it.
_TASKS_PER_WORKER = 2
#: The seconds after which the workers are counted again, since a cluster may grow.
_RECOUNT_SECONDS = 2.0
_BAR_LOCK = threading.RLock()


def count_workers(executor: Any) -> int:
    """How many pieces can run at once."""
    return 1 if executor is None else route_to(executor).count_workers()


def run(
    work: Callable[[_Shared, _Piece], _Result],
    shared: _Shared,
    pieces: Sequence[_Piece],
    executor: Any = None,
    *,
    progress: bool = False,
    fits: int | None = None,
) -> list[_Result]:
    """``[work(shared, piece) for piece in pieces]``, here or on the workers of an executor.

    ``executor`` is None, a `concurrent.futures` executor or a Dask client. ``shared`` is sent to
    each worker once, and must not be changed by ``work``. Keep the pieces small: they are joined
    into tasks by the time that they take, and a run stops only between two pieces. An exception
    in any piece, or Ctrl-C, cancels the rest and leaves the executor usable. The progress bar
    counts up to ``fits``, which is by default the number of pieces.
    """
    route = None if executor is None else route_to(executor)
    with _progress(progress, len(pieces), fits or len(pieces)) as advance:
        if route is None:
            results = []
            for piece in pieces:
                results.append(work(shared, piece))
                advance(1)
            return results
        running: dict[Future[Outcome], range] = {}
        try:
            route.open(Job(work, shared))
            return _dispatch(route, pieces, running, advance)
        except WorkerLostError:
            raise
        except BrokenExecutor as error:
            raise worker_lost() from error
        finally:
            route.close(running)


def _dispatch(
    route: Route,
    pieces: Sequence[Any],
    running: dict[Future[Outcome], range],
    advance: Callable[[int], None],
) -> list[Any]:
    results: list[Any] = [None] * len(pieces)
    # Not concurrent.futures.wait: Ctrl-C inside it can leave the futures locked.
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()

    def submit(span: range) -> None:
        future = route.submit(pieces[span.start : span.stop])
        running[future] = span
        future.add_done_callback(ended.put)

    start, size, most, recount = 0, 1, 0, 0.0
    while running or start < len(pieces):
        if time.monotonic() >= recount:
            most = _TASKS_PER_WORKER * route.count_workers()
            recount = time.monotonic() + _RECOUNT_SECONDS
        while start < len(pieces) and len(running) < most:
            # Tasks shrink near the end, so that the workers finish together.
            stop = start + max(min(size, (len(pieces) - start) // most), 1)
            submit(range(start, stop))
            start = stop
        try:
            future = ended.get(timeout=0.1)  # a wait without end can miss a signal
        except Empty:
            continue
        span, outcome = running.pop(future), route.collect(future)
        if outcome is None:
            submit(span)
            continue
        done, seconds = outcome
        if len(done) != len(span):
            raise RuntimeError("the temporary file of this run was removed while it was in use")
        results[span.start : span.stop] = done
        size = int(len(span) * _TASK_SECONDS / max(seconds, _TASK_SECONDS / 8))
        advance(len(span))
    return results


@contextmanager
def _progress(shown: bool, pieces: int, fits: int) -> Iterator[Callable[[int], None]]:
    """A function to call with the number of pieces that have just ended."""
    if not shown:
        yield lambda count: None
        return
    from tqdm.auto import tqdm

    # tqdm's own lock would fix multiprocessing's start method, and its monitor thread would stay.
    own_tqdm = type("tqdm", (tqdm,), {"monitor_interval": 0, "_lock": _BAR_LOCK})
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        bar.update(done * fits // pieces - bar.n)

    with own_tqdm(total=fits, unit="fit", leave=False, miniters=1) as bar:
        yield advance
