"""What a worker is given, and the errors of getting it there."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from rplfit.errors import RplfitError
from rplfit.messages import per_front

#: The results of a task's pieces, and the seconds that they took.
Outcome = tuple[list[Any], float]
_FEWER = per_front("fewer workers", "fewer --jobs", "fewer workers")


class Job:
    """The function, and the data that all pieces share."""

    def __init__(self, work: Callable[[Any, Any], Any], shared: Any) -> None:
        self.work, self.shared = work, shared

    def do(self, pieces: Sequence[Any], wanted: Callable[[], bool] = lambda: True) -> Outcome:
        """One task: the pieces in order, for as long as their results are wanted."""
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


def cannot_send(cause: BaseException) -> RplfitError:
    """The error for a job that pickle cannot carry."""
    return RplfitError(
        f"a plugin or function of this fit cannot be sent to the workers ({cause}): define it at "
        "the top level of a module, or leave the executor out",
        code="cannot-send",
    )
