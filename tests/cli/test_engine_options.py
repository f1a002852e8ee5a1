"""The command reaches all that `rplfit.fit` can do."""

import json
import math

import numpy as np
import pytest

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = np.round(rplfit.PowerLaw(2, xmax=1000).rvs(500, rng=0), 6)
W, MAG = 1.0 + np.arange(500) % 7, np.round(np.log10(X), 3)
LOW, HIGH = np.floor(X), np.where(X < 50, np.floor(X) + 1, math.inf)


@pytest.fixture
def fitted(command):
    columns = np.column_stack([X, W, LOW, HIGH, MAG])
    np.savetxt("t.csv", columns, "%.10g", ",", header="x,w,low,high,mag", comments="")
    return lambda flags: json.loads(command(f"fit t.csv --json {flags}").out)


@pytest.mark.parametrize(
    ("flags", "data", "options"),
    [
        ("--column x --weights w", X, {"weights": W}),
        ("--lower low --upper high", rplfit.Censored(LOW, HIGH), {}),
        ("--lower low --upper high --counts w", rplfit.Censored(LOW, HIGH), {"counts": W}),
        ("--column x --family exponential", X, {"family": "exponential"}),
        ("--column x --search least-ks:low=2,high=5", X, {"search": rplfit.LeastKS(low=2, high=5)}),
        ("--column mag --space log10 --step 0.1", MAG, {"space": rplfit.Log10(0.1)}),
        ("--column mag --space log10:step=0.25", MAG, {"space": rplfit.Log10(0.25)}),
        (
            "--column x --space intervals:pieces=[[1,10],[30,1000]]",
            X,
            {"space": rplfit.Intervals([(1, 10), (30, 1000)])},
        ),
    ],
)
def test_the_result_is_that_of_python(fitted, flags, data, options):
    expected, document = rplfit.fit(data, **options).to_dict(), fitted(flags)
    assert {key: document[key] for key in expected} == expected
    assert expected["loglik"] != rplfit.fit(X).loglik


def test_a_factor_is_given_as_points(fitted):
    document = fitted("--column x --space interval:low=1,high=1000,factor=[[1,0.1],[10,1]]")
    space = rplfit.Interval(1, 1000, factor=lambda x: np.interp(x, [1, 10], [0.1, 1]))
    assert document["exponent"] == pytest.approx(rplfit.fit(X, space=space).exponent, rel=1e-7)


def test_a_plugin_takes_parameters(fitted, command, request):
    class Top:
        """The greatest values."""

        name = "top"

        def __init__(self, count=10):
            self.count = count

        def find(self, sample, law, estimator):
            return sample.values[-self.count], law.support.high

        @rplfit.hookimpl
        def rplfit_searches(self):
            return [self]

    rplfit.register(plugin := Top())
    request.addfinalizer(lambda: rplfit.unregister(plugin))
    assert fitted("--column x --search top:count=80")["n"] == 80
    assert "count" in command("fit t.csv --column x --search top:number=80", status=2).err
    listed = command("plugins").out
    assert "top:count=..." in listed
    assert "intervals:pieces=...,factor=..." in listed


def test_a_column_of_magnitudes_gets_a_hint(fitted, command):
    assert "magnitudes" in fitted("--column mag")["warning_codes"]
    assert "--space log10" in " ".join(command("fit t.csv --column mag").out.split())
    assert "magnitudes" not in fitted("--column mag --space log10")["warning_codes"]


def test_a_poor_default_fit_says_what_a_search_would_give(command):
    x = np.random.default_rng(0).pareto(1.5, 1000)
    np.savetxt("x.txt", x)
    searched = rplfit.fit(x, xmin="auto")
    out = " ".join(command("fit x.txt").out.split())
    assert f"--xmin auto would give {searched.robust_exponent:.3f} " in out
    assert json.loads(command("fit x.txt --json").out)["with_xmin_auto"]["xmin"] == searched.xmin
    assert "would give" not in command("fit x.txt --xmin 0.01").out
