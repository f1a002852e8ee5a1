"""Bugs planted in the port: the harness must call every answer that they change unexplained."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from compat_tests.calls import Call, random_call
from compat_tests.live import INDEPENDENT, as_harness_call, asker
from compat_tests.test_causes import CASES
from rplfit import RplfitError
from rplfit.matlab import front, options, solver, window
from rplfit.matlab.classes import INTEGERS
from rplfit.matlab.harness.check import check
from rplfit.matlab.harness.reference import Answer
from rplfit.matlab.harness.report import flatten, rows

# Our fitter knows nothing of numeric types, so all calls are in double precision.
SEEDED = [
    as_harness_call(random_call(seed)).as_doubles(["single", *INTEGERS]) for seed in range(70)
]
#: Calls for which a deliberate difference is at hand as an excuse, and calls to be refused.
CHOSEN = [
    as_harness_call(Call("", data, varargin)).as_doubles(["single", *INTEGERS])
    for data, *varargin in [
        *(call for call, _ in CASES.values()),
        ([3, 90, 40, 21, 14, 9], "hist", "range", range(6), "eps", 1e-3),
        ([np.nan, 90, 40, 21, 14, 9], "hist", "rangemin", 2),
        ([90, 40, 21, 14, -1], "hist"),
        ([90, 40, 21], "hist", "Nmin", -1),
    ]
]


def after(module, name, change):
    """A bug that changes what a function returns."""
    sound = getattr(module, name)
    return module, name, lambda *arguments: change(sound(*arguments))


def before(module, name, change):
    """A bug that changes what a function is given."""
    sound = getattr(module, name)
    return module, name, lambda *arguments: sound(*change(*arguments))


def setting(name, place, **changes):
    """A bug by which one step of the port sees other options than the result reports."""

    def change(*arguments):
        given = arguments[place]
        altered = replace(given, **{key: how(given) for key, how in changes.items()})
        return *arguments[:place], altered, *arguments[place + 1 :]

    return before(front, name, change)


def refuses(condition):
    def change(read):
        if condition(read):
            raise RplfitError("planted")
        return read

    return after(front, "parse", change)


def without_first_positive_state(given):
    states = np.array([]) if given.range is None else np.sort(given.range)
    return states[states > 0][1] if (states <= 0).any() else given.rangemin


def shifted(cutoff, by):
    return cutoff._replace(exponent=cutoff.exponent + by)


BUGS = {
    "states: the last is dropped": after(window, "colon", lambda states: states[:-1]),
    "states: values are rounded down": before(
        window, "_on_nearest", lambda x, z, single: (x.moved(x.values - 0.499), z, single)
    ),
    "states: the first above 0 is dropped too": setting(
        "from_histogram", 1, rangemin=without_first_positive_state
    ),
    "states: counts are not sorted with them": after(
        window, "_ordered", lambda found: (found[0], np.sort(found[1]))
    ),
    "states: 'cleanrange' does nothing": setting("from_samples", 1, cleanrange=lambda _: False),
    "states: 'urange' takes over early": (window, "_WIDEST_SPAN", 100),
    "window: 'rangemin' is left out": setting(
        "from_samples", 1, rangemin=lambda given: given.rangemin * (1 + 1e-9)
    ),
    "window: 'rangemax' is ignored": setting("from_histogram", 1, rangemax=lambda _: np.inf),
    "window: a sample is lost": before(front, "from_samples", lambda x, *rest: (x[1:], *rest)),
    "solver: a coarse grid": setting("solve", 2, Nimplicit=lambda given: min(given.Nimplicit, 3)),
    "solver: a coarse grid with 'eps'": setting(
        "solve", 2, Nimplicit=lambda given: 1 if "eps" in given.given else given.Nimplicit
    ),
    "solver: a bias of 1e-7": after(front, "solve", lambda cutoff: shifted(cutoff, 1e-7)),
    "solver: one step more in each grid": setting("solve", 2, Ncut=lambda given: given.Ncut + 1),
    "solver: always the root": (solver, "stops_early", lambda _: False),
    "solver: another plugin is used": before(
        front, "solve", lambda *given: (*given[:2], replace(given[2], estimator="csn"), given[3])
        if given[2].estimator else given
    ),
    "cut-off: one state early": after(solver, "_states_wanted", lambda count: max(count - 1, 1)),
    "cut-off: 'Nmin' is doubled": setting("solve", 2, Nmin=lambda given: 2 * given.Nmin),
    "cut-off: one round more": setting("solve", 2, Ntail=lambda given: given.Ntail + 1),
    "cut-off: never made": setting("solve", 2, nolf=lambda _: True),
    "KS: slightly too large": after(front, "listed_distance", lambda gap: gap * 1.0001),
    "KS: always on all states": before(
        front, "listed_distance", lambda part, law, a, _: (part, law, a, part.states.size)
    ),
    "options: 'minrange' is the upper end": (
        options, "ALIASES", options.ALIASES | {"minrange": "rangemax"}
    ),
    "options: 'cdat2' is 'urange'": (options, "ALIASES", options.ALIASES | {"cdat2": "urange"}),
    "options: their order does not count": (options, "_interact", lambda *_: None),
    "options: the last is lost": before(front, "parse", lambda f, x, v, log: (f, x, v[:-1], log)),
    "refusals: 'cleanrange'": refuses(lambda given: given.cleanrange),
    "refusals: a negative 'exp_min'": refuses(lambda given: given.exp_min < 0),
    "refusals: NaN outside the window": after(
        window, "_counts", lambda counts: window.as_counts(counts, "the counts")
    ),
    "refusals: a negative count passes": (window, "as_counts", lambda counts, _: np.abs(counts)),
    "refusals: a negative 'Nmin' passes": before(
        options, "_check", lambda given: [setattr(given, "Nmin", abs(given.Nmin)) or given]
    ),
}  # fmt: skip


def answer(call):
    try:
        return Answer(flatten(front.run("r_plfit", call.data, call.varargin).result))
    except RplfitError:
        return Answer({}, "refused")


def is_changed(sound, faulty, call):
    """Whether the two differ, by more than the call's 'eps' allows."""
    if sound.failure or faulty.failure:
        return sound.failure != faulty.failure
    if "eps" in call.words:
        gap = abs(sound.fields["exponent"] - faulty.fields["exponent"])
        return bool(gap > 2 * max(call.settings()["eps"].item(), 1e-8))
    return any(row.agrees is False for row in rows("r_plfit", faulty, sound))


@cache
def sound_answers():
    return [(call, answer(call)) for call in (*CHOSEN, *SEEDED)]


@pytest.fixture(scope="module", params=["our fitter", "the original"])
def outcome(request, harness, tmp_path_factory):
    """Gives the harness's outcome for a call. All bugs share the reference's answers."""
    folder = INDEPENDENT if request.param == "our fitter" else request.getfixturevalue("original")
    ask = asker(folder / "r_plfit.m", tmp_path_factory.mktemp("answers"))
    return lambda call: check(folder / "r_plfit.m", call, ask).to_dict()["outcome"]


def test_the_sound_port_passes(outcome):
    assert "unexplained" not in map(outcome, CHOSEN)


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_unexplained(outcome, monkeypatch, bug):
    sound = sound_answers()
    monkeypatch.setattr(*BUGS[bug])
    changed = [call for call, before in sound if is_changed(before, answer(call), call)]
    # To stay quick: the first few, and all that have a deliberate difference as an excuse.
    chosen = {call.digest() for call in CHOSEN}
    judged = [call for i, call in enumerate(changed) if i < 4 or call.digest() in chosen]
    assert {outcome(call) for call in judged} == {"unexplained"}
