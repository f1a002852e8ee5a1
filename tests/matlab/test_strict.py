"""Strict mode, and the warnings of differences. compat_tests replays the original's answers."""

import numpy as np
import pytest

from rplfit import PowerLaw, RplfitError, RplfitWarning, r_plfit, r_plhistfit

STEEP = 1e9 * np.arange(1, 9) ** -7.0
GAPPY = np.repeat([1, 3, 5, 6, 7], [40, 5, 3, 2, 1])
#: Calls on which the port departs from the original, with the exponents of both.
DEPARTURES = {
    "option-alias": ((STEEP, "hist", "alpha_max", 10), 7, 5.2173913043),
    "unsorted-range": (
        ([12, 13, 12, 14, 12], "hist", "range", [1, 5, 2, 4, 3]),
        -0.0751197619,
        0,
    ),
    "state-not-positive": (([9, 144, 36, 16], "hist", "range", [0, 1, 2, 3]), 2, -0.2173913043),
}


def warned(*call):
    with pytest.warns(RplfitWarning):
        out = r_plfit(*call)
    return out, {text.code: text for text in out.warnings}


@pytest.mark.parametrize("code", DEPARTURES)
def test_the_warning_names_the_switch_that_gives_the_originals_number(code, monkeypatch):
    call, ours, theirs = DEPARTURES[code]
    out, texts = warned(*call)
    assert "'strict' or set RPLFIT_STRICT=1" in texts[code]
    assert out.exponent == pytest.approx(ours)
    strict, texts = warned(*call, "strict")
    assert strict.exponent == pytest.approx(theirs, abs=1e-9)
    assert code in texts
    monkeypatch.setenv("RPLFIT_STRICT", "1")
    assert warned(*call)[0] == strict
    monkeypatch.setenv("RPLFIT_STRICT", "0")
    assert warned(*call)[0] == out


def test_cleanrange_loses_the_originals_states():
    out, texts = warned(GAPPY, "cleanrange", "nolf")
    assert out.K.tolist() == [40, 5, 3, 2, 1]
    assert "RPLFIT_STRICT" in texts["cleanrange"]
    out, texts = warned(GAPPY, "strict", "cleanrange", "nolf")
    assert (out.fit.range.tolist(), out.K.tolist()) == ([1, 3, 5], [40, 5, 6])
    assert "public five-output copy" in texts["cleanrange"]
    assert not r_plfit([1, 1, 1, 2, 2, 3], "cleanrange", "nolf").warnings


@pytest.mark.parametrize("ignored", [("estimator", "least-squares"), ("figure",), ("minrange", 3)])
def test_ignored_options_stay_ignored(ignored):
    out, texts = warned(GAPPY, *ignored, "eps", 0.5, "strict")
    assert out.exponent == r_plfit(GAPPY).exponent
    assert f"'{ignored[0]}' was skipped" in texts["option-alias"]


@pytest.mark.parametrize(
    "call",
    [
        (GAPPY, "cdat2"),
        ([9, 40, 12], "hist", "range", [-1, 1, 2], "rangemin", -3),
        ([1, 1, 7, 8, 9], "cleanrange"),
    ],
)
def test_what_cannot_be_reproduced_is_refused(call):
    with pytest.raises(RplfitError, match="'strict' cannot reproduce"):
        r_plfit(*call, "strict")


def test_a_bad_switch_is_refused(monkeypatch):
    monkeypatch.setenv("RPLFIT_STRICT", "yes")
    with pytest.raises(RplfitError, match="must be 1 or 0"):
        r_plfit(GAPPY)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ((1e33 * PowerLaw(3).rvs(300, rng=0), "cdat"), "so small"),
        (([1, 10, 100, 1001], "cdat", "Nimplicit", 1), "pass over"),
        (([1, 50, 300, 1001], "cdat", "exp_min", 1), "pass over"),
        (([9, 3, 1], "hist", "nolf", "range", [1e200, 2e200, 3e200]), "range of doubles"),
        ((np.float32([1000] * 21 + [1001] * 21 + [1002] * 21), "nolf"), "close together"),
        ((np.uint8([144, 36, 16]), "hist"), "integer type"),
    ],
)
def test_lost_digits_are_warned_of_and_not_copied(call, reason):
    out, texts = warned(*call)
    assert reason in texts["lost-digits"]
    assert warned(*call, "strict")[0] == out


def test_only_the_counts_in_the_window_must_be_valid():
    for outside in (np.nan, -4, np.inf):
        out = r_plfit([outside, 90, 40, 21, 14, 9], "hist", "rangemin", 2)
        assert out.exponent == pytest.approx(2.0683468323, abs=1e-9)  # from the original
        binned = r_plhistfit([90, 40, 21, outside], "rangemax", 3.5)
        assert binned.exponent == r_plhistfit([90, 40, 21]).exponent
    with pytest.raises(RplfitError, match="count number 3 is nan"):
        r_plfit([np.nan, 90, np.nan, 21], "hist", "rangemin", 2)


def test_an_overridden_value_need_not_be_valid():
    assert r_plfit(GAPPY, "Ncut", 3, "Ncut", 50) == r_plfit(GAPPY)
