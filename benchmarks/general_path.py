"""The general search, and intervals beside their fits: python benchmarks/general_path.py"""

import math
import signal
import time

from common import best_times, header, one_core, row, seconds  # isort: skip

import numpy as np

import rplfit
from rplfit import Censored, Interval, Intervals, PowerLaw


class Subclass(Interval):
    pass


def beside(work, other, base, task, rounds=3):
    theirs, ours = best_times(base, task, rounds=rounds)
    row([work, seconds(ours), other, f"{ours / theirs:.2g}"])


def search(x, space="auto"):
    return lambda: rplfit.fit(x, xmin="auto", space=space)


def censored(x):
    share = np.random.default_rng(0).random(x.size)
    return Censored(x / (1 + 0.1 * share), x * (1.1 - 0.1 * share))


def searches():
    x = PowerLaw(2.5).rvs(10**6, rng=0)
    plain, smooth = Interval(1, math.inf), Interval(1, math.inf, factor=lambda x: x / (x + 0.01))
    for name, space in [
        ("a subclass of `Interval`", Subclass(1, math.inf)),
        ("a gap", Intervals([(1, 3), (4, math.inf)])),
        ("a factor", smooth),
    ]:
        few = x[:3000]
        beside(
            f"search of 3,000 values, {name}",
            "a plain `Interval`",
            search(few, plain),
            search(few, space),
        )
    for name, made in [
        ("values with a factor", lambda x: search(x, smooth)),
        ("censored rows", lambda x: search(censored(x))),
    ]:
        beside(f"search of 1e6 {name}", "1e5 of them", made(x[: 10**5]), made(x), rounds=1)


def after(work, other, first, then, rounds=3):
    """A result remembers its intervals, so each round makes a new one."""
    times = []
    for _ in range(rounds):
        start = time.process_time()
        result = first()
        made = time.process_time()
        then(result)
        times.append((made - start, time.process_time() - made))
    theirs, ours = np.min(times, axis=0)
    row([work, seconds(ours), other, f"{ours / theirs:.2g}"])


def intervals():
    rows = censored(np.random.default_rng(0).lognormal(0, 1, 10_000))
    work = "printing a lognormal fit of 1e4 censored rows"
    after(work, "the fit", lambda: rplfit.fit(rows, family="lognormal"), str)
    x, by = PowerLaw(2.5).rvs(20_000, rng=0), np.arange(100).repeat(200)
    after(
        "`compare_exponents` of 100 cut-off laws",
        "their fits",
        lambda: rplfit.fit_groups(x, by=by, family="cutoff"),
        rplfit.compare_exponents,
    )


def longest_wait():
    """Ctrl-C waits as long as a signal handler does."""
    x, times = np.floor(PowerLaw(1.3, xmin=1e4).rvs(10**7, rng=0)), []
    signal.signal(signal.SIGALRM, lambda *_: times.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    rplfit.fit(x, xmin="auto")
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(
        f"\nIn a search of 1e7 whole numbers, Ctrl-C waits {seconds(np.diff(times).max())} at most."
    )


if __name__ == "__main__":
    one_core()
    header("work", "time", "beside", "ratio")
    searches()
    intervals()
    longest_wait()
