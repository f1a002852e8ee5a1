"""The unbiased method as users meet it: the result, its inference, its plot and the command."""

import json
import math
import pickle
import pickletools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit
from rplfit import RplfitError, RplfitWarning
from rplfit.cli import main


def probabilities(exponent, kinds, shift=0):
    p = (np.arange(1.0, kinds + 1) + shift) ** -exponent
    return p / p.sum()


def sample(exponent, kinds, n, shift=0, seed=1):
    counts = np.random.default_rng(seed).multinomial(n, probabilities(exponent, kinds, shift))
    return counts[counts > 0]


def unbiased(counts, **options):
    return rplfit.fit_ranks(counts=counts, method="unbiased", **options)


COUNTS, SHIFTED = sample(0.7, 5000, 10_000), sample(1.2, 5000, 30_000, 4)
ENDLESS = np.unique(np.random.default_rng(0).zipf(1.5, 10_000), return_counts=True)[1]
CASES = [
    (COUNTS, {}, {"exponent": 0.7}),
    (COUNTS, {"kinds": 5000}, {"exponent": 0.7}),
    (ENDLESS, {"kinds": math.inf}, {"exponent": 1.5}),
    (SHIFTED, {"family": "shifted"}, {"exponent": 1.2, "shift": 4}),
    (ENDLESS, {"family": "shifted", "kinds": math.inf}, {"exponent": 1.5, "shift": 0}),
]


@pytest.mark.parametrize(("counts", "options", "truth"), CASES)
def test_the_result(counts, options, truth):
    fit = unbiased(counts, **options)
    assert isinstance(fit, rplfit.Fit)
    assert (fit.kind, fit.n, fit.xmin, fit.warnings) == ("ranks", counts.sum(), 1, ())
    assert fit.xmax == options.get("kinds", pytest.approx(5000, rel=0.15))
    for name, value in truth.items():
        low, high = fit.confidence_interval(0.999, parameter=name)
        assert low < value < high
        assert high - low == pytest.approx(2 * 3.29 * fit.stderrs[name], rel=0.05)
    assert "misfit of real text" in " ".join(str(fit).split())

    ratio = ((2 + fit.parameters.get("shift", 0)) / (1 + fit.parameters.get("shift", 0))) ** (
        fit.exponent
    )
    assert fit.distribution.pmf(1) / fit.distribution.pmf(2) == pytest.approx(ratio)

    saved = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert saved["interval_95"] == list(fit.confidence_interval())
    assert saved["kinds_seen"] == counts.size
    assert rplfit.fit_ranks(counts=counts, **saved["settings"]) == fit

    pickled = pickle.dumps(fit)
    assert pickle.loads(pickled).to_dict() == fit.to_dict()
    texts = {text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)}
    assert {text for text in texts if text.startswith("rplfit")} == {"rplfit.saving"}


def test_tokens_in_any_order_and_zeros_change_nothing():
    tokens = np.random.default_rng(0).permutation(np.repeat(np.arange(COUNTS.size), COUNTS))
    fit = unbiased(COUNTS)
    assert rplfit.fit_ranks(tokens, method="unbiased") == fit == unbiased([0, *COUNTS, 0])
    with pytest.warns(RplfitWarning, match="missing"):
        other = rplfit.fit_ranks([None, *tokens], method="unbiased")
    assert (other.exponent, other.left_out) == (fit.exponent, {"missing": 1})


@pytest.mark.parametrize(("counts", "options", "truth"), [CASES[0], CASES[3]])
def test_the_bootstrap_agrees_with_the_errors(counts, options, truth):
    fit = unbiased(counts, **options)
    spread = rplfit.bootstrap(fit, n_resamples=60, rng=0)
    assert spread.stderrs == pytest.approx(fit.stderrs, rel=0.3)
    assert spread.exponents.mean() == pytest.approx(fit.exponent, abs=fit.stderr / 2)
    with ThreadPoolExecutor(2) as executor:
        few = rplfit.bootstrap(fit, n_resamples=4, rng=0, executor=executor)
    assert few.exponents.tolist() == spread.exponents[:4].tolist()


def test_goodness_of_fit():
    def pvalue(fit):
        return rplfit.goodness_of_fit(fit, n_resamples=19, rng=0).pvalue

    true = [pvalue(unbiased(sample(0.7, 300, 1000, seed=seed), kinds=300)) for seed in range(10)]
    assert 0.25 < np.mean(true) < 0.8
    with pytest.warns(RplfitWarning, match="depart"):
        assert pvalue(unbiased(SHIFTED)) == 0.05


