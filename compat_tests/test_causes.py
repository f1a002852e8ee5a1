"""`verify` names a deliberate difference as the cause only if it accounts for the gap."""

import json

import numpy as np
import pytest

from compat_tests.live import INDEPENDENT
from rplfit import PowerLaw
from rplfit.matlab import verify
from rplfit.matlab.harness.differences import DIFFERENCES, HARMLESS, OF_TYPES

X = np.repeat([1.0, 2, 3, 4, 7], [40, 12, 5, 4, 1])
HUGE = 1e33 * PowerLaw(3).rvs(300, rng=0)
#: For each difference: a call that touches it, and when a reference that has it goes wrong.
CASES = {
    "eps": ((X, "eps", 0.1), "false"),
    "figure": ((X, "figure"), "false"),
    "optionAlias": ((X, "minrange", 2), "given('minrange')"),
    "unknownOption": ((X, "'); error('x"), "false"),
    "plugin": ((X, "estimator", "least-squares"), "false"),
    "cdat2": ((X, "cdat2"), "given('cdat2')"),
    "cleanrange": ((X, "cleanrange"), "given('cleanrange')"),
    "unsortedRange": (([5, 9, 2], "hist", "range", [2, 1, 3]), "~issorted(o.range)"),
    "stateNotPositive": (([5, 9, 2, 1], "hist", "range", [0, 1, 2, 3]), "~given('rangemin')"),
    "histcounts": (([*X, 7.9],), "sum(histcounts(data, [0, z(end) + 0.5])) < numel(data)"),
    "infiniteState": ((X, "range", [1, 2, 3, 4, 7, np.inf]), "any(isinf(o.range))"),
    "cdatNearOne": (([1, 10, 100, 1001], "cdat"), "o.cdat"),
    "narrowRange": (([103, 101, 99], "hist", "range", [100, 101, 102]), "z(1) > 2"),
    "hugePowers": (([9, 3, 1], "hist", "range", [1e70, 2e70, 3e70]), "z(1) > 2"),
    "tinyPowers": ((HUGE / 1e10, "cdat"), "z(1) > 2"),
    "singlePrecision": ((np.float32(X),), "strcmp(kind, 'single')"),
    "integerType": ((np.uint8(X),), "strcmp(kind, 'uint8')"),
}
SHIFT = "out.exponent = out.exponent + 1e-6;"


def causes(report):
    return [cause["code"] for cause in report.to_dict()["causes"]]


def wrong_if(condition):
    return f"given = @(name) any(strcmp(varargin, name)); if {condition}, {SHIFT} end"


def test_every_difference_has_a_case():
    assert CASES.keys() == DIFFERENCES.keys() - {"invalid"}


@pytest.mark.parametrize("key", [key for key in CASES if key not in HARMLESS])
def test_the_cause_is_named_and_nothing_else(altered_fitter, key):
    call, condition = CASES[key]
    bystanders = ("figure", "nolff", "eps", 1e-12, "alpha_max", 5)
    data, *options = call
    report = verify(data, *bystanders, *options, reference=altered_fitter(wrong_if(condition)))
    assert not report.ok
    assert causes(report) == [key]
    assert report.differences == (DIFFERENCES[key],)
    assert f"the cause: {DIFFERENCES[key]}" in " ".join(str(report).split())


@pytest.mark.parametrize("key", CASES)
def test_a_difference_does_not_excuse_another_gap(altered_fitter, key):
    call, condition = CASES[key]
    report = verify(*call, reference=altered_fitter(wrong_if(condition) + "\n" + SHIFT))
    assert (report.differences, report.to_dict()["outcome"]) == ((), "unexplained")
    assert "unexplained" in str(report)
    assert "deliberate difference," not in str(report)


@pytest.mark.parametrize("key", [key for key in CASES if key not in ("eps", "plugin", *OF_TYPES)])
def test_a_difference_without_a_gap_is_no_cause(harness, key):
    report = verify(*CASES[key][0], reference=INDEPENDENT)
    assert (report.ok, report.differences, causes(report)) == (True, (DIFFERENCES[key],), [])
    assert "with no effect here" in str(report)


