import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit
from rplfit import PowerLaw


def heights(ax, low, high):
    """The data over the fit, at the data's points between two places."""
    (x, y), (fit_x, fit_y) = ax.lines[0].get_data(), ax.lines[1].get_data()
    inside, order = (x >= low) & (x <= high), np.argsort(fit_x)
    assert inside.sum() >= 3
    return y[inside] / np.exp(
        np.interp(np.log(x[inside]), np.log(fit_x[order]), np.log(fit_y[order]))
    )


@pytest.mark.parametrize("kind", ["ccdf", "density", "rank"])
@pytest.mark.parametrize(
    "space", ["continuous", "integers", rplfit.Grid(0.5), range(1, 2001)], ids=str
)
def test_the_fit_lies_on_the_data_though_most_is_out_of_range(kind, space):
    x = PowerLaw(1.3, xmax=2000, space=space).rvs(300_000, rng=0)
    ax = Figure().gca()
    assert rplfit.fit(x, xmin=10, xmax=100, space=space).plot(ax, kind=kind) is ax
    ends = ((x > 99).sum(), (x > 11).sum()) if kind == "rank" else (11, 99)
    np.testing.assert_allclose(heights(ax, *ends), 1, atol=0.25 if kind == "density" else 0.03)
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert [line.get_data()[kind == "rank"][0] for line in ax.lines[2:]] == [10, 100]
    assert min(ax.lines[0].get_data()[kind == "rank"]) < 2


@pytest.mark.parametrize("kind", ["ccdf", "density"])
def test_bins(kind):
    edges = np.append(np.geomspace(1, 1000, 13), math.inf)
    counts = np.round(1e7 * np.diff(PowerLaw(2).cdf(edges)))
    ax = rplfit.fit_binned(counts, edges, xmin=3).plot(kind=kind)
    np.testing.assert_allclose(heights(ax, 3.2, 1000), 1, atol=0.01)


def test_ranks_plot_counts_against_rank():
    ax = rplfit.fit_ranks(counts=np.round(1e6 / np.arange(1, 300))).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("rank", "count")
    np.testing.assert_allclose(heights(ax, 1, 299), 1, atol=0.01)


def test_the_search_and_the_bootstrap():
    fit = rplfit.fit(PowerLaw(2).rvs(500, rng=0), xmin="auto")
    ax = fit.plot(Figure().gca(), kind="search")
    assert [axes.get_ylabel() for axes in ax.figure.axes] == ["KS distance", "exponent"]
    assert min(ax.lines[0].get_ydata()) == pytest.approx(fit.ks)
    bars = rplfit.bootstrap(fit, n_resamples=40, rng=0).plot(Figure().gca()).patches
    assert sum(bar.get_height() for bar in bars) == 40
    with pytest.raises(rplfit.RplfitError, match="ccdf, density"):
        fit.plot(kind="pdf")
    with pytest.raises(rplfit.RplfitError, match="kind="):
        fit.plot("density")
