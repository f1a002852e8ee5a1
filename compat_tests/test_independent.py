"""The port against our own .m fitter, live. This needs Octave, but not the original."""

import json

import numpy as np
import pytest

from compat_tests import live, record
from compat_tests.calls import Call, random_binned_call, random_call
from compat_tests.live import INDEPENDENT
from compat_tests.test_recorded import CALLS, decode
from compat_tests.test_recorded import test_recorded_call as replay
from rplfit.matlab import verify
from rplfit.matlab.classes import INTEGERS, class_name
from rplfit.matlab.harness.reference import run_reference
from rplfit.matlab.options import KNOWN, PLUGINS

pytestmark = pytest.mark.usefixtures("harness")


def check(call, function):
    # Our fitter knows nothing of numeric types. Recorded calls of the original check those.
    data, *varargin = (
        v if isinstance(v, str) else np.float64(v) for v in (call.data, *call.varargin)
    )
    report = verify(data, *varargin, reference=INDEPENDENT, function=function)
    both_refuse = "the port refused" in str(report) and "the reference crashed" in str(report)
    assert report.ok or both_refuse, report


@pytest.mark.parametrize("seed", range(60))
def test_seeded_call(seed):
    check(random_call(seed), "r_plfit")


@pytest.mark.parametrize("seed", range(36))
def test_seeded_binned_call(seed):
    check(random_binned_call(seed), "r_plhistfit")


@pytest.mark.parametrize("call", CALLS[:170:17], ids=lambda call: call["kind"])
def test_the_fitter_itself_gives_the_recorded_answers(call):
    file = INDEPENDENT / "r_plfit.m"
    answer = run_reference(file, decode(call["data"]), decode(call["varargin"]), 60)
    for name, expected in call["expected"].items():
        np.testing.assert_allclose(answer.fields[name], decode(expected), rtol=0, atol=1e-8)


def test_the_rounds_may_be_unlimited():
    report = verify(
        [90, 20, 5, 4, 1], "hist", "Ntail", np.inf, "Nimplicit", np.inf, reference=INDEPENDENT
    )
    assert report.ok, report


def test_the_seeded_calls_use_every_option():
    used = {v for seed in range(1000) for v in random_call(seed).varargin if isinstance(v, str)}
    assert used >= KNOWN["r_plfit"] - {*PLUGINS, "help", "strict"}


def test_the_seeded_calls_use_every_type_and_magnitude():
    calls = [random_call(seed) for seed in range(1000)]
    assert {class_name(call.data) for call in calls} == {"double", "single", *INTEGERS}
    tops = [np.nanmax(call.data) for call in calls if call.kind == "cdat"]
    assert min(tops) < 1e-30
    assert max(top for top in tops if top < np.inf) > 1e30


def test_a_live_run_judges_and_resumes(altered_fitter, tmp_path, monkeypatch):
    call = Call("integers", np.array([1.0, 1, 2, 2, 2, 3, 3, 5, 9]), ["minrange", 2.0])
    wrong = altered_fitter("out.exponent = out.exponent + 3e-8;")
    assert live.judge(call, wrong, tmp_path).verdict == live.UNEXPLAINED
    deaf = altered_fitter("if strcmp(varargin{1}, 'minrange'), out.N = 9; end")
    assert live.judge(call, deaf, tmp_path).verdict == "explained by optionAlias"
    monkeypatch.delattr(live, "run_reference")
    assert live.judge(call, deaf, tmp_path).verdict == "explained by optionAlias"


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_a_recording_replays(tmp_path, monkeypatch):
    monkeypatch.setenv("RPLFIT_REFERENCE", str(INDEPENDENT))
    arguments = ["--first", "20", "--count", "30", "--folder", str(tmp_path)]
    record.main(arguments)
    calls = json.loads((tmp_path / "recorded_20_49.json").read_text())
    assert len(calls) >= 3
    for call in calls:
        if "single" not in call["classes"]:  # our fitter knows nothing of numeric types
            replay(call, [])
    with pytest.raises(ValueError, match="exists"):
        record.main(arguments)
