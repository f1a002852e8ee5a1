"""A searched fit of a Dask array that is larger than memory, beside one plain pass over it.

    python benchmarks/large_data.py [values] [inverse|pareto]

The cluster is local: two workers of one thread, each limited to 1 GB. The array is generated anew
in every pass: by the inverse cdf, which is cheap and so the harder test, or by Dask's ``pareto``.
Three things are checked: the same result as in memory at 1e7 values, the same result when a worker
is lost midway, and the time at full size (1e10 values by default) against ``log(x).sum()``.
"""

import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import dask.array as da
import psutil
from distributed import Client, LocalCluster

import rplfit

TARGET = 3
CHUNK = 10**7


def generated(size, chunk, generator="pareto"):
    """A power law with exponent 2.5, from 1 upward."""
    rng = da.random.default_rng(0)
    if generator == "pareto":
        return rng.pareto(1.5, size, chunks=chunk) + 1
    return (1 - rng.random(size, chunks=chunk)) ** (-1 / 1.5)


def as_in_memory():
    x = generated(10**7, 10**6)
    lazy, plain = rplfit.fit(x, xmin="auto"), rplfit.fit(x.compute(), xmin="auto")
    gaps = abs(lazy.exponent - plain.exponent), abs(lazy.ks - plain.ks)
    print(f"1e7 values: xmin {lazy.xmin!r} from Dask and {plain.xmin!r} in memory")
    print("  the exponents differ by {:.1e}, and KS by {:.1e}".format(*gaps), flush=True)
    return (lazy.xmin, lazy.n) == (plain.xmin, plain.n) and max(gaps) < 1e-12


def ending_its_worker_once(chunk, marker, block_id=None):
    # The preview of a few chunks does not include this one, so the main pass is under way.
    if block_id == (21,) and not os.path.exists(marker):
        Path(marker).write_text(str(os.getpid()))
        os._exit(1)
    return chunk


def with_a_worker_lost(client):
    x = generated(4 * 10**7, 10**6)
    with tempfile.TemporaryDirectory() as folder:
        marker = Path(folder, "lost")
        fragile = x.map_blocks(ending_its_worker_once, str(marker), meta=x._meta)
        disturbed = rplfit.fit(fragile, xmin="auto")
        lost = marker.exists()
    client.wait_for_workers(2)
    same = disturbed.to_dict() == rplfit.fit(x, xmin="auto").to_dict()
    print(f"4e7 values: a worker was lost: {lost}; every number is the same: {same}", flush=True)
    return lost and same


def timed(client, work):
    """The result, and the seconds of wall time, of the workers' CPU and of this process's CPU."""

    def clocks():
        return time.perf_counter(), sum(client.run(time.process_time).values()), time.process_time()

    before, result = clocks(), work()
    return result, [now - then for now, then in zip(clocks(), before, strict=True)]


def peak_memory():
    """The most bytes that this process has held."""
    try:
        import resource
    except ImportError:
        return psutil.Process().memory_info().peak_wset
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1024 if psutil.LINUX else 1)


def at_full_size(client, size, generator):
    x, workers = generated(size, CHUNK, generator), client.run(os.getpid)
    print(f"\n{size:.0e} values ({generator})\n\n| | wall | workers' CPU | client's CPU |")
    print("|---|---|---|---|")
    plain = timed(client, lambda: da.log(x).sum().compute())[1]
    print("| log(x).sum() | {:.0f} s | {:.0f} s | {:.0f} s |".format(*plain), flush=True)
    fit, ours = timed(client, lambda: rplfit.fit(x, xmin="auto"))
    print("| fit | {:.0f} s | {:.0f} s | {:.0f} s |\n\n{}".format(*ours, fit))
    wall, cpu = ours[0] / plain[0], sum(ours[1:]) / sum(plain[1:])
    print(f"\nratio: {wall:.2f} in wall time, {cpu:.2f} in CPU time (target: {TARGET} at most)")
    steady, peak = client.run(os.getpid) == workers, max(client.run(peak_memory).values())
    print(f"a worker's peak memory: {peak / 1e6:.0f} MB; none was restarted: {steady}")
    return max(wall, cpu) <= TARGET and steady


def main(size="1e10", generator="inverse"):
    warnings.simplefilter("ignore", rplfit.RplfitWarning)
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    options["scheduler_kwargs"] = {"dashboard": False}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as cluster,
        Client(cluster) as client,
    ):
        checks = as_in_memory(), with_a_worker_lost(client)
        quick = at_full_size(client, int(float(size)), generator)
    return 0 if all(checks) and quick else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
