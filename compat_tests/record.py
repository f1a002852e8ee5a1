"""Record the original's answers to seeded calls: python -m compat_tests.record --first 2000.

The answers go to a new file, which test_recorded.py replays from then on. A call is left out if
it is invalid, is large, or touches a deliberate difference; never because it disagrees. Of a call
with single values only the states and counts are kept, as the original's fit is then inexact.
With --strict, the calls kept are those that touch a difference which strict mode takes back.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np

from compat_tests.calls import random_call
from compat_tests.live import PATIENCE, as_harness_call, seeds_parser
from rplfit import RplfitError
from rplfit.matlab.classes import class_name
from rplfit.matlab.front import run
from rplfit.matlab.harness.differences import HARMLESS, OF_LOGIC, touched
from rplfit.matlab.harness.reference import locate, run_reference
from rplfit.matlab.harness.report import flatten

MOST_VALUES = 120
COUNTED = {"K", "fit.range", "rangemin", "rangemax"}


def _plain(value):
    if isinstance(value, np.ndarray):
        return [_plain(item) for item in value.ravel().tolist()]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str) or not math.isfinite(value):
        return str(value)
    return int(value) if value % 1 == 0 and abs(value) < 2**53 else value


def _differences(call):
    """The port's run, and the differences that may change a number when `histcounts` is `hist`."""
    done = run("r_plfit", call.data, call.varargin)
    return done, set(touched("r_plfit", as_harness_call(call), done)) - {*HARMLESS, "histcounts"}


def record(seed, file, strict):
    """One entry of a recording, or None if the call is left out."""
    call = random_call(seed)
    try:
        done, differences = _differences(call)
        if strict:
            if not differences & set(OF_LOGIC):
                return None
            call = call._replace(varargin=["strict", *call.varargin])
            done, differences = _differences(call)
    except RplfitError:
        return None
    if max(call.data.size, done.result.K.size) > MOST_VALUES or differences - {"singlePrecision"}:
        return None
    varargin = [*call.varargin, "nolf"] if differences else call.varargin
    answer = run_reference(file, call.data, varargin, PATIENCE, authors_hist=True)
    if answer.failure:
        raise RplfitError(f"on seed {seed} the reference {answer.failure}")
    wanted = COUNTED if differences else flatten(done.result).keys() - {"fit.data"}
    fields = {name: values for name, values in answer.fields.items() if name in wanted}
    return {
        "kind": call.kind,
        "data": _plain(call.data),
        "varargin": [_plain(item) for item in call.varargin],
        "classes": [class_name(item) for item in (call.data, *call.varargin)],
        "expected": {name: _plain(v.item() if v.size == 1 else v) for name, v in fields.items()},
    }


def main(argv=None):
    parser = seeds_parser(__doc__, 200)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent, help="where to write")
    parser.add_argument("--strict", action="store_true", help="record calls for strict mode")
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first, arguments.first + arguments.count)
    stem = "recorded_strict" if arguments.strict else "recorded"
    target = arguments.folder / f"{stem}_{seeds.start}_{seeds.stop - 1}.json"
    if target.exists():
        raise RplfitError(f"{target} exists: choose other seeds with --first, or delete it")
    file = locate(None, "r_plfit")
    entries = [entry for seed in seeds if (entry := record(seed, file, arguments.strict))]
    lines = ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in entries)
    target.write_text(f"[\n{lines}\n]\n")
    print(f"recorded {len(entries)} of {len(seeds)} calls from {file} in {target}")


if __name__ == "__main__":
    try:
        main()
    except RplfitError as error:
        sys.exit(str(error))
