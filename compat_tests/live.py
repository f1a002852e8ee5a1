"""Seeded calls, live against the original: python -m compat_tests.live [--count 1000].

Each is judged as `rplfit.matlab.verify` judges it, in default and in strict mode. Every third call
also goes through the drop-in.
"""

import argparse
import hashlib
import itertools
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat

import rplfit
from compat_tests.calls import random_call
from rplfit import RplfitError
from rplfit.matlab import harness, matfile
from rplfit.matlab.classes import class_name
from rplfit.matlab.front import run
from rplfit.matlab.harness.call import Call, why_invalid
from rplfit.matlab.harness.check import check
from rplfit.matlab.harness.reference import Answer, argument, locate, run_reference
from rplfit.matlab.harness.report import flatten

INDEPENDENT = Path(__file__).with_name("independent")
UNEXPLAINED, UNWARNED = "UNEXPLAINED", "EXPLAINED, BUT NOT WARNED OF"
#: The original takes minutes on a million states.
PATIENCE = 1200
#: With these options it may never end.
HANGS = {"cleanrange", "cdat2"}
#: The port must warn of any gap in the exponent that is larger.
MATERIAL = 0.01
#: The calls that one Octave sends through the drop-in. Pictures are left out, as they are slow.
BATCH = 250
THROUGH_THE_DROP_IN = """
load('calls.mat');
addpath(getenv('DROP_IN'));
warning('off', 'all');
for i = 1:numel(calls)
  inputs = cellfun(@(name, value) feval(char(name), value), classes{i}, calls{i}, ...
                   'UniformOutput', false);
  inputs(strcmp(inputs, 'plot') | strcmp(inputs, 'fig') | strcmp(inputs, 'figure')) = {'info'};
  try
    [alpha, xmin, L, D, out] = r_plfit(inputs{:});
    assert(isequaln([alpha, xmin, L, D], [out.exponent, out.rangemin, NaN, out.KSrange]));
    answers{i} = rmfield(out, 'b');
  catch problem
    answers{i} = struct('identifier', problem.identifier);
  end
end
save('-v6', 'answers.mat', 'answers');
"""


class Outcome(NamedTuple):
    """``gap`` is in the exponent. ``left`` is in it or a KS distance, with the causes taken out."""

    verdict: str
    gap: float
    left: float
    report: str


def as_harness_call(call, strict=False):
    varargin = ["strict", *call.varargin] if strict else call.varargin
    return Call(argument(call.data), tuple(map(argument, varargin)))


def asker(file, cache):
    """Runs a call on the reference, or takes the answer from an earlier run."""
    stand_in = Path(harness.__file__).with_name("m") / "histcounts.m"
    version = hashlib.sha256(file.read_bytes() + stand_in.read_bytes()).hexdigest()[:16]

    def ask(call):
        saved = cache and cache / f"{version}-{call.digest()}"
        if saved and saved.exists():
            return Answer(*pickle.loads(saved.read_bytes()))
        seconds = 20 if HANGS & call.words else PATIENCE
        if why_invalid(file.stem, call):
            seconds = 2  # the original hangs on much of this
        answer = run_reference(file, call.data, call.varargin, seconds, call.authors_hist)
        if saved:
            saved.with_suffix(".part").write_bytes(pickle.dumps(tuple(answer)))
            saved.with_suffix(".part").replace(saved)
        return answer

    return ask


def judge(call, reference=None, cache=None, strict=False):
    """Whether a call agrees, or else which deliberate differences account for all of the gap."""
    file = locate(reference, "r_plfit")
    report = check(file, as_harness_call(call, strict), asker(file, cache))
    found = report.to_dict()
    gap = found["exponent_gap"] or 0.0
    causes = [cause["code"] for cause in found["causes"]]
    if found["ok"] and found["notes"]:  # int64 was compared as double
        causes = ["integerType"]
    if found["outcome"] == "refused":
        verdict = "refused, and the original " + (
            "fails" if found["failures"][1:] else "returns a number"
        )
    elif found["outcome"] == "unexplained" or call.spoilt:
        verdict = UNEXPLAINED
    elif gap > MATERIAL and not any("'strict'" in text for text in report.warnings):
        verdict = UNWARNED  # every warning of a difference names the switch
    elif causes:
        verdict = f"explained by {causes[0] if len(causes) == 1 else 'several'}"
    else:
        verdict = "agree"
    left = 0.0 if math.isnan(report._remaining) else report._remaining
    return Outcome(verdict, gap, left, str(report))


