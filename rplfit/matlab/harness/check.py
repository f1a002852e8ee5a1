"""Run one call on both sides, and find what accounts for any gap."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rplfit.data.inputs import as_number
from rplfit.errors import RplfitError
from rplfit.matlab.classes import class_name
from rplfit.matlab.front import Run, run
from rplfit.matlab.harness.differences import HARMLESS, OF_TYPES, touched
from rplfit.matlab.harness.equivalent import Call, answer_without
from rplfit.matlab.harness.reference import Answer, Folder, argument, locate, run_reference
from rplfit.matlab.harness.report import Report, Row, flatten, largest_gap, rows
from rplfit.matlab.options import KNOWN, PLUGINS
from rplfit.matlab.solver import first_step, stops_early

Reference = Callable[[Call], Answer]


def verify(
    data: Any,
    *varargin: Any,
    reference: Folder | None = None,
    function: str = "r_plfit",
    timeout: float = 60,
) -> Report:
    """Run a call on the port and, under Octave, on your own copy of the original.

    If the two differ, the original is run again with each deliberate difference taken out of the
    call. A difference is named as the cause only if every field then agrees.

    Parameters
    ----------
    data, *varargin
        The arguments of `rplfit.r_plfit`. Arrays reach Octave in their own numeric type.
    reference : path, optional
        The folder of r_plfit.m. The default is the folder in ``RPLFIT_REFERENCE``.
    function : {"r_plfit", "r_plhistfit"}
        The function to check.
    timeout : float
        The seconds that each run of the original may take.

    Returns
    -------
    Report
        Its ``ok`` is true if both sides answer and agree. Print it to see them side by side, or
        use ``to_dict()``.

    Examples
    --------
    >>> report = rplfit.matlab.verify([1, 1, 1, 2, 3], reference="original")  # doctest: +SKIP
    >>> report.ok  # doctest: +SKIP
    True
    """
    if not isinstance(function, str) or function not in KNOWN:
        raise RplfitError(f'function must be "r_plfit" or "r_plhistfit", not {function!r:.60}')
    if (seconds := as_number(timeout, "timeout")) <= 0:
        raise RplfitError(f"timeout must be a number of seconds above 0, not {seconds:g}")
    if isinstance(data, str):
        raise RplfitError("the data is text, not numbers: to check a file, use rplfit.read(path)")
    file = locate(reference, function)
    data, *options = (list(v) if isinstance(v, Iterator) else v for v in (data, *varargin))
    call = Call(argument(data, "the data"), tuple(map(argument, options)))
    answers: dict[str, Answer] = {}

    def ask(call: Call) -> Answer:
        if (key := call.digest()) not in answers:
            answers[key] = run_reference(file, *call, seconds)
        return answers[key]

    return check(file, call, ask)


def check(file: Path, call: Call, ask: Reference) -> Report:
    """The report on a call of the function in ``file``, which ``ask`` runs."""
    function, theirs = file.stem, ask(call)
    try:
        done = run(function, *call)
    except RplfitError as error:
        compared = tuple(rows(function, Answer({}, "refused"), theirs))
        failures = f"the port refused the call: {error}", *_failures(theirs)
        return Report(file, compared, failures, ("invalid",), math.nan, (), ())
    ours, notes = Answer(flatten(done.result)), []
    compared = tuple(rows(function, ours, theirs))
    if not _agree(compared, theirs) and not theirs.timed_out and _has_int64(call):
        # Python gives whole numbers this type unasked, where MATLAB gives them doubles.
        call, as_int64 = call.as_doubles("int64"), theirs
        done, theirs = run(function, *call), ask(call)
        compared = tuple(rows(function, ours, theirs))
        if not _agree(tuple(rows(function, theirs, as_int64)), as_int64) and not theirs.failure:
            notes.append(
                "the reference fails or gives other numbers on int64, which is NumPy's default "
                "for whole numbers, so they were compared as doubles, which are MATLAB's default"
            )
    keys, remaining = [key for key in touched(done) if key not in OF_TYPES], largest_gap(compared)
    if not _agree(compared, theirs):
        keys, remaining = _causes(function, call, done, theirs, ask)
    found = compared, _failures(theirs), tuple(keys), remaining, tuple(notes)
    return Report(file, *found, done.result.warnings)


def _failures(theirs: Answer) -> tuple[str, ...]:
    return (f"the reference {theirs.failure}",) if theirs.failure else ()


def _has_int64(call: Call) -> bool:
    return "int64" in map(class_name, (call.data, *call.varargin))


def _agree(compared: Sequence[Row], theirs: Answer) -> bool:
    return not theirs.failure and all(row.agrees is not False for row in compared)


def _causes(
    function: str, call: Call, done: Run, theirs: Answer, ask: Reference
) -> tuple[list[str], float]:
    """The differences that together account for a gap, none needless, and the gap that remains."""
    keys = [key for key in touched(done) if key not in HARMLESS]
    if theirs.timed_out and not {"cleanrange", "cdat2", "integerType"} & set(keys):
        return [], math.nan  # nothing else is known to hang the original, so it is only slow

    def compared_without(keys: list[str]) -> tuple[Row, ...] | None:
        """None if either side gives no answer."""
        try:
            ours = _port_without(keys, function, call, done)
            fields = theirs.fields
            if keys:
                fields = answer_without(keys, call, ours, lambda call: ask(call).fields)
        except (KeyError, RplfitError):
            return None
        return tuple(rows(function, Answer(flatten(ours.result)), Answer(fields)))

    def closed(compared: tuple[Row, ...] | None) -> bool:
        return compared is not None and all(row.agrees is not False for row in compared)

    # An equivalent call for a difference that plays no part may open a gap of its own.
    for tried in (keys, *([other for other in keys if other != key] for key in keys)):
        if closed(best := compared_without(tried)):
            keys = tried
            break
    else:
        return [], math.nan
    for key in list(keys):
        others = [other for other in keys if other != key]
        if closed(compared := compared_without(others)):
            keys, best = others, compared
        elif key == "cdatNearOne" and largest_gap(compared or ()) > _reach_near_one(done):
            return [], math.nan
    return keys, largest_gap(best or ())


def _port_without(keys: list[str], function: str, call: Call, done: Run) -> Run:
    """The port's run without those of the differences that are features of its own."""
    if "plugin" in keys:
        named = [i for i, v in enumerate(call.varargin) if isinstance(v, str) and v in PLUGINS]
        kept = [v for i, v in enumerate(call.varargin) if i not in named and i - 1 not in named]
        call = Call(call.data, tuple(kept))
        done = run(function, *call)
    if "eps" in keys:
        precise = run(function, *call.plus("eps", 1e-10))
        if abs(precise.result.exponent - done.result.exponent) <= done.options.eps:
            return precise
    return done


def _reach_near_one(done: Run) -> float:
    """The most by which the original's trouble near 1 can move its exponent."""
    options, states = done.options, done.window.states
    inside = options.exp_min < done.result.exponent < options.exp_max
    rounding = 1e-3 / min(1, math.log(states[-1] / states[0]))
    return rounding if inside and not stops_early(options) else rounding + 10 * first_step(options)
