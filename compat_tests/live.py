"""Seeded calls, live against the original: python -m compat_tests.live [--count 1000].

Each is judged as `rplfit.matlab.verify` judges it. Every third call also goes through the drop-in.
"""

import argparse
import hashlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat

import rplfit
from compat_tests.calls import random_call
from rplfit import RplfitError
from rplfit.matlab import matfile
from rplfit.matlab.classes import class_name
from rplfit.matlab.front import run
from rplfit.matlab.harness.check import check
from rplfit.matlab.harness.equivalent import Call
from rplfit.matlab.harness.reference import Answer, argument, locate, run_reference
from rplfit.matlab.harness.report import flatten

INDEPENDENT = Path(__file__).with_name("independent")
UNEXPLAINED = "UNEXPLAINED"
#: The original takes minutes on a million states.
PATIENCE = 1200
#: With these options it may never end.
HANGS = {"cleanrange", "cdat2"}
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
    """``gap`` is the largest in the exponent and the KS distances, without the causes named."""

    verdict: str
    gap: float
    report: str


def _asker(file, cache):
    """Runs a call on the reference, or takes the answer from an earlier run."""
    version = hashlib.sha256(file.read_bytes()).hexdigest()[:16]

    def ask(call):
        saved = cache and cache / f"{version}-{call.digest()}"
        if saved and saved.exists():
            return Answer(*pickle.loads(saved.read_bytes()))
        may_hang = HANGS & {item for item in call.varargin if isinstance(item, str)}
        answer = run_reference(file, *call, 60 if may_hang else PATIENCE)
        if saved:
            saved.with_suffix(".part").write_bytes(pickle.dumps(tuple(answer)))
            saved.with_suffix(".part").replace(saved)
        return answer

    return ask


def judge(call, reference=None, cache=None):
    """Whether a call agrees, or else which deliberate differences account for all of the gap."""
    arguments = Call(argument(call.data), tuple(map(argument, call.varargin)))
    try:
        run("r_plfit", *arguments)
    except RplfitError as error:
        # The original hangs on much of this. The port may refuse only what our fitter refuses.
        other = _asker(locate(INDEPENDENT, "r_plfit"), cache)(arguments)
        return Outcome("invalid input, refused" if other.failure else UNEXPLAINED, 0.0, str(error))
    file = locate(reference, "r_plfit")
    report = check(file, arguments, _asker(file, cache))
    found = report.to_dict()
    if call.spoilt:
        return Outcome(UNEXPLAINED, 0.0, f"the port accepted {call.spoilt}\n{report}")
    if found["outcome"] == "unexplained":
        return Outcome(UNEXPLAINED, 0.0, str(report))
    causes = [cause["code"] for cause in found["causes"]] or ["integerType"] * len(found["notes"])
    verdict = f"explained by {causes[0] if len(causes) == 1 else 'several'}" if causes else "agree"
    return Outcome(verdict, report._remaining, str(report))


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
    """One line for each verdict, from (verdict, gap) pairs."""
    for verdict, count in Counter(verdict for verdict, _ in outcomes).most_common():
        gap = max(gap for other, gap in outcomes if other == verdict)
        yield f"{count:5d}  {verdict}" + (f", largest gap {gap:.1e}" if gap else "")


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
    seeds, outcomes, faults = range(arguments.first, arguments.first + arguments.count), [], 0
    for seed in seeds:
        outcome = judge(random_call(seed), cache=arguments.cache)
        outcomes.append(outcome[:2])
        if outcome.verdict == UNEXPLAINED:
            print(f"seed {seed}: {outcome.report}\n", flush=True)
    print(f"{len(outcomes)} calls against {locate(None, 'r_plfit')}", *tally(outcomes), sep="\n")
    for start in range(0, len(seeds[::3]), BATCH):
        batch = seeds[::3][start : start + BATCH]
        for place in drop_in_faults([random_call(seed) for seed in batch]):
            faults += 1
            print(f"seed {batch[place]}: the drop-in differs from the port", flush=True)
    print(f"{len(seeds[::3])} of them through the drop-in, of which {faults} differ from the port")
    return not outcomes or faults > 0 or any(verdict == UNEXPLAINED for verdict, _ in outcomes)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RplfitError as error:
        sys.exit(str(error))
