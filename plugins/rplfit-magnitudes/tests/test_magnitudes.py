import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit
from rplfit import testing


def tinti_mulargia(magnitudes, least, step):
    """The closed-form b-value of binned magnitudes with no upper end."""
    return math.log10(1 + step / (magnitudes.mean() - least)) / step


def test_it_conforms(plugin):
    testing.check_plugin(plugin, xmin=-1, xmax=8)


@pytest.mark.parametrize("decimals", [1, 2])
def test_the_exponent_is_the_b_value(decimals):
    step = 10.0**-decimals
    k = np.random.default_rng(0).geometric(1 - 10 ** (-0.9 * step), 20_000) - 1
    magnitudes = -1 + k * step
    fit = rplfit.fit(magnitudes, space="magnitudes")
    assert (fit.n, fit.xmin) == (20_000, -1)
    assert fit.exponent == pytest.approx(0.9, abs=3 * fit.stderr)
    wide = rplfit.fit(magnitudes, space="magnitudes", xmin=0, xmax=15)
    assert wide.exponent == pytest.approx(tinti_mulargia(magnitudes[magnitudes > -1e-9], 0, step))


def test_searches_tests_and_plots():
    rng = np.random.default_rng(1)
    true = rng.exponential(1 / math.log(10), 200_000)
    seen = true[rng.random(true.size) < 10 ** np.minimum(3 * (true - 1), 0)].round(1)
    fit = rplfit.fit(seen, space="magnitudes", xmin="auto")
    assert 0.9 <= fit.xmin <= 2
    assert fit.exponent == pytest.approx(1, abs=0.04)
    assert rplfit.goodness_of_fit(fit, n_resamples=19, rng=0).pvalue > 0.1
    assert rplfit.fit(seen, space="magnitudes", xmin="auto", xmax="auto").xmin >= 1
    for kind in ("ccdf", "density", "search"):
        assert fit.plot(Figure().gca(), kind=kind).get_xscale() == "linear"


def test_sizes_are_refused():
    with pytest.raises(rplfit.RplfitError, match="not sizes"):
        rplfit.fit([10, 100, 1000], space="magnitudes")


def test_the_berkeley_catalogue(data_dir):
    magnitudes = np.loadtxt(data_dir / "quakes_original.txt")
    fit = rplfit.fit(magnitudes, space="magnitudes", xmin=3.5, xmax=15, serial=True)
    assert fit.exponent == pytest.approx(tinti_mulargia(magnitudes[magnitudes >= 3.5], 3.5, 0.1))
    assert fit.left_out == {"below xmin": (magnitudes < 3.5).sum()}
