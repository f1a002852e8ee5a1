"""The bootstrap, the goodness-of-fit test, and how they run."""

import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import rplfit
from rplfit import Lattice, PowerLaw, RplfitError, RplfitWarning
from rplfit.inference.draws import draw
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.law import law_on
from tests.toys import Squares


def test_the_bootstrap_agrees_with_theory_on_a_fixed_range():
    fit = rplfit.fit(PowerLaw(0.5, xmax=100).rvs(2000, rng=0), xmin=1, xmax=100)
    spread = rplfit.bootstrap(fit, rng=0)
    assert spread.stderr == pytest.approx(fit.stderr, rel=0.08)
    assert spread.confidence_interval() == pytest.approx(
        fit.confidence_interval(), abs=0.4 * fit.stderr
    )
    assert spread.confidence_interval(parameter="xmax") == (100, 100)
    assert pickle.loads(pickle.dumps(spread)).to_dict() == spread.to_dict()


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_bootstrap_repeats_the_search():
    x = np.random.default_rng(0).lognormal(0, 0.5, 2000) * PowerLaw(2).rvs(2000, rng=1)
    spread = rplfit.bootstrap(rplfit.fit(x, xmin="auto", xmax="auto"), n_resamples=40, rng=0)
    assert np.unique(spread.xmins).size > 5
    assert np.unique(spread.xmaxs).size > 5


def test_degenerate_resamples_follow_the_rule():
    fit = rplfit.fit([1, 1, 1, 1, 2], xmin=1, xmax=5)
    with pytest.warns(RplfitWarning, match="wholly on one end"):
        spread = rplfit.bootstrap(fit, rng=0)
    assert (
        spread.n_degenerate
        == np.isinf(spread.exponents).sum()
        == pytest.approx(999 * 0.8**5, abs=50)
    )
    assert spread.confidence_interval()[1] == math.inf
    assert math.isfinite(spread.stderr)
    with pytest.warns(RplfitWarning, match="had no fit"):
        assert np.isnan(rplfit.bootstrap(rplfit.fit([1.5, 2.5]), rng=0).exponents).any()


@pytest.mark.parametrize(("exponent", "xmax", "n"), [(2, math.inf, 10**9), (0.5, 10**12, 50_000)])
def test_tables_of_draws_follow_the_law(exponent, xmax, n):
    with np.errstate(all="ignore"):
        sample = draw(
            PowerDistribution(law_on(Lattice(1, xmax)), exponent), n, np.random.default_rng(0)
        )
    edges = np.append(0, np.unique(np.round(np.geomspace(1 if exponent > 1 else 1e7, 1e8, 30))))
    expected = n * np.diff(PowerLaw(exponent, xmax=xmax, space="integers").cdf(edges), append=1)
    seen = np.diff(sample.before(sample.values.searchsorted(edges, "right")), append=n)
    assert sample.n == n
    assert stats.chisquare(seen, expected).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    ("law", "options"),
    [
        (PowerLaw(0.5, xmax=100), {}),
        (PowerLaw(1.5, xmax=20, space="integers"), {"xmin": 1, "xmax": 20}),
        (PowerLaw(2.5), {"xmin": "auto", "xmax": math.inf}),
    ],
)
def test_p_values_are_uniform(law, options):
    rng = np.random.default_rng(1)
    fits = (rplfit.fit(law.rvs(100, rng=rng), **options) for _ in range(200))
    p = np.array([rplfit.goodness_of_fit(fit, n_resamples=19, rng=rng).pvalue for fit in fits])
    assert 0.04 <= (p <= 0.1).mean() <= 0.17
    assert p.mean() == pytest.approx(0.525, abs=0.07)


def test_a_lognormal_is_rejected():
    fit = rplfit.fit(np.random.default_rng(0).lognormal(0, 1, 3000), xmin=1)
    test = rplfit.goodness_of_fit(fit, n_resamples=199, rng=0)
    assert (test.pvalue, test.statistic) == (1 / 200, fit.ks)
    assert "is rejected" in repr(test)


def test_huge_counts_are_not_expanded():
    fit = rplfit.fit([1, 2, 3, 4], counts=1e12 * np.array([144, 36, 16, 9]))
    assert rplfit.goodness_of_fit(fit, n_resamples=19, rng=0).pvalue == 1
    assert rplfit.bootstrap(fit, n_resamples=200, rng=0).stderr == pytest.approx(
        fit.stderr, rel=0.2
    )


@pytest.fixture(params=["threads", "spawn", "dask"])
def executor(request):
    if request.param == "dask":
        from distributed import Client, LocalCluster

        options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
        with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
            yield client
    elif request.param == "spawn":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        with ThreadPoolExecutor(3) as pool:
            yield pool


def test_one_seed_gives_one_answer_whatever_the_workers(executor, offer):
    offer(spaces=[Squares()])
    squares = PowerLaw(1, xmax=900, space="squares").rvs(500, rng=0)
    large = PowerLaw(2, xmax=1e4).rvs(30_000, rng=0)
    for fit in rplfit.fit(squares, space="squares", xmin="auto"), rplfit.fit(large):
        runs = [{"n_resamples": 12, "rng": 7, "executor": e} for e in (None, executor)]
        np.testing.assert_array_equal(*(rplfit.bootstrap(fit, **run).exponents for run in runs))
        tests = (rplfit.goodness_of_fit(fit, **run).null_distribution for run in runs)
        np.testing.assert_array_equal(*tests)


class Interrupting:
    """An estimator that acts as Ctrl-C on its fifth call."""

    name, calls = "interrupting", 0

    def estimate(self, sample, law):
        self.calls += 1
        if self.calls == 5:
            raise KeyboardInterrupt
        return 2.0


def test_an_interrupt_cancels_what_has_not_started():
    estimator = Interrupting()
    fit = rplfit.fit(PowerLaw(2).rvs(20_000, rng=0), estimator=estimator)
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            rplfit.bootstrap(fit, n_resamples=4000, executor=pool)
        assert pool.submit(int).result() == 0
    assert estimator.calls < 1000


def test_a_plugin_that_cannot_be_sent_is_explained():
    class Local(Squares):
        pass

    fit = rplfit.fit([1, 1, 4, 9], space=Local())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # noqa: SIM117
        with pytest.raises(RplfitError, match="top level of a module"):
            rplfit.bootstrap(fit, n_resamples=4, executor=pool)


def test_progress_is_shown_only_when_asked(capsys):
    fit = rplfit.fit(PowerLaw(2).rvs(50, rng=0))
    rplfit.bootstrap(fit, n_resamples=5)
    assert capsys.readouterr() == ("", "")
    rplfit.bootstrap(fit, n_resamples=5, progress=True)
    assert "/5" in capsys.readouterr().err


@pytest.mark.parametrize("function", [rplfit.bootstrap, rplfit.goodness_of_fit])
def test_bad_input(function):
    fit = rplfit.fit([1, 1, 2, 5])
    with pytest.warns(RplfitWarning, match="fractional"):
        weighted = rplfit.fit([1, 2, 3], counts=[0.6, 0.3, 0.1])
    for subject, options, match in [
        ([1, 2], {}, "result of rplfit.fit"),
        (weighted, {}, "whole counts"),
        (fit, {"n_resamples": 0}, "n_resamples"),
        (fit, {"executor": 4}, "concurrent.futures"),
    ]:
        with pytest.raises(RplfitError, match=match):
            function(subject, **options)