def test_strict_mode_has_no_excuse_in_the_originals_logic(altered_fitter, monkeypatch):
    deaf = altered_fitter(wrong_if("given('cleanrange')"))
    call = X[X < 7], "cleanrange"
    assert causes(verify(*call, reference=deaf)) == ["cleanrange"]
    assert verify(*call, "strict", reference=deaf).to_dict()["outcome"] == "unexplained"
    monkeypatch.setenv("RPLFIT_STRICT", "1")
    assert verify(*call, reference=deaf).to_dict()["outcome"] == "unexplained"


def test_the_report_gives_the_gap_and_says_whom_the_port_follows(altered_fitter):
    call, condition = CASES["histcounts"]
    report = verify(*call, reference=altered_fitter(wrong_if(condition)))
    assert report.to_dict()["exponent_gap"] == pytest.approx(1e-6)
    assert "The gap in the exponent is 1e-06." in str(report)
    assert "the port follows the author" in " ".join(str(report).split())


def test_a_refused_call_shows_the_references_answer(harness):
    found = verify(X, "Nmin", -1, reference=INDEPENDENT).to_dict()
    assert (found["outcome"], found["exponent_gap"]) == ("refused", None)
    assert found["fields"]["N"] == {"port": None, "reference": 62, "gap": None, "agrees": None}


def test_two_causes(altered_fitter):
    both = altered_fitter(wrong_if("given('minrange') || given('cleanrange')"))
    report = verify(X, "minrange", 2, "cleanrange", reference=both)
    assert causes(report) == ["optionAlias", "cleanrange"]


def test_rounding_does_not_excuse_a_large_gap(altered_fitter):
    wrong = altered_fitter("if o.cdat, out.exponent = out.exponent + 0.01; end")
    assert verify(*CASES["cdatNearOne"][0], reference=wrong).to_dict()["outcome"] == "unexplained"


def test_single_precision_does_not_excuse_other_samples(altered_fitter):
    wrong = altered_fitter("if strcmp(kind, 'single'), out.K(1) = 39; end")
    assert verify(np.float32(X), reference=wrong).to_dict()["outcome"] == "unexplained"


@pytest.mark.parametrize(
    ("data", "name"),
    [(list(map(int, X)), "double"), (np.float16(X), "double"), (np.float32(X), "single")]
    + [(X.astype(name), name) for name in ("int8", "uint8", "int64")],
)
def test_the_data_keeps_its_type(altered_fitter, data, name):
    folder = altered_fitter(f"assert(kind, '{name}'); assert(class(varargin{{2}}), 'uint16');")
    report = verify(data, "Ntail", np.uint16(9), reference=folder)
    assert report.ok, report


def test_numpys_default_integers_fall_back_on_doubles(altered_fitter):
    strict = altered_fitter("assert(kind, 'double');")
    report = verify(np.int64(X), reference=strict)
    assert report.ok
    assert "compared as doubles" in report.to_dict()["notes"][0]
    assert causes(verify(np.int32(X), reference=strict)) == ["integerType"]


def test_to_dict(altered_fitter):
    wrong = altered_fitter(f"{SHIFT} out.K(3) = 7; out.KSall = NaN;")
    found = json.loads(json.dumps(verify(X, reference=wrong).to_dict(), allow_nan=False))
    fields = found["fields"]
    assert (found["ok"], found["outcome"], found["causes"]) == (False, "unexplained", [])
    assert fields["exponent"]["gap"] == pytest.approx(1e-6)
    assert fields["N"] == {"port": 62, "reference": 62, "gap": 0, "agrees": True}
    assert fields["K"]["reference"] == {"size": 7, "index": 2, "value": 7}
    assert (fields["K"]["gap"], fields["KSall"]["gap"], fields["KSall"]["agrees"]) == (
        2,
        None,
        False,
    )
    refused = verify([3, 3], reference=INDEPENDENT)
    assert (refused.to_dict()["outcome"], causes(refused)) == ("refused", ["invalid"])
