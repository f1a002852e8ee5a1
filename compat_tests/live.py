"""Seeded calls, live against the original: python -m compat_tests.live [--count 1000].

A call that disagrees is not excused by touching a deliberate difference. The port's answer must
then equal what the original gives once the difference is taken out of the call.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compat_tests.calls import random_call
from rplfit import RplfitError
from rplfit.matlab import verify
from rplfit.matlab.front import run
from rplfit.matlab.harness.differences import touched
from rplfit.matlab.harness.reference import locate, run_reference
from rplfit.matlab.harness.report import ESTIMATES, compare, flatten
from rplfit.matlab.options import ALIASES

INDEPENDENT = Path(__file__).with_name("independent")
UNEXPLAINED = "UNEXPLAINED"
#: The original takes minutes on a million states.
PATIENCE = 1200
#: Where the original loses digits. There the independent fitter judges the port.
ROUNDING = ("cdatNearOne", "narrowRange", "hugePowers")
#: The differences that can change a number, and can be taken out of a call.
REMOVABLE = ("optionAlias", "cdat2", "cleanrange", "unsortedRange", "stateNotPositive", "eps")
CAUSES = (*REMOVABLE, *ROUNDING)


class Outcome(NamedTuple):
    """``gap`` is the largest in the exponent and the KS distances."""

    verdict: str
    gap: float
    report: str


def _largest_gap(rows):
    return max((row.gap for row in rows if row.name in ESTIMATES and row.agrees), default=0.0)


def _without(varargin, flag):
    return [item for item in varargin if not (isinstance(item, str) and item == flag)]


def _sound_answer(call, options, causes, file):
    """The original's fields for an equivalent call that it handles soundly."""
    data = call.data
    varargin = [ALIASES.get(v, v) if isinstance(v, str) else v for v in call.varargin]
    if "unsortedRange" in causes:
        order = np.argsort(options.range)
        data, varargin = data[order], [*varargin, "range", options.range[order]]
    if "stateNotPositive" in causes:
        varargin += ["rangemin", options.range[options.range > 0].min()]
    fields = run_reference(file, data, _without(varargin, "cleanrange"), PATIENCE).fields
    if fields and "unsortedRange" in causes:
        fields["fit.data"] = fields["fit.data"][np.argsort(order)]
    if fields and "cleanrange" in causes:
        seen = fields["K"] > 0
        varargin = [*_without(varargin, "cleanrange"), "hist", "range", fields["fit.range"][seen]]
        cleaned = run_reference(file, fields["K"][seen], varargin, PATIENCE).fields
        # The limits are narrowed before any state is dropped.
        kept = ("rangemin", "rangemax", "fit.data", "fit.Nsamples")
        fields = cleaned | {name: fields[name] for name in kept}
    return fields


def _refused(call, reference):
    """The port may refuse only what the independent fitter cannot fit either."""
    report = verify(call.data, *call.varargin, reference=reference, timeout=2)
    other = run_reference(locate(INDEPENDENT, "r_plfit"), call.data, call.varargin, PATIENCE)
    return Outcome("invalid input, refused" if other.failure else UNEXPLAINED, 0.0, str(report))


def judge(call, reference=None):
    """Whether a call agrees, or else which deliberate difference accounts for all of the gap."""
    try:
        done = run("r_plfit", call.data, call.varargin)
    except RplfitError:
        return _refused(call, reference)
    causes = [key for key in touched(done) if key in CAUSES]
    timeout = 15 if "cleanrange" in causes else PATIENCE  # 'cleanrange' can hang the original
    report = verify(call.data, *call.varargin, reference=reference, timeout=timeout)
    if call.spoilt:
        return Outcome(UNEXPLAINED, 0.0, f"the port accepted {call.spoilt}\n{report}")
    if report.ok:
        return Outcome("agree", _largest_gap(report._rows), str(report))
    theirs = _sound_answer(call, done.options, causes, locate(reference, "r_plfit"))
    ours = flatten(done.result)
    if "eps" in causes:
        precise = run("r_plfit", call.data, [*call.varargin, "eps", 1e-10]).result
        if abs(precise.exponent - done.result.exponent) <= done.options.eps:
            ours = flatten(precise)
    ours.pop("KScont", None)
    rows = [compare(name, ours[name], theirs.get(name, np.empty(0))) for name in ours]
    wrong = {row.name for row in rows if not row.agrees}
    cause = next((key for key in (ROUNDING if wrong else REMOVABLE) if key in causes), None)
    if cause and not wrong:
        return Outcome(f"explained by {cause}", _largest_gap(rows), str(report))
    if cause and wrong <= set(ESTIMATES):
        other = verify(call.data, *call.varargin, reference=INDEPENDENT)
        if other.ok:
            verdict = f"explained by {cause}, and checked against our own fitter"
            return Outcome(verdict, _largest_gap(other._rows), str(report))
    return Outcome(UNEXPLAINED, 0.0, f"{report}\nwith the differences taken out: {sorted(wrong)}")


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
    arguments = seeds_parser(__doc__, 1000).parse_args()
    outcomes = []
    for seed in range(arguments.first, arguments.first + arguments.count):
        outcome = judge(random_call(seed))
        outcomes.append(outcome[:2])
        if outcome.verdict == UNEXPLAINED:
            print(f"seed {seed}: {outcome.report}\n", flush=True)
    print(f"{len(outcomes)} calls against {locate(None, 'r_plfit')}", *tally(outcomes), sep="\n")
    return not outcomes or any(verdict == UNEXPLAINED for verdict, _ in outcomes)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RplfitError as error:
        sys.exit(str(error))
