"""What users saved with a release opens in every later one.

The files beside this one were written from `results()` by the release that they are named after.
Never write them again: add a pair for each new format.
"""

import json
import math
import pickle
from pathlib import Path

import pytest

import rplfit

HERE = Path(__file__).parent
X = [1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 9, 14, 30]

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


def results():
    fit = rplfit.fit(X, xmin="auto", xmax=math.inf)
    return {
        "integers": fit,
        "continuous": rplfit.fit(X, space="continuous", bounds="bayes"),
        "grid": rplfit.fit(X, space=rplfit.Grid(0.5), estimator="grid"),
        "states": rplfit.fit(X, space=range(1, 40), estimator="csn"),
        "unique": rplfit.fit(X, space="unique", estimator="least-squares"),
        "bins": rplfit.fit_binned([500, 300, 100, 90], [1, 2, 5, 10, 50]),
        "ranks": rplfit.fit_ranks(counts=X),
        "bootstrap": rplfit.bootstrap(fit, n_resamples=9, rng=0),
        "goodness": rplfit.goodness_of_fit(fit, n_resamples=9, rng=0),
        "comparison": rplfit.compare(fit, "exponential"),
    }


def assert_holds(now, then):
    """All that was saved is still there. Wording and the release's number may change."""
    if isinstance(then, dict):
        for key in then.keys() - {"version", "warnings", "verdict"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-7) if isinstance(then, float) else then)


def test_pickles_open_whole():
    saved = pickle.loads((HERE / "0.1.0.pickle").read_bytes())
    documents = json.loads((HERE / "0.1.0.json").read_text())
    for name, document in documents.items():
        assert_holds(saved[name].to_dict(), document)
        assert repr(saved[name])
        if isinstance(saved[name], rplfit.Fit):
            assert saved[name].distribution.cdf(saved[name].xmax) == 1
            assert rplfit.bootstrap(saved[name], n_resamples=9, rng=0).stderr > 0
            assert saved[name].plot().lines
    assert saved["r_plfit"].exponent == pytest.approx(rplfit.r_plfit(X).exponent)
    assert saved["law"].cdf(10) == pytest.approx(0.5)


def test_json_keeps_its_keys_and_their_meaning():
    documents = json.loads((HERE / "0.1.0.json").read_text())
    for name, result in results().items():
        assert documents[name].keys() <= result.to_dict().keys()
        if name not in ("bootstrap", "goodness"):  # NumPy may change its random streams
            assert_holds(result.to_dict(), documents[name])