def drop_in_faults(calls):
    """The places of the calls on which the drop-in differs from the port in any bit."""
    inputs = [[argument(item) for item in (call.data, *call.varargin)] for call in calls]
    classes = [[class_name(item) for item in items] for items in inputs]
    octave = shutil.which("octave-cli") or "octave"
    with tempfile.TemporaryDirectory() as folder:
        matfile.write(Path(folder, "calls.mat"), {"calls": inputs, "classes": classes})
        subprocess.run(
            [octave, "--norc", "--no-history", "--quiet", "--eval", THROUGH_THE_DROP_IN],
            cwd=folder,
            env=os.environ | {"DROP_IN": rplfit.matlab.path(), "RPLFIT_PYTHON": sys.executable},
            capture_output=True,
            check=True,
        )
        answers = loadmat(Path(folder, "answers.mat"), simplify_cells=True)["answers"]
    answers = [answers] if len(calls) == 1 else answers
    pairs = enumerate(zip(calls, answers, strict=True))
    return [place for place, (call, answer) in pairs if not _same_as_the_port(call, answer)]


def _same_as_the_port(call, answer):
    try:
        ours = flatten(run("r_plfit", call.data, call.varargin).result)
    except RplfitError:
        return answer.get("identifier") == "rplfit:badInput"
    theirs = {name: values for name, values in flatten(answer).items() if values.size}
    return ours.keys() == theirs.keys() and all(
        np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ours
    )


def tally(outcomes):
    """One line for each verdict, from the first three fields of each `Outcome`."""
    for verdict in sorted({outcome[0] for outcome in outcomes}):
        _, gaps, left = zip(
            *(outcome for outcome in outcomes if outcome[0] == verdict), strict=True
        )
        sizes = f", largest gap {max(gaps):.2g}, without the causes {max(left):.2g}"
        yield f"{len(gaps):5d}  {verdict}{sizes if max(*gaps, *left) else ''}"


def seeds_parser(description, count):
    """The options that choose a run of seeds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=count, help="how many calls")
    return parser


def main():
    parser = seeds_parser(__doc__, 1000)
    parser.add_argument(
        "--cache",
        type=Path,
        help="a folder of your own that keeps the original's answers, so that a run can be "
        "resumed, or repeated quickly on a changed port",
    )
    arguments = parser.parse_args()
    if arguments.cache:
        arguments.cache.mkdir(parents=True, exist_ok=True)
    seeds, faults = range(arguments.first, arguments.first + arguments.count), 0
    outcomes = {"default": [], "strict": []}
    with tempfile.TemporaryDirectory() as folder:
        for seed, mode in itertools.product(seeds, outcomes):
            cache = arguments.cache or Path(folder)  # both modes share the original's answers
            outcome = judge(random_call(seed), cache=cache, strict=mode == "strict")
            outcomes[mode].append(outcome[:3])
            if outcome.verdict in (UNEXPLAINED, UNWARNED):
                faults += 1
                print(f"seed {seed}, {mode}: {outcome.verdict}\n{outcome.report}\n", flush=True)
    for mode, found in outcomes.items():
        print(f"{len(found)} calls in {mode} mode", *tally(found), sep="\n", flush=True)
    differing = 0
    for start in range(0, len(seeds[::3]), BATCH):
        batch = seeds[::3][start : start + BATCH]
        for place in drop_in_faults([random_call(seed) for seed in batch]):
            differing += 1
            print(f"seed {batch[place]}: the drop-in differs from the port", flush=True)
    print(f"{len(seeds[::3])} calls through the drop-in, of which {differing} differ from the port")
    return not seeds or faults + differing > 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RplfitError as error:
        sys.exit(str(error))
