"""Run one call on both sides, and find what accounts for any gap."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rplfit.data.arguments import as_number
from rplfit.errors import RplfitError
from rplfit.matlab.front import Run, run
from rplfit.matlab.harness.call import Call, why_invalid
from rplfit.matlab.harness.differences import HARMLESS, OF_TYPES, touched
from rplfit.matlab.harness.equivalent import answer_without
from rplfit.matlab.harness.reference import Answer, Folder, argument, locate, run_reference
from rplfit.matlab.harness.report import FieldPair, Verification, flatten, largest_gap, rows
from rplfit.matlab.options import KNOWN, strict_by_default
from rplfit.matlab.solver import first_step, stops_early

Reference = Callable[[Call], Answer]


def verify(
    data: Any,
    *varargin: Any,
    reference: Folder | None = None,
    function: str = "r_plfit",
    timeout: float = 60,
) -> Verification:
    """Run a call on the port and, under Octave, on your own copy of the original.

    If the two differ, the original is run again with each deliberate difference taken out of the
    call. A difference is named as the cause only if every field of the port's answer then agrees.
    A refusal counts as such only if the manual's rules, applied without the port, call for it.

    Parameters
    ----------
    data, *varargin
        The arguments of `rplfit.r_plfit`. Arrays reach Octave in their own numeric type. With
        ``"strict"``, or ``RPLFIT_STRICT=1``, the port runs in strict mode.
    reference : path, optional
        The folder of r_plfit.m. The default is the folder in ``RPLFIT_REFERENCE``.
    function : {"r_plfit", "r_plhistfit"}
        The function to check.
    timeout : float
        The seconds that each run of the original may take.

    Returns
    -------
    Verification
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
            answers[key] = run_reference(file, call.data, call.varargin, seconds, call.authors_hist)
        return answers[key]

    return check(file, call, ask)


def check(file: Path, call: Call, reference: Reference) -> Verification:
    """The report on a call of the function in ``file``, which ``reference`` runs."""

    def ask(call: Call) -> Answer:
        return reference(call.without("strict"))

    if strict_by_default():
        call = call._replace(varargin=("strict", *call.varargin))
    function, theirs = file.stem, ask(call)
    invalid = why_invalid(function, call)
    try:
        done = run(function, call.data, call.varargin)
    except RplfitError as error:
        compared = rows(function, Answer({}, "refused"), theirs)
        failures = f"the port refused the call: {error}", *_failures(theirs)
        if invalid:
            note = f"checked without the port, the call must be refused: {invalid}"
            return Verification(file, compared, failures, ("invalid",), _notes=(note,))
        note = "the manual gives no reason to refuse this call"
        return Verification(file, compared, failures, _notes=(note,))

    ours, warned, notes = Answer(flatten(done.result)), done.result.warnings, []
    compared = rows(function, ours, theirs)
    if invalid:
        failures = f"the port answered a call that it must refuse: {invalid}", *_failures(theirs)
        return Verification(file, compared, failures, warnings=warned)
    if not _agree(compared, theirs) and not theirs.timed_out and "int64" in call.classes:
        # Python gives whole numbers this type unasked, where MATLAB gives them doubles.
        call, as_int64 = call.as_doubles(["int64"]), theirs
        theirs = ask(call)
        compared = rows(function, ours, theirs)
        if not _agree(rows(function, theirs, as_int64), as_int64) and not theirs.failure:
            notes.append(
                "the reference fails or gives other numbers on int64, which is NumPy's default "
                "for whole numbers, so they were compared as doubles, which are MATLAB's default"
            )
    candidates = touched(function, call, done)
    if _agree(compared, theirs):
        keys, remaining = [key for key in candidates if key not in OF_TYPES], largest_gap(compared)
    elif theirs.timed_out and not {"cleanrange", "cdat2", "integerType"} & set(candidates):
        keys, remaining = [], math.nan  # nothing else hangs the original, so it is only slow
    else:
        keys, remaining = _causes(candidates, function, call, done, ask)
        if "plugin" in candidates and not keys:
            notes.append("the original has no plugins, so it cannot confirm all of their answers")
    found = compared, _failures(theirs), tuple(keys), remaining, tuple(notes)
    return Verification(file, *found, warned)


def _failures(theirs: Answer) -> tuple[str, ...]:
    return (f"the reference {theirs.failure}",) if theirs.failure else ()


def _agree(compared: Sequence[FieldPair], theirs: Answer) -> bool:
    return not theirs.failure and all(row.agrees is not False for row in compared)


def _causes(
    candidates: list[str], function: str, call: Call, done: Run, ask: Reference
) -> tuple[list[str], float]:
    """The differences that together account for a gap, none needless, and the gap that remains.

    What is compared is always the port's answer to the user's own call.
    """
    keys, ours = [key for key in candidates if key not in HARMLESS], Answer(flatten(done.result))

    def compared_without(keys: list[str]) -> tuple[FieldPair, ...]:
        """Empty if the reference gives no answer."""
        try:
            fields = answer_without(
                keys, function, call, done.result.exponent, lambda call: ask(call).fields
            )
        except (KeyError, ValueError):
            return ()
        return rows(function, ours, Answer(fields))

    def closed(compared: tuple[FieldPair, ...]) -> bool:
        return bool(compared) and all(row.agrees is not False for row in compared)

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
        elif key == "cdatNearOne" and largest_gap(compared) > _reach_near_one(done):
            return [], math.nan
    return keys, largest_gap(best)


def _reach_near_one(done: Run) -> float:
    """The most by which the original's trouble near 1 can move its exponent."""
    options, states = done.options, done.window.states
    inside = options.exp_min < done.result.exponent < options.exp_max
    rounding = 1e-3 / min(1, math.log(states[-1] / states[0]))
    return rounding if inside and not stops_early(options) else rounding + 10 * first_step(options)
