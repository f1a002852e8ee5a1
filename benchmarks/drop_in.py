"""A loop of calls to r_plfit under Octave: the drop-in beside the original.

    RPLFIT_REFERENCE=FOLDER python benchmarks/drop_in.py

Each side runs the same script in an Octave of its own, on the same samples. The clock runs over
the whole loop, so the drop-in's time includes the start of its Python. The drop-in runs before and
after the original, and its median counts.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from scipy.io import savemat

import rplfit
from rplfit.matlab import harness
from rplfit.matlab.harness.reference import locate

LOOP = """
load('samples.mat');
addpath(getenv('STAND_INS'));
addpath(getenv('FITTER'));
outputs = cell(1, nargout('r_plfit'));
timer = tic();
for i = 1:size(samples, 1)
  [outputs{:}] = r_plfit(samples(i, :));
  exponents(i) = outputs{end}.exponent;
  times(i) = toc(timer);
end
printf('%.17g ', times, exponents);
"""


def samples(calls, size):
    """Draws on 1..1000 with the exponent 1.5, one row for each call."""
    weights = np.arange(1.0, 1001) ** -1.5
    return 1.0 + np.random.default_rng(0).choice(1000, (calls, size), p=weights / weights.sum())


def loop(fitter, folder):
    """The time at the end of each call, and each call's exponent."""
    octave = shutil.which("octave-cli") or shutil.which("octave")
    if not octave:
        raise rplfit.RplfitError("Octave was not found: install it")
    settings = {
        "FITTER": str(fitter),
        "STAND_INS": str(Path(harness.__file__).with_name("m")),
        "RPLFIT_PYTHON": sys.executable,
    }
    done = subprocess.run(
        [octave, "--norc", "--no-history", "--quiet", "--eval", LOOP],
        env=os.environ | settings,
        cwd=folder,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise rplfit.RplfitError(f"the loop failed on {fitter}: {done.stderr}")
    return np.array(done.stdout.split(), float).reshape(2, -1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=200, help="calls in the loop")
    parser.add_argument("--size", type=int, default=10_000, help="values in each call")
    arguments = parser.parse_args()
    original, drop_in = locate(None, "r_plfit").parent, rplfit.matlab.path()
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "samples.mat"), {"samples": samples(arguments.calls, arguments.size)})
        ours = [loop(drop_in, folder) for _ in range(2)]
        theirs = [loop(original, folder)]
        ours += [loop(drop_in, folder) for _ in range(3)]
    print(
        f"| {arguments.calls} calls on {arguments.size:,} values | loop | first call | later call |"
    )
    print("|---|---|---|---|")
    totals = []
    for name, runs in (("original", theirs), ("drop-in", ours)):
        totals.append(median(times[-1] for times, _ in runs))
        first = median(times[0] for times, _ in runs)
        later = median(np.median(np.diff(times)) for times, _ in runs)
        print(f"| {name} | {totals[-1]:.3g} s | {first:.2g} s | {later * 1e3:.3g} ms |")
    gap = max(np.abs(exponents - theirs[0][1]).max() for _, exponents in ours)
    print(f"\nThe drop-in is {totals[0] / totals[1]:.1f} times as fast. Largest gap: {gap:.0e}.")


if __name__ == "__main__":
    try:
        main()
    except rplfit.RplfitError as error:
        sys.exit(str(error))
