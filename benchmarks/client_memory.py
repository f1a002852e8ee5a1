"""The memory that a bootstrap on a Dask client takes, beside the size of its data.

    python benchmarks/client_memory.py [--values N] [--resamples N] [--search]

The cluster is local, with two workers of one thread. The figure is the greatest rise, during the
bootstrap, of the resident memory of all processes together: this one, which holds the scheduler,
and the workers. It is sampled every 5 ms, from after a small bootstrap has loaded the modules.
"""

import argparse
import sys
import threading

import psutil
from distributed import Client, LocalCluster

import rplfit

TARGET = 10


def peak_rise(work):
    """The greatest rise in bytes of this process and its children together, while work runs."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    samples, finished = [], threading.Event()

    def sample():
        samples.append(sum(process.memory_info().rss for process in processes))

    def watch():
        while not finished.wait(0.005):
            sample()

    sample()
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        work()
    finally:
        finished.set()
        watcher.join()
    return max(samples) - samples[0]


def main(size, resamples, xmin):
    law = rplfit.PowerLaw(2, xmax=1e6)
    x = law.rvs(size, rng=0)
    fit, small = (rplfit.fit(values, xmin=xmin) for values in (x, x[:2000]))
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        rplfit.bootstrap(small, n_resamples=50, rng=0, executor=client)
        rise = peak_rise(
            lambda: rplfit.bootstrap(fit, n_resamples=resamples, rng=0, executor=client)
        )
    ratio = rise / x.nbytes
    print(
        f"{x.nbytes / 1e6:.0f} MB of data, {resamples} resamples: {rise / 1e6:.0f} MB, "
        f"{ratio:.1f} times the data (target: under {TARGET})"
    )
    return 0 if ratio < TARGET else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=float, default=1e6)
    parser.add_argument("--resamples", type=int, default=200)
    parser.add_argument("--search", action="store_true", help="search xmin in every resample")
    given = parser.parse_args()
    sys.exit(main(int(given.values), given.resamples, "auto" if given.search else None))
