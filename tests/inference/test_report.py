"""The report: its verdict, its table and its page."""

import json
import math
import pickle

import numpy as np
import pytest

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = rplfit.PowerLaw(2.5).rvs(500, rng=0)


@pytest.fixture(scope="module")
def report():
    return rplfit.report(rplfit.fit(X, xmin="auto", xmax=math.inf), 39, rng=0)


def results(report):
    table = report.table()
    return dict(zip(table["family"], table["ruled_out"], strict=True))


def test_a_true_law_stands_with_the_families_that_contain_it(report):
    assert "is not ruled out" in report.verdict
    assert "does not prove" in report.verdict
    assert [family for family, out in results(report).items() if out] == ["exponential"]
    fit = report.fit
    assert report.goodness_of_fit.pvalue == rplfit.goodness_of_fit(fit, 39, rng=0).pvalue
    low, high = fit.confidence_interval(method="robust")
    assert f"to {fit.n} observations from {fit.xmin:.7g} up" in report.sentence
    assert f"interval {low:.3f} to {high:.3f}" in report.sentence


def test_a_false_law_is_ruled_out_and_no_other_is_proved():
    x, ends = np.random.default_rng(0).lognormal(0, 1, 2000), {"xmin": 0.3, "xmax": math.inf}
    fit = rplfit.fit(x, **ends)
    report = rplfit.report(fit, 19, rng=0)
    assert report.verdict.startswith("The power law is ruled out from 0.3 up: it fails")
    assert "not given a test of fit" in report.verdict
    assert "rejected this law" in report.sentence
    assert not results(report)["lognormal"]
    table = report.table()
    gaps = dict(zip(table["family"], table["delta_aic"], strict=True))
    other = rplfit.fit(x, family="lognormal", **ends)
    assert gaps["power-law"] - gaps["lognormal"] == pytest.approx(fit.aic - other.aic)


def test_what_cannot_be_tested_or_compared_is_said():
    fractional = rplfit.fit([1, 2, 3, 5], counts=[50.5, 12, 6, 2])
    assert "could not be tested" in rplfit.report(fractional).verdict
    ranks = rplfit.fit_ranks(counts=[90, 40, 30, 20, 15, 9])
    assert "No other law was compared" in rplfit.report(ranks, 19, rng=0).verdict
    ranks = rplfit.fit_ranks(counts=[90, 40, 30, 20, 15, 9], method="unbiased", kinds=6)
    assert "too weak" in rplfit.report(ranks, 5, rng=0).verdict


def test_a_report_prints_and_pickles(report):
    again = pickle.loads(pickle.dumps(report))
    assert (repr(again), again._repr_html_()) == (repr(report), report._repr_html_())
    assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == report.to_dict()


def test_a_failed_family_is_listed_and_its_text_stays_text(request, tmp_path):
    class Faulty:
        name, title, parameters = "faulty", "<script>", {"a": (0, 1)}

        def log_density(self, x, a):
            raise KeyError("<script>")

        @rplfit.hookimpl
        def rplfit_families(self):
            return [self]

    rplfit.register(plugin := Faulty())
    request.addfinalizer(lambda: rplfit.unregister(plugin))
    report = rplfit.report(rplfit.fit(X, fixed={"exponent": 2.5}), 19, rng=0)
    assert (
        "KeyError"
        in dict(zip(*map(report.table().get, ("family", "error")), strict=True))["faulty"]
    )
    assert report.table()["family"].count("power-law") == 2
    report.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page + report._repr_html_()
    assert page.count("src=") == page.count('src="data:image/png') == 1


def test_only_a_page_is_overwritten(report, tmp_path):
    (data := tmp_path / "data.csv").write_text("1\n")
    with pytest.raises(rplfit.RplfitError, match="HTML"):
        report.save(data)
    assert data.read_text() == "1\n"
