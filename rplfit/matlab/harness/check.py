"""Run one call on both sides."""

from collections.abc import Iterator
from typing import Any

from rplfit.errors import RplfitError
from rplfit.matlab.front import run
from rplfit.matlab.harness.differences import DIFFERENCES, touched
from rplfit.matlab.harness.reference import Answer, Folder, locate, run_reference
from rplfit.matlab.harness.report import Report, flatten, rows
from rplfit.matlab.options import KNOWN
from rplfit.model.inputs import as_number


def verify(
    data: Any,
    *varargin: Any,
    reference: Folder | None = None,
    function: str = "r_plfit",
    timeout: float = 60,
) -> Report:
    """Run a call on the port and, under Octave, on your own copy of the original.

    ``reference`` is the folder of r_plfit.m, by default that in ``RPLFIT_REFERENCE``. ``function``
    may also be "r_plhistfit". The original gets ``timeout`` seconds. The report's ``ok`` is true
    if both sides answer and agree, and printing it shows them side by side.
    """
    if not isinstance(function, str) or function not in KNOWN:
        raise RplfitError(f'function must be "r_plfit" or "r_plhistfit", not {function!r:.60}')
    if (seconds := as_number(timeout, "timeout")) <= 0:
        raise RplfitError(f"timeout must be a number of seconds above 0, not {seconds:g}")
    if isinstance(data, str):
        raise RplfitError("the data is text, not numbers: to check a file, use rplfit.read(path)")
    file = locate(reference, function)
    data, *options = (list(v) if isinstance(v, Iterator) else v for v in (data, *varargin))
    theirs = run_reference(file, data, options, seconds)
    try:
        done = run(function, data, options)
    except RplfitError as error:
        ours, keys, warnings = Answer({}, f"refused the call: {error}"), ["invalid"], []
    else:
        ours, keys = Answer(flatten(done.result)), touched(done)
        warnings = list(done.result.warnings)
    sides = {"port": ours, "reference": theirs}
    return Report(
        file,
        tuple(rows(function, ours, theirs)),
        tuple(f"the {side} {answer.failure}" for side, answer in sides.items() if answer.failure),
        tuple(DIFFERENCES[key] for key in keys),
        tuple(warnings),
    )
