"""r_plfit beside the original under Octave, and its growth with the sample.

    RPLFIT_REFERENCE=FOLDER RPLFIT_DATA=FOLDER python benchmarks/against_original.py

The original is timed inside Octave, so neither its start nor the exchange of data counts. Each
time is the median of repeated calls, after one call to warm up.
"""

import argparse
import math
import os
import sys
import time
import tracemalloc
import warnings
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import rplfit
from rplfit.matlab.harness.reference import locate, run_reference


def integers(size, top, exponent):
    states = np.arange(1.0, top + 1)
    weights = states**-exponent
    return np.random.default_rng(0).choice(states, size, p=weights / weights.sum())


def continuous(size):
    """Draws with the exponent 1.5 on [1, 1000]."""
    return (1 - np.random.default_rng(0).random(size) * (1 - 1000**-0.5)) ** -2


def calls():
    yield "1e4 draws on 1..1000, λ = 1.5", integers(10**4, 1000, 1.5), []
    yield "1e6 draws on 1..1e5, λ = 1.2", integers(10**6, 10**5, 1.2), []
    for name, low in [("words", 7), ("flares", 323)]:
        file = Path(os.environ.get("RPLFIT_DATA", ""), f"{name}.txt")
        if file.is_file():
            yield f"{name}, from {low}", np.loadtxt(file), ["rangemin", low]
        else:
            print(f"{name} is left out: set RPLFIT_DATA (see docs/data.md)", file=sys.stderr)
    yield "`'cdat'`, 1e5 draws", continuous(10**5), ["cdat"]


def port_seconds(data, varargin, repeats):
    """The times of at least ``repeats`` calls, and of as many as fit in 0.3 s."""
    rplfit.r_plfit(data, *varargin)
    times = []
    while len(times) < repeats or sum(times) < 0.3:
        start = time.perf_counter()
        rplfit.r_plfit(data, *varargin)
        times.append(time.perf_counter() - start)
    return times


def table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(cells), "|")
    print(flush=True)


def side_by_side(repeats):
    file = locate(None, "r_plfit")
    run_reference(file, [1, 1, 1, 2, 3], [], 60)
    rows, ratios = [], []
    for name, data, varargin in calls():
        theirs, ours = [], []
        for _ in range(repeats):
            answer = run_reference(file, data, varargin, 3600)
            if answer.failure:
                raise rplfit.RplfitError(f"on {name} the original {answer.failure}")
            theirs.append(answer.seconds)
            ours += port_seconds(data, varargin, 1)
        gap = abs(answer.fields["exponent"].item() - rplfit.r_plfit(data, *varargin).exponent)
        ratios.append(median(theirs) / median(ours))
        times = f"{median(theirs):.3g} s", f"{median(ours) * 1e3:.3g} ms"
        rows.append([name, *times, f"{ratios[-1]:.0f}×", f"{gap:.0e}"])
    rows.append([f"geometric mean of {len(ratios)}", "", "", f"{geometric_mean(ratios):.0f}×", ""])
    table(["call", "original", "rplfit", "ratio", "gap in the exponent"], rows)


def growth(repeats):
    kinds = {
        "integers on 1..1e5": (lambda size: integers(size, 10**5, 1.2), []),
        "`'cdat'`": (continuous, ["cdat"]),
    }
    rows = []
    for name, (draw, varargin) in kinds.items():
        times, peaks = [], []
        for data in map(draw, (10**6, 10**7)):
            times.append(median(port_seconds(data, varargin, repeats)))
            tracemalloc.start()
            rplfit.r_plfit(data, *varargin)
            peaks.append(f"{tracemalloc.get_traced_memory()[1] / data.nbytes:.1f}×")
            tracemalloc.stop()
        shown = [f"{seconds * 1e3:.3g} ms" for seconds in times]
        rows.append([name, *shown, f"{times[1] / times[0]:.1f}×", *peaks])
    law = f"growth (n log n: {10 * math.log(1e7) / math.log(1e6):.1f}×)"
    memory = [f"peak allocation over the input's size, {size}" for size in ("1e6", "1e7")]
    table(["samples", "time, 1e6", "time, 1e7", law, *memory], rows)


def main():
    parts = {"original": side_by_side, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="print one of the two tables")
    parser.add_argument("--repeats", type=int, choices=range(1, 100), default=3, metavar="N")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rplfit.RplfitWarning)
    status = 0
    for name in [arguments.only] if arguments.only else parts:
        try:
            parts[name](arguments.repeats)
        except rplfit.RplfitError as error:
            print(f"{name} was not measured: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