def test_the_plot_shows_the_mean_of_sorted_samples():
    fit = unbiased(COUNTS, kinds=5000)
    data, expected, law = (line.get_xydata().T for line in fit.plot(Figure().gca()).lines)
    assert data[1].tolist() == sorted(COUNTS, reverse=True)
    p = probabilities(fit.exponent, 5000)
    mean = np.sort(np.random.default_rng(0).multinomial(10_000, p, 100))[:, ::-1].mean(axis=0)
    places = expected[0].astype(int) - 1
    assert expected[1] == pytest.approx(mean[places], rel=0.05, abs=0.7)
    assert law[1] == pytest.approx(10_000 * p[law[0].astype(int) - 1])
    for kind, first in (("ccdf", 1), ("density", COUNTS.max() / 10_000)):
        assert fit.plot(Figure().gca(), kind=kind).lines[0].get_ydata()[0] == first


@pytest.mark.parametrize(
    ("counts", "options", "advice", "followed"),
    [
        (SHIFTED, {}, 'try family="shifted"', {"family": "shifted"}),
        (COUNTS, {"kinds": COUNTS.size}, "leave out kinds", {}),
        (sample(0.3, 10**6, 30_000, seed=0), {}, "give kinds=", {"kinds": 10**6}),
        (sample(0.3, 1000, 1000, seed=3), {"family": "shifted"}, 'family="power-law"', {}),
    ],
)
def test_the_advice_of_warnings_helps(counts, options, advice, followed):
    with pytest.warns(RplfitWarning, match=advice):
        unbiased(counts, **options)
    assert not unbiased(counts, **followed).warnings


def test_the_sparse_corner_warns():
    with pytest.warns(RplfitWarning) as caught:
        unbiased(sample(0.3, 10_000, 1000))
    assert [warning.message.code for warning in caught] == ["sparse-ranks"]


def test_real_text_misfits(data_dir):
    counts = np.loadtxt(data_dir / "words.txt")
    for family in ("power-law", "shifted"):
        with pytest.warns(RplfitWarning, match="depart"):
            assert 1 < unbiased(counts, family=family).exponent < 1.15


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"method": "best"}, '"sorted" or "unbiased"'),
        ({"method": "sorted", "kinds": 5000}, 'is for method="unbiased"'),
        ({"xmin": "auto"}, "takes no xmin"),
        ({"xmax": 100}, "give kinds="),
        ({"min_expected": 10}, "takes no min_expected"),
        ({"estimator": "grid"}, "takes no estimator"),
        ({"family": "cutoff"}, 'use method="sorted"'),
        ({"kinds": 10}, "kinds occur"),
        *[({"kinds": kinds}, "kinds must be") for kinds in (5000.5, -1, 1e19, math.nan, "all")],
        ({"counts": COUNTS / COUNTS.sum()}, "whole counts"),
        ({"counts": [1] * 50}, "no kind occurs twice"),
        ({"counts": []}, "two kinds"),
        ({"counts": [0, 0]}, "two kinds"),
    ],
)
def test_bad_input(options, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.fit_ranks(**{"counts": COUNTS, "method": "unbiased", **options})


def test_what_needs_a_likelihood_or_a_search_is_refused():
    fit = unbiased(COUNTS, kinds=5000)
    for rival in ("cutoff", unbiased(COUNTS, kinds=5000, family="shifted")):
        with pytest.raises(RplfitError, match="goodness_of_fit"):
            rplfit.compare(fit, rival)
    with pytest.raises(RplfitError, match="no search"):
        fit.plot(kind="search")
    with pytest.raises(RplfitError, match='method="sorted"'):
        fit.plot(band=True)


def test_the_command(tmp_path, capsys):
    path, plot = tmp_path / "counts.txt", tmp_path / "fit.png"
    np.savetxt(path, ENDLESS, "%d")

    def run(*flags):
        with pytest.raises(SystemExit) as stop:
            main(["fit", str(path), "--ranks", *flags])
        assert stop.value.code == 0
        return capsys.readouterr().out

    flags = "--method unbiased --kinds inf --bootstrap 5 --gof 5 --json --plot"
    saved = json.loads(run(*flags.split(), str(plot)))
    assert saved["exponent"] == unbiased(ENDLESS, kinds=math.inf).exponent
    assert saved["bootstrap"]["n_resamples"] == saved["goodness_of_fit"]["n_resamples"] == 5
    assert plot.stat().st_size > 10_000
    assert "with --method unbiased" in run()
