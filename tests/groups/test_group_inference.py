import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = rplfit.PowerLaw(2.2, space="integers").rvs(600, rng=0)
SITE = np.array(["<b>", "north", "south"])[np.arange(600) % 3]
CALLS = {
    "bootstrap_stderr": (partial(rplfit.bootstrap, n_resamples=20, rng=4), "stderr"),
    "gof_pvalue": (partial(rplfit.goodness_of_fit, n_resamples=19, rng=4), "pvalue"),
    "exponential_pvalue": (partial(rplfit.compare, alternative="exponential"), "pvalue"),
}


@pytest.mark.parametrize("column", CALLS)
def test_each_group_gets_what_it_would_get_alone(column):
    call, attribute = CALLS[column]
    fits = rplfit.fit_groups([*X, 7], by={"site": [*SITE, "tiny"]})
    found = call(fits)
    alone = {site: call(rplfit.fit(X[site == SITE])) for site in ("<b>", "north", "south")}
    assert list(found) == list(alone)
    assert found.failed == fits.failed != {}
    with pytest.raises(KeyError, match="no result"):
        found["tiny"]

    table, numbers = found.table(), [getattr(one, attribute) for one in alone.values()]
    assert table["site"] == fits.table()["site"]
    assert table[column] == pytest.approx([*numbers, math.nan], nan_ok=True)
    assert [error is None for error in table["error"]] == [True, True, True, False]
    assert f"{numbers[1]:.4g}" in repr(found)
    assert "tiny failed" in " ".join(repr(found).split())
    assert "&lt;b&gt;" in found._repr_html_()

    saved = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert saved["groups"][1]["result"] == found["north"].to_dict()
    assert saved["groups"][3]["error_code"] == "no-estimate"
    assert pickle.loads(pickle.dumps(found)).to_dict() == saved
    assert b"GroupResults" not in pickle.dumps(found)
    assert pickle.loads(pickle.dumps(call.func)) is call.func


def test_a_group_whose_comparison_fails_stops_no_other():
    fits = rplfit.fit_groups([*X, 1, 1, 2], by=["a"] * 600 + ["b"] * 3)
    found = rplfit.compare(fits, "exponential")
    assert (list(found), "3 or more" in found.failed["b"]) == (["a"], True)


def test_warnings_are_gathered_into_one_for_each_code():
    fits = rplfit.fit_groups(np.minimum(X, 2), by=SITE)
    with pytest.warns(rplfit.RplfitWarning) as caught:
        found = rplfit.goodness_of_fit(fits, n_resamples=9, rng=0)
    assert [str(warning.message)[:13] for warning in caught] == ["3 of 3 groups"]
    assert found.table()["warnings"] == ["weak-test"] * 3


def test_a_bad_argument_is_one_error():
    fits = rplfit.fit_groups(X, by=SITE)
    with pytest.raises(rplfit.RplfitError, match="unknown alternative"):
        rplfit.compare(fits, "nope")
    with pytest.raises(rplfit.RplfitError, match="n_resamples"):
        rplfit.bootstrap(fits, n_resamples=0)


def test_two_sets_of_groups_are_compared_by_label():
    fits, kept = rplfit.fit_groups(X, by=SITE), SITE != "<b>"
    others = rplfit.fit_groups(X[kept], by=SITE[kept], family="exponential")
    found = rplfit.compare(fits, others)
    assert found["south"].loglik_ratio == pytest.approx(
        fits["south"].loglik - others["south"].loglik
    )
    assert list(found.failed) == ["<b>"]


def test_workers_change_no_number():
    call = partial(rplfit.bootstrap, rplfit.fit_groups(X, by=SITE), n_resamples=9, rng=1)
    with ThreadPoolExecutor(2) as pool:
        assert call(executor=pool).table() == call().table()


@pytest.mark.parametrize(
    "labels",
    [
        ("South", "SOUTH"),
        ("Straße", "STRASSE"),
        ("ÉTÉ", "e\u0301te\u0301 "),
        ("ab", "a\u200bb"),
        ("A1", "\uff211"),
    ],
)
def test_labels_that_are_one_word_stay_apart_with_a_warning(labels):
    fits = rplfit.fit_groups(X, by=list(labels) * 300)
    assert (len(fits), [text.code for text in fits.warnings]) == (2, ["similar-labels"])
