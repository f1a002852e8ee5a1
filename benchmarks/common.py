"""Shared by the benchmarks. Import it first: it holds the process and its children to one core."""

import os
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "1"
warnings.simplefilter("ignore")


def one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def data_file(name: str) -> Path:
    path = Path(os.environ.get("RPLFIT_DATA", ".")) / name
    if not path.is_file():
        raise SystemExit(f"{name} is missing: set RPLFIT_DATA (docs/data.md says where to get it)")
    return path


def best_times(*tasks: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each task's least time in seconds. They take turns, and short ones are repeated."""
    best = [float("inf")] * len(tasks)
    for _ in range(rounds):
        for i, task in enumerate(tasks):
            until = time.perf_counter() + 0.1
            while (start := time.perf_counter()) < until:
                task()
                best[i] = min(best[i], time.perf_counter() - start)
    return best


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def header(*names: str) -> None:
    print()
    row(names)
    print("|" + "---|" * len(names))


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
