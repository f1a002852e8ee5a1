"""The port against answers recorded from the original."""

import json
from pathlib import Path

import numpy as np
import pytest

from rplfit import r_plfit
from rplfit.matlab.harness.report import ESTIMATES

FILES = {
    file.name: json.loads(file.read_text())
    for file in sorted(Path(__file__).parent.glob("recorded*.json"))
}
CALLS = [call for calls in FILES.values() for call in calls]
EXACT = {"N", "K", "lf_cutoffid", "fit.Nsamples"}

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


def decode(value):
    """NaN and Inf are recorded as text."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    return float(value) if value in ("nan", "inf", "-inf") else value


def test_every_call_is_there():
    assert len(FILES["recorded.json"]) == 170


@pytest.mark.parametrize("estimator", [[], ["estimator", "grid"]], ids=["default", "grid"])
@pytest.mark.parametrize("call", CALLS, ids=[f"{i}-{c['kind']}" for i, c in enumerate(CALLS)])
def test_recorded_call(call, estimator):
    arguments = decode([call["data"], *call["varargin"]])
    for place, name in enumerate(call.get("classes", ())):
        if name == "single":
            arguments[place] = np.float32(arguments[place])
    out = r_plfit(*arguments, *estimator)
    for name, expected in call["expected"].items():
        actual = out.fit[name[4:]] if name.startswith("fit.") else out[name]
        expected = np.squeeze(decode(expected))
        whole = name in EXACT and (expected == np.round(expected)).all()
        assert np.shape(actual) == expected.shape, name
        # States and counts come in any unit.
        allowed = (
            {"rtol": 0, "atol": 1e-8} if name in ESTIMATES else {"rtol": 0 if whole else 1e-12}
        )
        np.testing.assert_allclose(actual, expected, **allowed, err_msg=name)
